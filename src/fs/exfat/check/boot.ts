// Which of the two boot regions to go by.

import type { CachedDisk } from "../../../block/cached-disk.js";
import { SECTOR_SIZES } from "../../../block/device.js";
import { clusterOffset } from "../../fat-family/clusters.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import {
  type Boot,
  bootOf,
  bootProblem,
  bootSector,
  FILE_SYSTEM_NAME,
  isSealed,
  readBootFields,
  readRegion,
  sealRegion,
  VOLUME_FLAG,
} from "../boot-region.js";
import { ENTRY_TYPE } from "../entry.js";
import { BOOT_REGION_SECTORS } from "../geometry.js";
import type { Report } from "./catalogue.js";

export interface BootVerdict {
  readonly boot: Boot;
  /** What both regions are to hold. */
  readonly region: Uint8Array;
}

interface Copy extends BootVerdict {
  readonly isWhole: boolean;
}

function readCopy(disk: CachedDisk, copy: 0 | 1): Copy | undefined {
  for (const sectorSize of SECTOR_SIZES) {
    const fields = readBootFields(disk, copy * BOOT_REGION_SECTORS * sectorSize);
    const region =
      fields && !bootProblem(fields) && 2 ** fields.sectorShift === sectorSize && readRegion(disk, copy, sectorSize);
    if (region) return { boot: bootOf(fields), region, isWhole: isSealed(disk.engine, region, sectorSize) };
  }
  return undefined;
}

/** Whether the root is where the boot sector says. */
function fits(disk: CachedDisk, { boot: { geometry } }: Copy): boolean {
  const start = clusterOffset(geometry, geometry.rootCluster);
  if (start + geometry.sectorSize > disk.byteLength) return false;
  const slots = disk.readBytes(start, new Uint8Array(geometry.sectorSize));
  const types = new Set(slots.filter((_, at) => at % SLOT_BYTES === 0));
  return types.has(ENTRY_TYPE.bitmap) && types.has(ENTRY_TYPE.upCase);
}

/** A backup alone may be left over under another volume, so the root must be there too. */
export function resemblesExfat(disk: CachedDisk): boolean {
  if (readBootFields(disk)?.name === FILE_SYSTEM_NAME) return true;
  const backup = readCopy(disk, 1);
  return backup !== undefined && fits(disk, backup);
}

function differs(one: Uint8Array, other: Uint8Array): boolean {
  const { flags, percentInUse } = bootSector.fields;
  const changing = [flags.offset, flags.offset + 1, percentInUse.offset];
  return one.length !== other.length || one.some((byte, at) => byte !== other[at] && !changing.includes(at));
}

export function reviewBoot(disk: CachedDisk, report: Report): BootVerdict | undefined {
  const [main, backup] = [readCopy(disk, 0), readCopy(disk, 1)];
  if (main?.isWhole) {
    if (2 * main.region.length <= disk.byteLength && (!backup || differs(main.region, backup.region)))
      report("boot-backup-differs", {
        message: "the backup boot region differs from the main one",
        remedy: "copy the main one",
      });
    return main;
  }
  const fields = readBootFields(disk);
  const problem = (fields && bootProblem(fields)) ?? "it does not match its checksum";
  const agrees = (copy: Copy): boolean => JSON.stringify(copy.boot.geometry) === JSON.stringify(main?.boot.geometry);
  const isOutdated = (copy: Copy): boolean =>
    main !== undefined && !agrees(copy) && fits(disk, main) && !fits(disk, copy);
  const chosen =
    backup?.isWhole && !isOutdated(backup) ? backup : [main, backup].find((copy) => copy && fits(disk, copy));
  if (!chosen) {
    report("boot-sector-unusable", {
      message: `the boot region is damaged (${problem}), and so is its backup; repairing by either would destroy data`,
      remedy: "keep this image, and give a copy to a recovery tool such as TestDisk",
    });
    return undefined;
  }
  report("boot-sector-damaged", {
    message: `the boot region is damaged: ${problem}; systems refuse the volume`,
    remedy: chosen === main ? "give it a new checksum, as it fits the volume" : "restore it from its backup",
  });
  sealRegion(disk.engine, chosen.region, chosen.boot.geometry.sectorSize);
  // The backup's flags are stale.
  const flags = chosen.boot.fields.flags & (chosen === main ? 0xffff : VOLUME_FLAG.activeFat);
  return { region: chosen.region, boot: bootOf({ ...chosen.boot.fields, flags }) };
}
