// The source and the options of `mount -t nfs`.

import { invalid } from "../../../kernel/files/arguments.js";
import type { MountRequest } from "../../../kernel/files/file-calls.js";
import type { MountedFileSystem } from "../../../kernel/files/mount-type.js";
import { Link, type NetworkAccess } from "../bridge/link.js";
import { hostAndPort, networkOptions, portNumber, wholeNumber } from "../mount-settings.js";
import type { NfsClient } from "./client.js";
import { NfsFileSystem } from "./file-system.js";
import type { ExportSettings } from "./mounting.js";

const OPTIONS = ["port", "mountport", "portmapport", "vers"] as const;
/** RTEMS's `[UID.GID@]HOST:/EXPORT`. */
const SOURCE = /^(?:(\d+)\.(\d+)@)?(\[[^\]]*\]|[^:]*):(\/[^\0]{0,1023})$/;
const MAPPER_PORT = 111;
/** Where the host has no such IDs. */
const NOBODY = 65_534;

export function mountNfs(access: NetworkAccess, request: MountRequest): MountedFileSystem {
  const { timeoutMilliseconds, options } = networkOptions(request, OPTIONS);
  const [, uid, gid, server = "", path] = SOURCE.exec(request.source ?? "") ?? [];
  const host = hostAndPort(server)?.host;
  if (host === undefined || path === undefined)
    throw invalid(
      "an NFS export is [UID.GID@]HOST:/EXPORT, with an IPv6 address in brackets; a port goes in -o port=N",
    );
  if ((options.vers ?? "3") !== "3") throw invalid(`vers=${options.vers} cannot be honoured: only version 3 is spoken`);
  const id = (text: string | undefined, usual = NOBODY): number =>
    text === undefined ? usual : wholeNumber("an ID", text, 0, 2 ** 32 - 1);
  const port = (name: (typeof OPTIONS)[number]): number | undefined =>
    options[name] === undefined ? undefined : portNumber(options[name], name);
  const settings: ExportSettings = {
    path,
    credentials: { uid: id(uid, process.getuid?.()), gid: id(gid, process.getgid?.()) },
    port: port("port"),
    mountPort: port("mountport"),
    mapperPort: port("portmapport") ?? MAPPER_PORT,
  };
  const link = new Link<NfsClient>(access, { client: "nfs", host, timeoutMilliseconds, settings });
  try {
    return { fs: new NfsFileSystem(link) };
  } catch (error) {
    link.close();
    throw error;
  }
}
