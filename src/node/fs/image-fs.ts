// A volume, shaped like `node:fs`: the forms that every host has, with Node's callbacks and streams.

import type * as host from "node:fs";
import { constants } from "node:fs";
import { promisify } from "node:util";
import { textOptionsOf, wrongType } from "../../vfs/calls/arguments.js";
import { type CallName, callSetOn, type PathCallName } from "../../vfs/calls/call-set.js";
import { type Call, callingBack, eachOf, promising } from "../../vfs/calls/deferred.js";
import { Dir } from "../../vfs/calls/listing-calls.js";
import { type Admission, MountedVolume } from "../../vfs/calls/mounted-volume.js";
import { Dirent, Stats } from "../../vfs/calls/stats.js";
import type { Vfs } from "../../vfs/vfs.js";
import { NODE_DIALECT } from "./dialect.js";
import { FileHandle } from "./file-handle.js";
import { readStreamOn, writeStreamOn } from "./streams.js";

export type { Dirent, Stats } from "node:fs";

type MemberName = "constants" | "createReadStream" | "createWriteStream" | "Dir" | "Dirent" | "Stats";

/** The types are Node's own, overloads and all, so a volume goes wherever that part of `node:fs` is asked for. */
export interface ImageFs extends Pick<typeof host, CallName | `${CallName}Sync` | MemberName> {
  readonly promises: Pick<typeof host.promises, PathCallName | "constants">;
}

/** Its callback has no place for an error, so it says no to any. */
function existsCallingBack(exists: Call<boolean>): Call<void> {
  const answer = (path: unknown): Promise<boolean> => promising(exists)(path).catch(() => false);
  const callBack = (path: unknown, callback: unknown): void => {
    if (typeof callback !== "function") throw wrongType("callback", "a function", callback);
    void answer(path).then((found) => process.nextTick(callback, found));
  };
  return Object.assign(callBack, { [promisify.custom]: answer });
}

/** Only `close` may go without a callback. */
function closeCallingBack(close: Call): Call<void> {
  const rethrow = (error: unknown): void => {
    if (error) throw error;
  };
  return (fd, callback = rethrow) => callingBack(close)(fd, callback);
}

/** Both ways of resolving a path are the native one. */
function withNative(realpath: Call): Call {
  return Object.assign(realpath, { native: realpath });
}

/** @internal */
export function imageFsOn(vfs: Vfs, admit: Admission): ImageFs {
  const volume = new MountedVolume(vfs, admit, NODE_DIALECT);
  const { calls, transfers, deferred, synchronous, promises } = callSetOn(volume, (file) => new FileHandle(file));
  const callbacks = {
    ...eachOf(deferred, (call) => callingBack(call)),
    ...eachOf<keyof typeof transfers, Call<object>, Call<void>>(transfers, (call) =>
      Object.assign(callingBack(call, Object.values), { [promisify.custom]: promising(call) }),
    ),
    close: closeCallingBack(calls.close),
    exists: existsCallingBack(calls.exists),
  };

  const fs: Record<keyof ImageFs, unknown> = {
    ...synchronous,
    ...callbacks,
    realpathSync: withNative(calls.realpath),
    realpath: withNative(callbacks.realpath),
    createReadStream(path: unknown, options: unknown) {
      const { fd } = textOptionsOf(options);
      return fd instanceof FileHandle ? fd.createReadStream(options) : readStreamOn(callbacks, path, options);
    },
    createWriteStream(path: unknown, options: unknown) {
      const { fd } = textOptionsOf(options);
      return fd instanceof FileHandle ? fd.createWriteStream(options) : writeStreamOn(callbacks, path, options);
    },
    promises,
    constants,
    Dir,
    Dirent: Dirent satisfies new (name: string, ...rest: never[]) => host.Dirent,
    Stats: Stats satisfies new (status: never) => host.Stats,
  };
  // The calls take `unknown` and check it as they run. The conformance suite holds them to Node's overloads.
  return fs as ImageFs;
}
