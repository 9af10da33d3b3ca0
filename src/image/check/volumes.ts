// Hands each volume of an image to the checker of its type.

import { DiskwrightError } from "../../base/error.js";
import { ADVICE, type Finding, type Findings, LASTING_FAULT } from "../../base/findings.js";
import type { Job } from "../../base/job.js";
import { BufferCache } from "../../block/buffer-cache.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { BlockDevice } from "../../block/device.js";
import type { VolumeTotals } from "../../fs/checker.js";
import type { FileSystemType } from "../../fs/file-system.js";
import { detectFileSystem, detectWreck } from "../../fs/registry.js";
import type { DiskImage, Region } from "../disk-image.js";
import { isContainer } from "../disk-image.js";
import { type EnvironmentOptions, environmentOf } from "../environment.js";
import { detectContainer } from "../identify/containers.js";
import { foreignVolumeOn, markedVolume } from "../identify/foreign-volumes.js";

export const VOLUME_FINDINGS = {
  "volume-not-checked": ADVICE,
  "volume-check-failed": LASTING_FAULT,
} as const;

export interface CheckedVolume extends VolumeTotals {
  partition: number | null;
}

/** The type of a volume that is too damaged to be recognised. What has been formatted over it is no such volume. */
export function wreckIn(disk: CachedDisk): FileSystemType | undefined {
  const foreign = foreignVolumeOn(disk);
  return (foreign && foreign.type !== "exfat") || detectContainer(disk) ? undefined : detectWreck(disk);
}

export function* checkWreck(
  device: BlockDevice,
  type: FileSystemType,
  options: EnvironmentOptions,
  findings: Findings,
  repair: boolean,
): Job<{ findings: Finding[]; volumes: CheckedVolume[] }> {
  const totals = yield* type.check(new BufferCache().attach(device), {
    environment: environmentOf(options),
    findings,
    repair,
    byteOffset: 0,
  });
  return { findings: findings.all, volumes: totals ? [{ partition: null, ...totals }] : [] };
}

export function hasOwnSpace(image: DiskImage, region: Region): boolean {
  try {
    image.requireOwnSpace(region);
    return true;
  } catch (error) {
    if (error instanceof DiskwrightError) return false;
    throw error;
  }
}

interface RegionSettings {
  repair: boolean;
  /** It is all that was asked for, so that being unable to check it is a failure. */
  isAlone: boolean;
  /** What `hasOwnSpace` says of it. */
  isSafe: boolean;
  /** A garbled table can have a thousand partitions over one volume. */
  isOneTooMany: boolean;
}

export function* checkRegion(
  image: DiskImage,
  region: Region,
  findings: Findings,
  { repair, isAlone, isSafe, isOneTooMany }: RegionSettings,
): Job<CheckedVolume | undefined> {
  const { partition, disk, byteOffset } = region;
  const report = findings.reporter(VOLUME_FINDINGS);
  const type = isContainer(region) ? undefined : (detectFileSystem(disk)?.type ?? wreckIn(disk));
  if (!type) {
    // This throws, and says what the region holds.
    if (isAlone) image.volume(partition?.number);
    const foreign = isContainer(region) ? undefined : markedVolume(disk);
    if (foreign)
      report("volume-not-checked", {
        message: `holds ${foreign}, which was not checked`,
        remedy: "check it with that file system's own tool",
      });
    return undefined;
  }
  if (isOneTooMany) {
    const message = "is one of many partitions that are out of place, and was not checked";
    report("volume-not-checked", { message, remedy: "check it by itself, as IMAGE:PARTITION" });
    return undefined;
  }
  try {
    const totals = yield* type.check(disk, {
      environment: image.environment,
      findings,
      repair: repair && isSafe,
      byteOffset,
    });
    if (!isSafe)
      findings.ruleOutRepair("mend the partition table first: a write to this partition could harm something else");
    return totals && { partition: partition?.number ?? null, ...totals };
  } catch (error) {
    // One volume must not hide the others. A limit is met before anything is written.
    if (
      !(error instanceof DiskwrightError && error.code === "E2BIG") ||
      isAlone ||
      image.table?.partitions.length === 1
    )
      throw error;
    report("volume-check-failed", { message: error.reason, remedy: "save the files with `diskwright extract`" });
    return undefined;
  }
}
