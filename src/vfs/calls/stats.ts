// `Stats` and `Dirent` as `node:fs` shapes them.

import type { FileSystem, NodeType } from "../../fs/file-system.js";
import type { FileStatus } from "../attributes.js";
import type { Options } from "./arguments.js";

const TYPE_BITS: Record<NodeType, number> = {
  file: 0o100000,
  directory: 0o040000,
  symlink: 0o120000,
  "character-device": 0o020000,
  "block-device": 0o060000,
  fifo: 0o010000,
};

/** As RTEMS packs a device number. */
const MINORS_PER_MAJOR = 2 ** 32;

class Typed {
  readonly #type: string;

  constructor(type: NodeType) {
    this.#type = type;
  }

  isFile(): boolean {
    return this.#type === "file";
  }

  isDirectory(): boolean {
    return this.#type === "directory";
  }

  isSymbolicLink(): boolean {
    return this.#type === "symlink";
  }

  isBlockDevice(): boolean {
    return this.#type === "block-device";
  }

  isCharacterDevice(): boolean {
    return this.#type === "character-device";
  }

  isFIFO(): boolean {
    return this.#type === "fifo";
  }

  isSocket(): boolean {
    return this.#type === "socket";
  }
}

class Status<Value> extends Typed {
  readonly dev: Value;
  readonly ino: Value;
  readonly mode: Value;
  readonly nlink: Value;
  readonly uid: Value;
  readonly gid: Value;
  readonly rdev: Value;
  readonly size: Value;
  readonly blksize: Value;
  readonly blocks: Value;
  readonly atimeMs: Value;
  readonly mtimeMs: Value;
  readonly ctimeMs: Value;
  readonly birthtimeMs: Value;
  readonly atime: Date;
  readonly mtime: Date;
  readonly ctime: Date;
  readonly birthtime: Date;

  constructor(status: FileStatus, convert: (value: number) => Value) {
    super(status.type);
    const { accessed, modified, changed, created, device } = status;
    this.dev = convert(status.mountId);
    this.uid = convert(status.uid);
    this.gid = convert(status.gid);
    this.rdev = convert(device ? device.major * MINORS_PER_MAJOR + device.minor : 0);
    this.ino = convert(status.inode);
    this.mode = convert(TYPE_BITS[status.type] | status.mode);
    this.nlink = convert(status.linkCount);
    this.size = convert(status.size);
    this.blksize = convert(4096);
    this.blocks = convert(Math.ceil(status.size / 512));
    this.atimeMs = convert(accessed);
    this.mtimeMs = convert(modified);
    this.ctimeMs = convert(changed);
    this.birthtimeMs = convert(created);
    this.atime = new Date(accessed);
    this.mtime = new Date(modified);
    this.ctime = new Date(changed);
    this.birthtime = new Date(created);
  }
}

export class Stats extends Status<number> {
  constructor(status: FileStatus) {
    super(status, Number);
  }
}

const NANOSECONDS_PER_MILLISECOND = 1_000_000n;

export class BigIntStats extends Status<bigint> {
  readonly atimeNs = this.atimeMs * NANOSECONDS_PER_MILLISECOND;
  readonly mtimeNs = this.mtimeMs * NANOSECONDS_PER_MILLISECOND;
  readonly ctimeNs = this.ctimeMs * NANOSECONDS_PER_MILLISECOND;
  readonly birthtimeNs = this.birthtimeMs * NANOSECONDS_PER_MILLISECOND;
}

export function statsOf(status: FileStatus, { bigint }: Options): Stats | BigIntStats {
  return bigint ? new BigIntStats(status, (value) => BigInt(Math.floor(value))) : new Stats(status);
}

export type VolumeStats<Value = number> = Record<
  "type" | "bsize" | "blocks" | "bfree" | "bavail" | "files" | "ffree",
  Value
>;

/** What Linux's `statfs` calls each family of file systems. */
const MAGIC_NUMBERS: Record<string, number> = { fat: 0x4d44 };

export function volumeStatsOf(fs: FileSystem, { bigint }: Options): VolumeStats<number | bigint> {
  const convert = bigint ? BigInt : Number;
  const { clusterSize, totalBytes, freeBytes } = fs.usage();
  return {
    type: convert(MAGIC_NUMBERS[fs.identity().type.replace(/\d+$/, "")] ?? 0),
    bsize: convert(clusterSize),
    blocks: convert(totalBytes / clusterSize),
    bfree: convert(freeBytes / clusterSize),
    bavail: convert(freeBytes / clusterSize),
    files: convert(0),
    ffree: convert(0),
  };
}

export class Dirent<Name = string | Uint8Array> extends Typed {
  readonly name: Name;
  readonly parentPath: string;
  /** The older name of `parentPath`. */
  readonly path: string;

  constructor(name: Name, parentPath: string, type: NodeType) {
    super(type);
    this.name = name;
    this.parentPath = this.path = parentPath;
  }
}
