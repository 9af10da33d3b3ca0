// Something that is open, with its position and its rights. Duplicated numbers share one of these.

import { DiskwrightError } from "../base/error.js";
import type { Node, OpenFile } from "../fs/file-system.js";
import type { FileOverlay, Mount, MountUser, Subject } from "./mount.js";

export interface OpenFlags {
  read?: boolean | undefined;
  write?: boolean | undefined;
  create?: boolean | undefined;
  /** With `create`: fail if it exists. */
  exclusive?: boolean | undefined;
  truncate?: boolean | undefined;
  append?: boolean | undefined;
  /** Fail unless it is a directory. */
  directory?: boolean | undefined;
  /** Fail if it is a symbolic link. */
  noFollow?: boolean | undefined;
  /** Each write is durable before it returns. */
  durable?: boolean | undefined;
  /** Even the calls that can wait throw `EAGAIN` instead. */
  nonBlocking?: boolean | undefined;
}

export type SeekOrigin = "start" | "current" | "end";

export interface Opening {
  /** A pipe has none. */
  readonly mount: Mount | undefined;
  /** As it was when it was opened. */
  readonly path: string;
  readonly flags: OpenFlags;
}

/** Of `fopen`'s letters, as Node knows them; nothing for any others. */
export function flagsOfLetters(letters: string): OpenFlags | undefined {
  if (!/^(rs?|sr|wx?|xw|a[xs]?|[xs]a)\+?$/.test(letters)) return undefined;
  const has = (letter: string): boolean => letters.includes(letter);
  return {
    read: has("r") || has("+"),
    write: !has("r") || has("+"),
    create: !has("r"),
    exclusive: has("x"),
    truncate: has("w"),
    append: has("a"),
    durable: has("s"),
  };
}

function checkPosition(position: number): number {
  if (Number.isSafeInteger(position) && position >= 0) return position;
  throw new DiskwrightError("EINVAL", `${position} is not a position in a file`);
}

export abstract class Descriptor implements MountUser {
  readonly mount: Mount | undefined;
  readonly path: string;
  readonly flags: OpenFlags;
  abstract readonly node: Node;
  /** Absent if it has none, or none that is known. */
  abstract readonly size: number | undefined;
  closed = false;
  protected position = 0;

  constructor({ mount, path, flags }: Opening) {
    this.mount = mount;
    this.path = path;
    this.flags = { ...flags };
    mount?.users.add(this);
  }

  /** What is written takes effect only when it is closed. */
  get isDeferred(): boolean {
    return Boolean(this.flags.write && this.mount?.fs.sequential);
  }

  /** Closing has left a deferred file neither as it was nor whole, for all that is known. */
  get mayBePartial(): boolean {
    return false;
  }

  /** While it has a number, only the loss of its volume closes it. */
  requireOpen(): void {
    if (this.closed) throw new DiskwrightError("EIO", "the file's volume has been taken away");
  }

  /** With a position of its own, a read or write leaves the descriptor's where it is. */
  read(target: Uint8Array, position?: number): number {
    if (!this.flags.read) throw new DiskwrightError("EBADF", "the file is not open for reading");
    const count = this.readAt(this.startOf(position), target);
    if (position === undefined) this.position += count;
    return count;
  }

  /** A file takes all of it or nothing. As on Linux, appending wins over a position. */
  write(source: Uint8Array, position?: number, append = this.flags.append): number {
    if (!this.flags.write) throw new DiskwrightError("EBADF", "the file is not open for writing");
    const start = append && this.node.type === "file" ? this.node.size : this.startOf(position);
    const count = this.writeAt(start, source);
    if (position === undefined) this.position = start + count;
    if (this.flags.durable) this.sync();
    return count;
  }

  /** Past the end it extends nothing: only a write there does. */
  seek(offset: number, origin: SeekOrigin): number {
    const base = { start: 0, current: this.position, end: this.size }[origin];
    if (!this.seeks || base === undefined) throw new DiskwrightError("ESPIPE");
    this.position = checkPosition(offset + base);
    return this.position;
  }

