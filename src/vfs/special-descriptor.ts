// An open device, FIFO, pipe or generic node. Its handlers may be a user's, so their answers are checked.

import { DiskwrightError } from "../base/error.js";
import { Watchers } from "../base/watchers.js";
import type { Node } from "../fs/file-system.js";
import type { SpecialFile } from "../fs/special.js";
import { Descriptor, type Opening } from "./descriptor.js";

function checkCount(count: number, { length }: Uint8Array): number {
  if (Number.isInteger(count) && count >= 0 && count <= length) return count;
  throw new DiskwrightError("EIO", `the handler claims to have moved ${count} of ${length} bytes`);
}

export class SpecialDescriptor extends Descriptor {
  readonly node: Node;
  readonly file: SpecialFile;
  private readonly watchers = new Watchers();

  constructor(opening: Opening, node: Node, file: SpecialFile) {
    super(opening);
    this.node = node;
    this.file = file;
  }

  get size(): number | undefined {
    return this.file.size;
  }

  override sync(): void {
    this.file.sync?.();
  }

  /** Calls `wake` when a call that threw `EAGAIN` may succeed, or this is closed, until the result is called. */
  watch(wake: () => void): () => void {
    const stop = this.file.watch?.(wake);
    const leave = this.watchers.add(wake);
    return () => {
      leave();
      stop?.();
    };
  }

  protected readAt(position: number, target: Uint8Array): number {
    if (!this.file.read) throw new DiskwrightError("ENOTSUP", "it cannot be read");
    return target.length === 0 ? 0 : checkCount(this.file.read(target, position), target);
  }

  protected writeAt(position: number, source: Uint8Array): number {
    if (!this.file.write) throw new DiskwrightError("ENOTSUP", "it cannot be written");
    return source.length === 0 ? 0 : checkCount(this.file.write(source, position), source);
  }

  protected resize(size: number): void {
    if (!this.file.truncate) throw new DiskwrightError("EINVAL", "it has no size to change");
    this.file.truncate(size);
  }

  protected release(): void {
    this.watchers.wake();
    this.file.close?.();
  }
}
