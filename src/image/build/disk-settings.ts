// What a layout says about the disk as a whole, and the forms in which it gives sizes.

import { invalidSetting } from "../../base/error.js";
import { counted, parseSectors, parseSize, type Size } from "../../base/size.js";
import { checkSectorSize } from "../../block/device.js";
import type { FreeSpace } from "../../fs/plan.js";
import { GPT_ENTRY_COUNT, gptTailSectors } from "../../partition/gpt.js";
import { ALIGNMENT_BYTES, parseDiskId, type TableType } from "../../partition/table.js";
import type { Layout } from "./layout.js";
import type { LayoutReport } from "./layout-report.js";

export interface DiskSettings {
  table: TableType | undefined;
  id: string | undefined;
  sectorSize: number;
  /** In sectors. */
  alignment: number;
  /** What the table takes at the end of the disk. */
  tailSectors: number;
  /** Absent if the image is to fit its content, and NaN if its size was refused. */
  fixedSectors: number | undefined;
  /** Of the extended partition. */
  containerType: string;
}

/** Linux numbers partitions up to 255, and the container of the logical ones takes a number. */
const MOST_PARTITIONS = { none: 1, mbr: 254, gpt: GPT_ENTRY_COUNT };

/** The type that tells old systems to address the container by sector number, not by cylinder. */
const CONTAINER_TYPE = "0x0f";

export function isWord(size: unknown, word: string): boolean {
  return typeof size === "string" && size.trim().toLowerCase() === word;
}

export function parseFree(free: Size, sectorSize?: number): FreeSpace {
  const percent = /^(\d+(?:\.\d+)?)\s*%$/.exec(String(free).trim())?.[1];
  if (percent === undefined) return { bytes: parseSize(free, sectorSize) };
  if (Number(percent) >= 100)
    throw invalidSetting(`"${free}" cannot stay free: it is a share of the volume, so it must be under 100%`);
  return { share: Number(percent) / 100 };
}

export function diskSettingsOf(layout: Layout, report: LayoutReport): DiskSettings {
  const { table: kind = "mbr", size = "auto", id, partitions } = layout;
  const table = kind === "none" ? undefined : kind;
  const sectorSize = report.attempt(["sectorSize"], () => checkSectorSize(layout.sectorSize ?? 512)) ?? 512;
  const most = MOST_PARTITIONS[kind];
  if (partitions.length > most || (!table && partitions.length === 0)) {
    const holder = table ? `${table.toUpperCase()} holds at most` : "an image without a table holds exactly";
    report.refuse(["partitions"], `${holder} ${counted(most, "partition")}, not ${partitions.length}`);
    report.throwIfAny();
  }
  if (!table && id !== undefined) report.refuse(["id"], "an image without a table has no disk ID");
  return {
    table,
    id: table && id !== undefined ? report.attempt(["id"], () => parseDiskId(id, table)) : undefined,
    sectorSize,
    containerType: CONTAINER_TYPE,
    alignment: ALIGNMENT_BYTES / sectorSize,
    tailSectors: table === "gpt" ? gptTailSectors(sectorSize) : 0,
    fixedSectors: isWord(size, "auto")
      ? undefined
      : (report.attempt(["size"], () => parseSectors(size, sectorSize)) ?? Number.NaN),
  };
}
