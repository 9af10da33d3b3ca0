// The way from a call of `node:fs` to the VFS. Errors pass it on their way back, and get Node's shape here.

import { DiskwrightError } from "../../base/error.js";
import type { Clock } from "../../fs/editor.js";
import type { Descriptor } from "../descriptor.js";
import type { Vfs } from "../vfs.js";
import { descriptorNumberOf } from "./arguments.js";
import type { Dialect } from "./dialect.js";

/** Runs one call, or throws once the image has been closed or the kernel shut down. */
export type Admission = <Result>(action: () => Result) => Result;

export class MountedVolume {
  readonly clock: Clock;
  readonly dialect: Dialect;
  private readonly admit: Admission;
  private readonly vfs: Vfs;

  constructor(vfs: Vfs, admit: Admission, dialect: Dialect) {
    this.dialect = dialect;
    this.vfs = vfs;
    this.clock = vfs.tree.root.clock;
    this.admit = admit;
  }

  /** `paths` are the error's `path` and `dest`. Where calls nest, the innermost names the error. */
  call<Result>(syscall: string, paths: readonly string[], action: (vfs: Vfs) => Result): Result {
    try {
      return this.admit(() => {
        if (paths.includes("")) throw new DiskwrightError("ENOENT");
        return action(this.vfs);
      });
    } catch (error) {
      if (!(error instanceof DiskwrightError) || error.syscall !== undefined) throw error;
      throw this.callError(error, syscall, paths[0], paths[1]);
    }
  }

  callError(error: DiskwrightError, syscall: string, path?: string, dest?: string): DiskwrightError {
    const { code, problems, cause } = error;
    // An error that has a path already is about the image file.
    const reason = error.path === undefined ? error.reason : `${error.path}: ${error.reason}`;
    const systemCall = { syscall, errno: this.dialect.errnoOf(code), ...(dest !== undefined && { dest }) };
    return new DiskwrightError(code, reason, { operation: syscall, path, problems, cause, systemCall });
  }

  onDescriptor<Result>(syscall: string, fd: unknown, action: (descriptor: Descriptor, vfs: Vfs) => Result): Result {
    const number = descriptorNumberOf(fd);
    return this.call(syscall, [], (vfs) => action(vfs.descriptor(number), vfs));
  }
}
