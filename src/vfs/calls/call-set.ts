// The calls of `node:fs` on a volume. Each is written once, synchronously; this makes the forms that every host has.

import { textOptionsOf, throwIfAborted } from "./arguments.js";
import { attributeCalls } from "./attribute-calls.js";
import { contentCalls } from "./content-calls.js";
import { type Call, eachOf, promising } from "./deferred.js";
import { descriptorCalls, transferCalls } from "./descriptor-calls.js";
import { listingCalls } from "./listing-calls.js";
import type { MountedVolume } from "./mounted-volume.js";
import { nameCalls } from "./name-calls.js";
import { isChunked, OpenFile } from "./open-file.js";
import { awaitingCopy, treeCalls } from "./tree-calls.js";

/** The calls that `fs.promises` has too. */
const PATH_CALLS = [
  ...["access", "appendFile", "chmod", "chown", "copyFile", "cp", "lchown", "link", "lstat", "lutimes"],
  ...["mkdir", "mkdtemp", "open", "opendir", "readdir", "readFile", "readlink", "realpath", "rename", "rm"],
  ...["rmdir", "stat", "statfs", "symlink", "truncate", "unlink", "utimes", "writeFile"],
] as const;

export type PathCallName = (typeof PATH_CALLS)[number];
export type DescriptorCallName =
  | ("close" | "fchmod" | "fchown" | "fdatasync" | "fstat" | "fsync" | "ftruncate" | "futimes")
  | ("read" | "readv" | "write" | "writev");
export type CallName = PathCallName | DescriptorCallName | "exists";

/** Makes the host's `FileHandle`. */
type HandleMaker = (file: OpenFile) => object;

/** What is behind each handle, of any volume. */
const OPEN_FILES = new WeakMap<object, OpenFile>();

function promisesOn(volume: MountedVolume, calls: Record<CallName, Call>, handleOf: HandleMaker) {
  const forms = eachOf(calls, promising);
  const open = (...given: unknown[]): OpenFile => new OpenFile(volume, calls, calls.open(...given) as number);
  const behind = (handle: unknown) => OPEN_FILES.get(handle as object)?.forms;

  const storing = (call: Call, defaultFlag: string) =>
    promising(async (file, data, given) => {
      const handle = behind(file);
      if (handle) return handle.writeFile(data, given);
      if (!isChunked(data)) return call(file, data, given);
      const options = textOptionsOf(given);
      throwIfAborted(options);
      const { writeFile, close } = open(file, options.flag || defaultFlag, options.mode).forms;
      return writeFile(data, options).finally(close);
    });

  return {
    ...(Object.fromEntries(PATH_CALLS.map((name) => [name, forms[name]])) as Record<PathCallName, Call>),
    constants: volume.dialect.constants,
    open: promising((...given) => {
      const file = open(...given);
      const handle = handleOf(file);
      OPEN_FILES.set(handle, file);
      return handle;
    }),
    readFile: (file: unknown, options: unknown) => behind(file)?.readFile(options) ?? forms.readFile(file, options),
    writeFile: storing(calls.writeFile, "w"),
    appendFile: storing(calls.appendFile, "a"),
  };
}

export function callSetOn(volume: MountedVolume, handleOf: HandleMaker) {
  const calls = {
    ...attributeCalls(volume),
    ...contentCalls(volume),
    ...descriptorCalls(volume),
    ...listingCalls(volume),
    ...nameCalls(volume),
    ...treeCalls(volume),
  } satisfies Record<CallName, Call>;
  const transfers = transferCalls(calls, volume.dialect);
  // With the results that the promises and callbacks have.
  const deferred: Record<CallName, Call> = { ...calls, ...transfers, cp: awaitingCopy(volume) };
  const synchronous = Object.entries(calls).map(([name, call]) => [`${name}Sync`, call]);
  return {
    calls,
    transfers,
    deferred,
    synchronous: Object.fromEntries(synchronous) as Record<`${CallName}Sync`, Call>,
    promises: promisesOn(volume, deferred, handleOf),
  };
}
