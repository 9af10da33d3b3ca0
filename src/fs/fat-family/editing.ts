// What the editors of FAT and exFAT have in common.

import { DiskwrightError } from "../../base/error.js";
import { formatSize } from "../../base/size.js";
import { MAX_NAME_UNITS } from "./names.js";

/** How many entries changed directories may keep in memory before a commit. */
export const MAX_PENDING_ENTRIES = 100_000;

export function existing<Entry>(directory: { lookUp(name: string): Entry | undefined }, name: string): Entry {
  const entry = directory.lookUp(name);
  if (!entry) throw new DiskwrightError("ENOENT");
  return entry;
}

export function requireLegalName(name: string, problem: string | undefined): void {
  if (problem) throw new DiskwrightError(name.length > MAX_NAME_UNITS ? "ENAMETOOLONG" : "EINVAL", `it ${problem}`);
}

export function volumeFull(wantedClusters: number, freeClusters: number, clusterSize: number): DiskwrightError {
  const [wanted, free] = [wantedClusters, freeClusters].map((count) => formatSize(count * clusterSize));
  return new DiskwrightError("ENOSPC", `no space left in the volume: it takes ${wanted}, and ${free} are free`);
}
