// Tells whether two paths lead to one file. File numbers alone do not: Windows' have 64 bits, of which a double drops the
// lowest, and some network mounts have none.

import { type BigIntStats, realpathSync, type Stats, statSync } from "node:fs";
import { hasCode } from "../base/error.js";
import { onHost } from "./host-error.js";
import { refuseRawDrive } from "./host-path.js";

export interface FileIdentity {
  dev: number;
  ino: number;
  path: string;
}

export type HostStats = Stats & FileIdentity;

export function identified(path: string, stats: Stats): HostStats {
  return Object.assign(stats, { path });
}

/** Nothing if there is no such file. */
export function statsIfAny(path: string, stat = statSync): HostStats | undefined {
  const stats = stat(path, { throwIfNoEntry: false });
  return stats && identified(path, stats);
}

/** In the host's own spelling, whatever the case, the accents or Windows' short names in `path`. */
export function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    // Windows' call fails on some RAM disks and virtual drives.
    return realpathSync(path);
  }
}

export function keyOf({ dev, ino }: Pick<BigIntStats, "dev" | "ino">): string {
  // On Windows some versions of Node give now all of a volume's serial number, and now its lower half.
  return `${process.platform === "win32" ? BigInt.asUintN(32, dev) : dev}:${ino}`;
}

/** The same for every name of one file, hard links included. */
export function fileKeyOf(path: string): string {
  refuseRawDrive(path);
  return onHost("open", path, () => {
    const stats = statSync(path, { bigint: true });
    return stats.ino === 0n ? realPathOf(path) : keyOf(stats);
  });
}

/** It asks the host again only where the numbers leave a doubt. */
export function sameFile(left: FileIdentity, right: FileIdentity | undefined): boolean {
  if (left.ino !== right?.ino) return false;
  if (left.ino !== 0 && Number.isSafeInteger(left.ino) && left.dev === right.dev) return true;
  try {
    return fileKeyOf(left.path) === fileKeyOf(right.path);
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR", "ELOOP")) return false;
    throw error;
  }
}
