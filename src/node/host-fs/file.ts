import { chmodSync, closeSync, constants, fstatSync, ftruncateSync, readSync, writeSync } from "node:fs";
import { DiskwrightError, hasCode } from "../../base/error.js";
import { GiB } from "../../base/size.js";
import type { OpenFile } from "../../fs/file-system.js";
import type { SpecialMode } from "../../fs/special.js";
import { SET_ID } from "../../vfs/permissions.js";
import { withoutPaths } from "../host-error.js";
import type { HostNode } from "./node.js";
import { openNode, reach } from "./reach.js";

/** Node counts the bytes of one transfer in 31 bits. */
const MAX_TRANSFER_BYTES = GiB;

function descriptorFor(node: HostNode, { read, write }: SpecialMode): number {
  if (write && node.mode & SET_ID) {
    throw new DiskwrightError("EPERM", "the host's set-user-ID and set-group-ID files cannot be changed");
  }
  const writing = read ? constants.O_RDWR : constants.O_WRONLY;
  const access = write ? writing : constants.O_RDONLY;
  try {
    return openNode(node, access);
  } catch (error) {
    if (!node.awaitsOpening || !hasCode(error, "EACCES", "EPERM")) throw error;
    // Whoever makes a file may use it, whatever mode they gave it.
    const { mode } = node;
    return reach(node, (path) => {
      chmodSync(path, mode | 0o600);
      try {
        return openNode(node, access);
      } finally {
        chmodSync(path, mode);
      }
    });
  } finally {
    node.awaitsOpening = false;
  }
}

/** One descriptor of the host. Nothing is buffered. */
export class HostFile implements OpenFile {
  readonly node: HostNode;
  private readonly openFiles: Set<HostFile>;
  private readonly descriptor: number;

  /** It is in `openFiles` while it is open. */
  constructor(node: HostNode, mode: SpecialMode, openFiles: Set<HostFile>) {
    this.node = node;
    this.openFiles = openFiles;
    this.descriptor = descriptorFor(node, mode);
    node.descriptors.add(this.descriptor);
    openFiles.add(this);
  }

  read(position: number, target: Uint8Array): number {
    const length = Math.min(target.length, MAX_TRANSFER_BYTES);
    return this.use(() => readSync(this.descriptor, target, 0, length, position));
  }

  write(position: number, source: Uint8Array): void {
    if (position + source.length > Number.MAX_SAFE_INTEGER) throw new DiskwrightError("EFBIG");
    this.use(() => {
      const { size } = fstatSync(this.descriptor);
      let done = 0;
      try {
        while (done < source.length) {
          const length = Math.min(source.length - done, MAX_TRANSFER_BYTES);
          done += writeSync(this.descriptor, source, done, length, position + done);
        }
      } catch (error) {
        // What was added is taken back, unless someone else has added more.
        const end = position + done;
        if (end > size && fstatSync(this.descriptor).size === end) ftruncateSync(this.descriptor, size);
        throw error;
      }
    });
  }

  truncate(size: number): void {
    this.use(() => ftruncateSync(this.descriptor, size));
  }

  close(): void {
    if (!this.openFiles.delete(this)) return;
    this.node.descriptors.delete(this.descriptor);
    withoutPaths(() => closeSync(this.descriptor));
  }

  private use<Result>(action: () => Result): Result {
    // By now the number may be that of any other file of the process.
    if (!this.openFiles.has(this)) throw new DiskwrightError("EBADF");
    return withoutPaths(action);
  }
}
