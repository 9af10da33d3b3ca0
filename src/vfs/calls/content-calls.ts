// The calls that deal with a whole file's contents.

import { DiskwrightError } from "../../base/error.js";
import { formatSize, GiB } from "../../base/size.js";
import { readToEnd } from "../contents.js";
import type { Descriptor, OpenFlags } from "../descriptor.js";
import { open, openingDestination, using } from "../opening.js";
import {
  dataOf,
  encodingOf,
  flagsOf,
  integerOf,
  lengthOf,
  modeOf,
  type Options,
  pathOf,
  switchOf,
  textOptionsOf,
  throwIfAborted,
} from "./arguments.js";
import { writeBytes } from "./descriptor-calls.js";
import { COPY_MODES } from "./dialect.js";
import type { MountedVolume } from "./mounted-volume.js";

const { COPYFILE_EXCL, COPYFILE_FICLONE, COPYFILE_FICLONE_FORCE } = COPY_MODES;

export function copyModeOf(mode: unknown): number {
  return integerOf(mode ?? 0, "mode", 0, COPYFILE_EXCL | COPYFILE_FICLONE | COPYFILE_FICLONE_FORCE);
}

export function copyFile(volume: MountedVolume, source: string, target: string, mode: number): void {
  volume.call("copyfile", [source, target], (vfs) => {
    vfs.resolve(source);
    if (mode & COPYFILE_EXCL && vfs.locate(target, "entry").found) throw new DiskwrightError("EEXIST");
    if (mode & COPYFILE_FICLONE_FORCE) throw new DiskwrightError("ENOTSUP", "files cannot share their contents");
    vfs.copyFile(source, target);
  });
}

export function contentCalls(volume: MountedVolume) {
  const { dialect } = volume;

  function allocate(size: number): Uint8Array {
    if (size < 2 * GiB) return dialect.allocate(size);
    throw new DiskwrightError("ERR_FS_FILE_TOO_LARGE", `${formatSize(size)} is too much to read at once; use a stream`);
  }

  const bufferOf = (descriptor: Descriptor): Uint8Array => readToEnd(descriptor, allocate);

  /** Unlike Node's, a failure after the opening names the file too. */
  function withFile<Result>(
    syscall: string,
    { path, flags, mode }: { path: string; flags: OpenFlags; mode?: number },
    use: (descriptor: Descriptor) => Result,
  ): Result {
    const descriptor = volume.call("open", [path], (vfs) => open(vfs, path, flags, { mode }));
    return volume.call(syscall, [path], () => using(descriptor, use));
  }

  function replace(path: string, bytes: Uint8Array, flags: OpenFlags, mode: number): void {
    volume.call("open", [path], (vfs) => {
      if (flags.exclusive || flags.noFollow) openingDestination(vfs, path, flags);
      vfs.writeFile(path, bytes, mode);
    });
  }

  function store(file: unknown, data: unknown, options: Options, defaultFlag: string): void {
    const bytes = dataOf(dialect, data, options);
    const flags = flagsOf(dialect, options.flag || defaultFlag);
    const mode = modeOf(options.mode ?? 0o666);
    const flush = switchOf(options, "flush") || flags.durable;
    throwIfAborted(options);
    if (typeof file === "number") writeBytes(volume, file, bytes);
    else if (flags.write && flags.create && flags.truncate) replace(pathOf(file), bytes, flags, mode);
    else withFile("write", { path: pathOf(file), flags, mode }, (descriptor) => descriptor.write(bytes));
    if (!flush) return;
    volume.call("fsync", [], (vfs) =>
      (typeof file === "number" ? vfs.descriptor(file) : vfs.resolve(pathOf(file)).mount).sync(),
    );
  }

  return {
    readFile(file: unknown, given: unknown): Uint8Array | string {
      const options = textOptionsOf(given);
      const encoding = encodingOf(dialect, options);
      throwIfAborted(options);
      const bytes =
        typeof file === "number"
          ? volume.onDescriptor("read", file, bufferOf)
          : withFile("read", { path: pathOf(file), flags: flagsOf(dialect, options.flag ?? "r") }, bufferOf);
      return encoding ? dialect.decode(bytes, encoding) : bytes;
    },

    writeFile: (file: unknown, data: unknown, options: unknown): void => store(file, data, textOptionsOf(options), "w"),
    appendFile: (file: unknown, data: unknown, options: unknown): void =>
      store(file, data, textOptionsOf(options), "a"),

    truncate(path: unknown, length: unknown): void {
      const size = lengthOf(length);
      withFile("ftruncate", { path: pathOf(path), flags: { write: true } }, (descriptor) => descriptor.truncate(size));
    },

    copyFile: (source: unknown, target: unknown, mode: unknown): void =>
      copyFile(volume, pathOf(source, "src"), pathOf(target, "dest"), copyModeOf(mode)),
  };
}
