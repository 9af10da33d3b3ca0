import { type BigIntStats, fstatSync, lstatSync } from "node:fs";
import { hasCode } from "../../base/error.js";
import type { Node, NodeType } from "../../fs/file-system.js";
import { withoutPaths } from "../host-error.js";
import { below } from "./names.js";

/** The host's user and the superuser change places, so that the superuser owns what this process may change. */
function exchanged(id: number, ours = 0): number {
  if (id === ours) return 0;
  return id === 0 ? ours : id;
}

/** Each of these two translates in both directions. */
export const exchangedUid = (uid: number): number => exchanged(uid, process.geteuid?.());
export const exchangedGid = (gid: number): number => exchanged(gid, process.getegid?.());

function typeOf(status: BigIntStats): NodeType {
  if (status.isFile()) return "file";
  if (status.isDirectory()) return "directory";
  if (status.isSymbolicLink()) return "symlink";
  if (status.isBlockDevice()) return "block-device";
  // The kernel has no sockets, and a FIFO is the nearest thing.
  return status.isCharacterDevice() ? "character-device" : "fifo";
}

/** Something on the host, and where it was last seen. Each of its attributes is asked of the host anew. */
export class HostNode implements Node {
  readonly id: number;
  readonly type: NodeType;
  /** The root has no parent, and its name is the folder's real path. */
  parent: HostNode | undefined;
  name: Buffer;
  /** The host may give its inode number to something else. */
  isRemoved = false;
  /** Until the call that made it has given it a mode, and until it has first been opened. */
  awaitsAttributes = false;
  awaitsOpening = false;
  readonly descriptors = new Set<number>();
  private lastStatus: BigIntStats;

  constructor(id: number, parent: HostNode | undefined, name: Buffer, status: BigIntStats) {
    this.id = id;
    this.type = typeOf(status);
    this.parent = parent;
    this.name = name;
    this.lastStatus = status;
  }

  /** Where it should be. Only `reach` makes sure. */
  get path(): Buffer {
    return this.parent ? below(this.parent.path, this.name) : this.name;
  }

  get depth(): number {
    return this.parent ? this.parent.depth + 1 : 0;
  }

  get size(): number {
    return this.type === "file" || this.type === "symlink" ? Number(this.status().size) : 0;
  }

  get mode(): number {
    const searchable = process.platform === "win32" && this.type === "directory" ? 0o111 : 0;
    return (Number(this.status().mode) & 0o7777) | searchable;
  }

  get modified(): number {
    return Number(this.status().mtimeMs);
  }

  get accessed(): number {
    return Number(this.status().atimeMs);
  }

  get changed(): number {
    return Number(this.status().ctimeMs);
  }

  get created(): number {
    return Number(this.status().birthtimeMs);
  }

  get uid(): number {
    return exchangedUid(Number(this.status().uid));
  }

  get gid(): number {
    return exchangedGid(Number(this.status().gid));
  }

  get linkCount(): number {
    return Number(this.currentStatus()?.nlink ?? 0);
  }

  is(status: BigIntStats): boolean {
    const { dev, ino } = this.lastStatus;
    // Windows shows a mounted volume as a link, and `lstat` and `fstat` may disagree there about the device.
    const isOnDevice = status.dev === dev || process.platform === "win32";
    return !this.isRemoved && status.ino === ino && isOnDevice && typeOf(status) === this.type;
  }

  /** What is gone keeps the attributes that it last had. */
  status(): BigIntStats {
    return this.currentStatus() ?? this.lastStatus;
  }

  private currentStatus(): BigIntStats | undefined {
    const [descriptor] = this.descriptors;
    if (descriptor !== undefined) {
      this.lastStatus = withoutPaths(() => fstatSync(descriptor, { bigint: true }));
      return this.lastStatus;
    }
    const status = withoutPaths(() => statusAt(this.path));
    if (!status || !this.is(status)) return undefined;
    this.lastStatus = status;
    return status;
  }
}

/** Nothing if the path leads nowhere. */
export function statusAt(path: Buffer): BigIntStats | undefined {
  try {
    return lstatSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (hasCode(error, "ENOTDIR", "ELOOP")) return undefined;
    throw error;
  }
}
