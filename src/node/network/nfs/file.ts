// An open file. Once two reads have followed each other, the worker reads ahead.

import { MiB } from "../../../base/size.js";
import type { OpenFile } from "../../../fs/file-system.js";
import type { Link } from "../bridge/link.js";
import type { Download } from "../bridge/transfers.js";
import type { NfsClient } from "./client.js";
import type { NfsNode } from "./node.js";

const LARGEST_WRITE_BYTES = 4 * MiB;

export class NfsFile implements OpenFile {
  readonly node: NfsNode;
  private readonly link: Link<NfsClient>;
  private readonly closed: () => void;
  private ahead: Download | undefined;
  /** Where the last read ended, and the node's version then. */
  private position = -1;
  private version = 0;
  private hasWritten = false;

  constructor(node: NfsNode, link: Link<NfsClient>, closed: () => void) {
    this.node = node;
    this.link = link;
    this.closed = closed;
    node.openCount++;
  }

  read(position: number, target: Uint8Array): number {
    if (target.length === 0) return 0;
    const { handle, size, version } = this.node;
    const follows = position === this.position && version === this.version;
    if (!follows) this.stopReading();
    const end = follows ? Number.MAX_SAFE_INTEGER : position + target.length;
    this.ahead ??= this.link.download("read", handle, position, end, size);
    let done = 0;
    try {
      for (let count = 1; count > 0 && done < target.length; done += count)
        count = this.ahead.read(target.subarray(done));
    } finally {
      // After the end the server is asked again, since the file may grow.
      if (!follows || done < target.length) this.stopReading();
    }
    Object.assign(this, { position: position + done, version });
    return done;
  }

  write(position: number, source: Uint8Array): void {
    const { node } = this;
    if (!this.hasWritten) node.writerCount++;
    this.hasWritten = true;
    node.version++;
    for (let at = 0; at < source.length; at += LARGEST_WRITE_BYTES) {
      // A copy, since a view would be sent with all of its buffer.
      const bytes = new Uint8Array(source.subarray(at, at + LARGEST_WRITE_BYTES));
      node.update(this.link.call("write", node.handle, position + at, bytes));
    }
  }

  truncate(size: number): void {
    this.node.version++;
    this.node.update(this.link.call("change", this.node.handle, { size }));
  }

  sync(): void {
    this.link.call("finish", this.node.handle, false);
  }

  close(): void {
    this.stopReading();
    try {
      if (this.hasWritten) this.link.call("finish", this.node.handle, --this.node.writerCount === 0);
    } finally {
      this.node.openCount--;
      this.closed();
    }
  }

  private stopReading(): void {
    this.ahead?.cancel();
    this.ahead = undefined;
  }
}
