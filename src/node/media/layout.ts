import { DiskwrightError } from "../../base/error.js";
import { formatCount, formatSize, parseSectors } from "../../base/size.js";
import { isWord } from "../../image/build/disk-settings.js";
import type { Layout } from "../../image/build/layout.js";
import type { LayoutReport } from "../../image/build/layout-report.js";
import { ALIGNMENT_BYTES } from "../../partition/table.js";
import { type MediaOption, mediaOf } from "./options.js";

/** The description decides the size. Boards mostly keep a bare volume on flash, so there is no table unasked. */
export function layoutForMedia(layout: Layout, option: MediaOption, report: LayoutReport): Layout {
  const { diskBytes, blockSize } = mediaOf(option);
  const { size = "auto", sectorSize = blockSize, table = layout.partitions.length > 1 ? "mbr" : "none" } = layout;
  if (sectorSize < blockSize)
    report.refuse(
      ["sectorSize"],
      `the media description has blocks of ${blockSize} bytes, and a sector cannot be smaller`,
    );
  const asked = isWord(size, "auto") ? undefined : report.attempt(["size"], () => parseSectors(size, sectorSize));
  if (asked !== undefined && asked * sectorSize !== diskBytes) {
    const reason = `the media description makes a disk of ${formatCount(diskBytes)} bytes; leave out ${report.nameOfKey("size")}`;
    report.refuse(["size"], reason);
  }
  const unplaced = layout.partitions.findIndex(({ start, offset }) => (start ?? offset) === undefined);
  if (table !== "none" && unplaced >= 0 && diskBytes <= ALIGNMENT_BYTES) {
    const bare = layout.partitions.length === 1 ? `leave out ${report.nameOfKey("table")} for a bare volume, or ` : "";
    const reason =
      `partitions start on a boundary of 1 MiB, and the medium's disk has only ${formatSize(diskBytes)}; ` +
      `${bare}give each partition a start in a layout, such as start: ${table === "gpt" ? "24K" : "4K"} for the first`;
    report.add(["partitions", unplaced], new DiskwrightError("ENOSPC", reason));
  }
  report.throwIfAny();
  return { ...layout, table, sectorSize, size: diskBytes - (diskBytes % sectorSize) };
}

/** The planner advises a larger size, which here only another medium can give. */
export function adviceForMedia(error: unknown): unknown {
  if (!(error instanceof DiskwrightError) || error.code !== "ENOSPC") return error;
  const { code, reason, operation, path, problems } = error;
  const advice = reason.replace(
    /(?:--size|size:|an image of|a size of) (\S+) would work/,
    "it takes a medium whose disk has $1",
  );
  return new DiskwrightError(code, advice, { operation, path, problems });
}
