// What is in a folder of the host, as plain data that can pass between threads.

import { accessSync, constants, lstatSync, readdirSync, readlinkSync, type Stats, statSync } from "node:fs";
import { sep } from "node:path";
import { DiskwrightError, hasCode } from "../base/error.js";
import { isOurs } from "../image/own-names.js";
import { type PosixFacts, posixFactsOf } from "./host-attributes.js";
import { hostError } from "./host-error.js";
import { inStoredOrder, storedName } from "./host-name.js";
import { withSeparator } from "./host-path.js";

/** The numbers that each name has in `facts`, in this order. A directory's size is -1. */
export const FACTS = { size: 0, mtimeMs: 1, dev: 2, ino: 3, ctimeMs: 4, count: 5 } as const;

export interface FolderListing {
  /** As the host spells them, in the order in which they are stored, and separated by NUL. */
  names: string;
  facts: Float64Array;
  /** For each name, unless links were followed. */
  posix: PosixFacts[];
  /** About everything else in the folder. */
  problems: string[];
}

const user = process.geteuid?.();

function describeFailure(path: string, error: unknown): string {
  if (hasCode(error, "ELOOP")) return `${path} is a symbolic link that loops`;
  if (hasCode(error, "ENOENT", "ENOTDIR")) {
    if (lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return `${path} is a symbolic link to nothing`;
    if (path.includes("\ufffd")) return `${path} has a name that is not valid UTF-8`;
  }
  const failure = hostError(error, "read", path);
  if (!(failure instanceof DiskwrightError)) throw failure;
  return `${path} cannot be read: ${failure.reason}`;
}

/** The path's `Stats`, or why it cannot go into an image. */
export function inspect(path: string, posix = false): Stats | string {
  try {
    const stats = posix ? lstatSync(path) : statSync(path);
    if (posix && (stats.isSymbolicLink() || stats.isCharacterDevice() || stats.isBlockDevice())) return stats;
    if (!stats.isFile() && !stats.isDirectory()) {
      return `${path} is ${stats.isFIFO() ? "a FIFO" : stats.isSocket() ? "a socket" : "a device"}, not a file or folder`;
    }
    // The mode settles it for nearly every file, which saves a system call each.
    const surelyReadable = stats.uid === user ? stats.mode & 0o400 : (stats.mode & 0o444) === 0o444;
    if (!surelyReadable) accessSync(path, constants.R_OK);
    return stats;
  } catch (error) {
    return describeFailure(path, error);
  }
}

/** Of a path that `inspect` has taken. */
export function inspectFurther(path: string, stats: Stats): PosixFacts | string {
  if (!stats.isSymbolicLink()) return posixFactsOf(path, stats);
  try {
    const bytes = readlinkSync(path, "buffer");
    const target = bytes.toString();
    if (!bytes.equals(Buffer.from(target))) return `${path} is a symbolic link whose target is not valid UTF-8`;
    return {
      ...posixFactsOf(path, stats),
      special: { type: "symlink", target: storedName(target.replaceAll(sep, "/")) },
    };
  } catch (error) {
    return describeFailure(path, error);
  }
}

function listFolder(folder: string, keepLinks: boolean): FolderListing {
  const problems: string[] = [];
  let all: string[] = [];
  try {
    all = inStoredOrder(readdirSync(folder));
  } catch (error) {
    problems.push(describeFailure(folder, error));
  }
  const prefix = withSeparator(folder);
  const names: string[] = [];
  const posix: PosixFacts[] = [];
  const facts = new Float64Array(all.length * FACTS.count);
  for (const name of all) {
    if (isOurs(name)) continue;
    const stats = inspect(prefix + name, keepLinks);
    if (typeof stats === "string") {
      problems.push(stats);
      continue;
    }
    if (keepLinks) {
      const further = inspectFurther(prefix + name, stats);
      if (typeof further === "string") {
        problems.push(further);
        continue;
      }
      posix.push(further);
    }
    const at = (names.push(name) - 1) * FACTS.count;
    facts[at + FACTS.size] = stats.isDirectory() ? -1 : stats.size;
    facts[at + FACTS.mtimeMs] = stats.mtimeMs;
    facts[at + FACTS.ctimeMs] = stats.ctimeMs;
    facts[at + FACTS.dev] = stats.dev;
    facts[at + FACTS.ino] = stats.ino;
  }
  return { names: names.join("\0"), facts, posix, problems };
}

export function listFolders({ folders, posix }: { folders: readonly string[]; posix: boolean }): FolderListing[] {
  return folders.map((folder) => listFolder(folder, posix));
}
