// A tree of content on its way into a volume, wherever it comes from.

import { DiskwrightError } from "../base/error.js";
import type { DeviceNumber } from "./special.js";

export interface SourceReader {
  /** Reads up to `length` bytes at `position`, and returns how many: 0 at the end. */
  read(target: Uint8Array, offset: number, length: number, position: number): number;
  close(): void;
}

/** Only for a file system that records them. Without them a new node gets `modeOf`, and belongs to 0:0. */
export interface Permissions {
  mode?: number | undefined;
  uid?: number | undefined;
  gid?: number | undefined;
}

/** How a host's files get their permissions, in a file system that records them. */
export interface PosixOptions {
  /** Keep the host's owners, and its modes bit for bit. */
  preserve?: boolean | undefined;
  /** These two are for everything, in place of the host's. */
  uid?: number | undefined;
  gid?: number | undefined;
}

interface SourceEntry extends Permissions {
  readonly name: string;
  /** Where the user would look for it, for messages. */
  readonly origin: string;
  /** Milliseconds since 1970. */
  readonly modified: number;
}

export interface SourceFile extends SourceEntry {
  readonly type: "file";
  readonly size: number;
  /** When anything about it last changed, if its `modified` can be relied on. */
  readonly lastTouched?: number;
  /** Files that have the same one are names of one file. */
  linkKey?: string | undefined;
  open(): SourceReader;
}

export interface SourceDirectory extends SourceEntry {
  readonly type: "directory";
  /** In the order in which they are stored. */
  readonly children: SourceNode[];
}

export type SourceSpecial = SourceEntry &
  (
    | { readonly type: "symlink"; readonly target: string }
    | { readonly type: "character-device" | "block-device"; readonly device: DeviceNumber }
  );

export type SourceNode = SourceFile | SourceDirectory | SourceSpecial;

/** What a file system type takes, whatever the volume's size. */
export interface ContentRules {
  /** It holds modes, owners, both kinds of link and device nodes. For one that does not, links are followed. */
  readonly posix: boolean;
  /** Equal for two names exactly when they are the same name there. */
  foldName(name: string): string;
  /** The rest of a sentence about the file. */
  nameProblem(name: string): string | undefined;
}

export function modeOf({ type, mode }: SourceNode): number {
  return type === "symlink" ? 0o777 : (mode ?? (type === "directory" ? 0o755 : 0o644));
}

/** For messages. */
export function kindOf({ type }: { type: string }): string {
  return type === "symlink" ? "symbolic link" : type.replace("-", " ");
}

export interface TreeTotals {
  /** With links and device nodes. */
  files: number;
  /** Without the top one. */
  directories: number;
  bytes: number;
}

export function emptyDirectory(name = "", modified = 0): SourceDirectory {
  return { type: "directory", name, origin: name || "/", modified, children: [] };
}

export function addTotals(directory: SourceDirectory, totals: TreeTotals): TreeTotals {
  for (const child of directory.children) {
    if (child.type === "directory") {
      totals.directories++;
      addTotals(child, totals);
    } else {
      totals.files++;
      if (child.type === "file") totals.bytes += child.size;
    }
  }
  return totals;
}

/**
 * Reads the file's bytes at `position` into `target` from `offset` on, as many as one read gives,
 * and fails if the file turns out not to have the size that was planned for.
 */
export function readExpected(
  file: SourceFile,
  reader: SourceReader,
  position: number,
  target: Uint8Array,
  offset: number,
  limit: number,
): number {
  const remaining = file.size - position;
  // Asking for a byte too many shows growth without another system call.
  const asked = Math.min(target.length - offset, limit < remaining ? limit : remaining + 1);
  const count = reader.read(target, offset, asked, position);
  if (count === 0 && remaining > 0) throw sourceChanged(file, "shrank");
  if (
    count > remaining ||
    (count === remaining && count === asked && reader.read(new Uint8Array(1), 0, 1, file.size) > 0)
  ) {
    throw sourceChanged(file, "grew");
  }
  return count;
}

export function sourceChanged({ origin }: SourceFile, how: string): DiskwrightError {
  const reason = `the file ${how} while it was being copied; try again when nothing is writing to it`;
  return new DiskwrightError("EIO", reason, { operation: "read", path: origin });
}
