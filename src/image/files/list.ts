// What `ls` reports.

import { DiskwrightError } from "../../base/error.js";
import type { FileSystem, NodeType } from "../../fs/file-system.js";
import type { Location } from "../../vfs/path.js";
import { walk } from "../../vfs/walk.js";

export interface ListedEntry {
  path: string;
  name: string;
  type: NodeType;
  size: number;
  mode: number;
  /** In ISO 8601 form. */
  mtime: string;
  /** Absent where the format records no owners. */
  posix?: PosixDetails;
}

export interface PosixDetails {
  inode: number;
  links: number;
  uid: number;
  gid: number;
  atime: string;
  ctime: string;
  /** Of a symbolic link; null if it cannot be read. */
  target?: string | null;
  /** Of a device node. */
  major?: number;
  minor?: number;
}

function isoTime(instant: number): string {
  return new Date(instant).toISOString();
}

function targetOf(fs: FileSystem, { path, node }: Location, warnings: string[]): string | null {
  try {
    return fs.readLink?.(node) ?? null;
  } catch (error) {
    if (!(error instanceof DiskwrightError)) throw error;
    warnings.push(`${path}: ${error.reason}`);
    return null;
  }
}

function listed(fs: FileSystem, location: Location, warnings: string[]): ListedEntry {
  const { path, name, node } = location;
  const entry = { path, name, type: node.type, size: node.size, mode: node.mode, mtime: isoTime(node.modified) };
  const { uid } = node;
  if (uid === undefined) return entry;
  const posix = {
    inode: node.id,
    links: node.linkCount ?? 1,
    uid,
    gid: node.gid ?? 0,
    atime: isoTime(node.accessed),
    ctime: isoTime(node.changed ?? node.modified),
    ...(node.type === "symlink" && { target: targetOf(fs, location, warnings) }),
    ...node.device,
  };
  return { ...entry, posix };
}

export interface ListOptions {
  recursive: boolean;
  /** List a directory itself, and what it holds only if `recursive`. */
  itself: boolean;
}

/** A file itself, or what a directory holds, by name. What cannot be read goes to `problems`, or if it is a link's target to `warnings`. */
export function* listEntries(
  fs: FileSystem,
  tops: readonly Location[],
  { recursive, itself }: ListOptions,
  problems: string[],
  warnings: string[],
): Iterable<ListedEntry> {
  for (const top of tops) {
    if (itself || top.node.type !== "directory") yield listed(fs, top, warnings);
    if (top.node.type !== "directory" || (itself && !recursive)) continue;
    for (const step of walk(fs, top, { sorted: true, descend: () => recursive })) {
      if (step.kind === "damage") problems.push(`${step.location.path}: ${step.error.reason}`);
      else if (step.kind !== "leave") yield listed(fs, step.location, warnings);
    }
  }
}
