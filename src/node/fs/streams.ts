// Node's own file streams, told to use a volume's calls in place of the host's.

import { createReadStream, createWriteStream, type ReadStream, type WriteStream } from "node:fs";
import { types } from "node:util";
import { DiskwrightError } from "../../base/error.js";
import { pathOf, textOptionsOf } from "../../vfs/calls/arguments.js";
import type { Call } from "../../vfs/calls/deferred.js";

/** In their callback form. None may be missing: a stream must never reach the host. */
export type StreamCalls = Record<"open" | "close" | "read" | "write" | "writev" | "fsync", Call<void>>;

/** For work that is left to Node, which checks its arguments itself. */
function checkedByNode<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    if (!types.isNativeError(cause) || !("code" in cause) || cause instanceof DiskwrightError) throw cause;
    throw new DiskwrightError(String(cause.code), cause.message, { operation: "parse", cause });
  }
}

function streamOn<Stream>(
  create: (path: string, options: object) => Stream,
  fs: StreamCalls,
  given: unknown,
  settings: unknown,
): Stream {
  const options = textOptionsOf(settings);
  // With a descriptor the path is not looked at.
  const path = options.fd === undefined || options.fd === null ? pathOf(given) : "";
  return checkedByNode(() => create(path, { ...options, fs }));
}

export function readStreamOn(calls: StreamCalls, path: unknown, options: unknown): ReadStream {
  return streamOn(createReadStream, calls, path, options);
}

export function writeStreamOn(calls: StreamCalls, path: unknown, options: unknown): WriteStream {
  return streamOn(createWriteStream, calls, path, options);
}
