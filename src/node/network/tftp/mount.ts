// The source and the options of `mount -t tftp`. Where RTEMS has an option, it has the same name.

import { invalid } from "../../../kernel/files/arguments.js";
import type { MountRequest } from "../../../kernel/files/file-calls.js";
import type { MountedFileSystem } from "../../../kernel/files/mount-type.js";
import type { NetworkAccess } from "../bridge/link.js";
import { isSet, namesServer, networkOptions, wholeNumber } from "../mount-settings.js";
import type { Address } from "../servers.js";
import { TftpFileSystem } from "./file-system.js";
import { BLOCK_BYTES, type Rollover } from "./packets.js";
import { addressOf } from "./places.js";
import { Server } from "./server.js";

const OPTIONS = ["blocksize", "windowsize", "notsize", "rfc1350", "rollover", "prefix"] as const;
/** A window is held in memory. */
const MOST_WINDOW_BLOCKS = 256;

type Name = (typeof OPTIONS)[number];

export function mountTftp(access: NetworkAccess, request: MountRequest): MountedFileSystem {
  const { timeoutMilliseconds, options } = networkOptions(request, OPTIONS);
  const number = (name: Name, least: number, most: number): number | undefined =>
    options[name] === undefined ? undefined : wholeNumber(name, options[name], least, most);
  const client = {
    blockBytes: number("blocksize", BLOCK_BYTES.least, BLOCK_BYTES.most),
    windowBlocks: number("windowsize", 1, MOST_WINDOW_BLOCKS),
    rollover: number("rollover", 0, 1) as Rollover | undefined,
    asksSize: !isSet("notsize", options.notsize),
    isPlain: isSet("rfc1350", options.rfc1350),
  };
  if (client.isPlain && (client.blockBytes ?? client.windowBlocks))
    throw invalid("rfc1350 sends no options, so it cannot go with blocksize or windowsize");

  const { source = "" } = request;
  const address = namesServer(source) ? addressOf(source) : undefined;
  if (namesServer(source) && !address)
    throw invalid(`a TFTP server is HOST[:PORT], with an IPv6 address in brackets, not "${source}"`);
  const connect = (to: Address): Server => new Server(access, to, { timeoutMilliseconds, client });
  return { fs: new TftpFileSystem(connect, address, (options.prefix ?? "").replace(/[^/]$/, "$&/")) };
}