  truncate(size: number): void {
    if (!this.flags.write) throw new DiskwrightError("EINVAL", "the file is not open for writing");
    this.resize(checkPosition(size));
  }

  sync(): void {
    this.mount?.sync();
  }

  /** The node with its mount, for changing its attributes. */
  subject(): Subject {
    if (!this.mount) throw new DiskwrightError("EINVAL", "a pipe has no attributes to change");
    return { mount: this.mount, node: this.node };
  }

  /** It is closed even if this throws. Unless `isWhole`, a file that would take effect now does not. */
  close(isWhole = true): void {
    if (this.closed) return;
    this.closed = true;
    this.mount?.users.delete(this);
    this.release(isWhole);
  }

  revoke(): void {
    try {
      this.close(false);
    } catch {
      // Whoever holds the number learns of the loss at the next use.
    }
  }

  unlinked(_id: number): void {}

  protected get seeks(): boolean {
    return this.size !== undefined;
  }

  protected abstract readAt(position: number, target: Uint8Array): number;
  protected abstract writeAt(position: number, source: Uint8Array): number;
  protected abstract resize(size: number): void;
  protected abstract release(isWhole: boolean): void;

  private startOf(position: number | undefined): number {
    if (position === undefined) return this.position;
    if (!this.seeks) throw new DiskwrightError("ESPIPE");
    return checkPosition(position);
  }
}

export class FileDescriptor extends Descriptor {
  declare readonly mount: Mount;
  private readonly file: OpenFile;
  private lostName = false;
  private abandoned = false;

  constructor(opening: Opening & { mount: Mount }, file: OpenFile) {
    super(opening);
    this.file = file;
  }

  get node(): Node {
    return this.file.node;
  }

  get size(): number | undefined {
    const { size, sizeUnknown } = this.file.node;
    return sizeUnknown ? undefined : size;
  }

  override get mayBePartial(): boolean {
    return Boolean(this.file.mayBePartial);
  }

  /** Every descriptor of the file has the same one. */
  get overlay(): FileOverlay | undefined {
    return this.mount.overlays.get(this.node.id);
  }

  set overlay(overlay: FileOverlay | undefined) {
    if (overlay) this.mount.overlays.set(this.node.id, overlay);
    else this.mount.overlays.delete(this.node.id);
  }

  override sync(): void {
    if (this.isDeferred) throw new DiskwrightError("ENOTSUP", "a file on this server is stored when it is closed");
    if (this.file.sync) this.file.sync();
    else super.sync();
  }

  override close(isWhole = true): void {
    if (this.abandoned && isWhole)
      throw new DiskwrightError("EIO", "it was not stored: its volume has been taken away");
    super.close(isWhole);
  }

  override unlinked(id: number): void {
    this.lostName ||= id === this.node.id;
  }

  protected override get seeks(): boolean {
    return true;
  }

  protected readAt(position: number, target: Uint8Array): number {
    const count = this.file.read(position, target);
    this.overlay?.overlay(target.subarray(0, count), position);
    return count;
  }

  protected writeAt(position: number, source: Uint8Array): number {
    this.mount.change().write(this.file, position, source, this.mount.clock());
    this.overlay?.discard(position, position + source.length);
    return source.length;
  }

  protected resize(size: number): void {
    this.mount.change().truncate(this.file, size, this.mount.clock());
    this.overlay?.discard(size, Number.POSITIVE_INFINITY);
  }

  protected release(isWhole: boolean): void {
    this.abandoned = !isWhole && this.isDeferred;
    try {
      // Closing a file that has no name gives its room back.
      if (this.lostName) this.mount.change();
    } finally {
      if (!isWhole && this.file.abandon) this.file.abandon();
      else this.file.close();
    }
  }
}
