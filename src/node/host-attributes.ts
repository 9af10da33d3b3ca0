// What becomes of the host's modes, owners and links in a file system that records them.

import type { Stats } from "node:fs";
import type { Permissions, PosixOptions } from "../fs/source.js";
import type { DeviceNumber } from "../fs/special.js";
import { STICKY } from "../vfs/permissions.js";
import { fileKeyOf } from "./file-key.js";

/** Plain data, which can pass between threads. */
export interface PosixFacts {
  mode: number;
  uid: number;
  gid: number;
  linkKey?: string;
  special?: { type: "symlink"; target: string } | { type: "character-device" | "block-device"; device: DeviceNumber };
}

function deviceOf(rdev: number): DeviceNumber {
  const [low, high] = [rdev >>> 0, Math.floor(rdev / 2 ** 32)];
  if (process.platform === "darwin") return { major: low >>> 24, minor: low & 0xffffff };
  return {
    major: (((low >>> 8) & 0xfff) | (high & ~0xfff)) >>> 0,
    minor: ((low & 0xff) | ((low >>> 20) << 8) | (high << 20)) >>> 0,
  };
}

export function posixFactsOf(path: string, stats: Stats): PosixFacts {
  const { uid, gid, nlink, dev, ino } = stats;
  // Windows gives folders no execute bits.
  const mode = process.platform === "win32" && stats.isDirectory() ? 0o755 : stats.mode & 0o7777;
  if (stats.isCharacterDevice() || stats.isBlockDevice()) {
    const type = stats.isBlockDevice() ? "block-device" : "character-device";
    return { mode, uid, gid, special: { type, device: deviceOf(stats.rdev) } };
  }
  if (nlink <= 1 || !stats.isFile() || ino === 0) return { mode, uid, gid };
  // A file number that a double has rounded could be another file's too.
  return { mode, uid, gid, linkKey: Number.isSafeInteger(ino) ? `${dev}:${ino}` : fileKeyOf(path) };
}

/**
 * The write bits of group and others are what the usual umasks and Windows differ in, and a set-ID bit
 * would come to stand for root. A sticky folder is open on purpose.
 */
function portableMode(mode: number): number {
  return mode & (mode & STICKY ? 0o1777 : 0o755);
}

export function permissionsOf(facts: PosixFacts, { preserve, uid, gid }: PosixOptions): Permissions {
  if (preserve) return { mode: facts.mode, uid: uid ?? facts.uid, gid: gid ?? facts.gid };
  return { mode: portableMode(facts.mode), uid, gid };
}
