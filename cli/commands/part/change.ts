import { DiskwrightError, located } from "../../../src/base/error.js";
import type { CachedDisk } from "../../../src/block/cached-disk.js";
import type { TableChange } from "../../../src/image/table/target.js";
import { wholeImage } from "../../address.js";
import { type EditFlags, editOptions, withEdit } from "../../edit.js";
import { forceOption } from "../../options.js";
import { reportChange } from "./report.js";

export const tableEditOptions = {
  ...editOptions,
  force: forceOption("Allow what could lose data, and a device such as /dev/sdb as the image"),
} as const;

/** Runs one change to an image's table as an edit, and shows the table that results. */
export function changeTable(
  given: EditFlags & { image: string },
  change: (disk: CachedDisk) => TableChange,
): Promise<void> {
  const image = wholeImage(given.image);
  return withEdit(image, given, async ({ disk }) => {
    try {
      return reportChange(image, disk, change(disk));
    } catch (error) {
      // A setting that is wrong in itself is bad usage, and no fault of the image.
      throw error instanceof DiskwrightError && error.operation === "parse" ? error : located(error, "edit", image);
    }
  });
}
