// The source and the options of `mount -t ftp`.

import { invalid } from "../../../kernel/files/arguments.js";
import type { MountRequest } from "../../../kernel/files/file-calls.js";
import type { MountedFileSystem } from "../../../kernel/files/mount-type.js";
import type { NetworkAccess } from "../bridge/link.js";
import { isSet, namesServer, networkOptions } from "../mount-settings.js";
import { type Account, parseAccount } from "./account.js";
import { FtpFileSystem } from "./file-system.js";
import { Server } from "./server.js";

export function mountFtp(access: NetworkAccess, request: MountRequest): MountedFileSystem {
  const { timeoutMilliseconds, options } = networkOptions(request, ["inplace"]);
  const { source = "" } = request;
  const account = namesServer(source) && !source.startsWith("ftp://") ? parseAccount(source) : undefined;
  if (namesServer(source) && !account)
    throw invalid("an FTP server is [USER[:PASSWORD]@]HOST[:PORT], with an IPv6 address in brackets");
  const connect = (to: Account): Server => new Server(access, to, timeoutMilliseconds);
  return { fs: new FtpFileSystem(connect, account, isSet("inplace", options.inplace)), source: account?.shown };
}
