// What a check has before it: an image that opens, or one whose first sector is too damaged for that.

import { DiskwrightError, hasCode } from "../../base/error.js";
import { BufferCache } from "../../block/buffer-cache.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { BlockDevice } from "../../block/device.js";
import type { FileSystemType } from "../../fs/file-system.js";
import { fileSystemNamed } from "../../fs/registry.js";
import { DiskImage, type ImageOptions } from "../disk-image.js";
import { detectContainer } from "../identify/containers.js";
import { markedVolume } from "../identify/foreign-volumes.js";
import { isRawDump } from "../identify/raw-dump.js";
import { findLostTable, type LostTable } from "./table/lost.js";
import { hasFatRemains } from "./table/types.js";
import { wreckIn } from "./volumes.js";

export type Start =
  | { kind: "image"; image: DiskImage }
  | { kind: "wreck"; type: FileSystemType; image?: undefined }
  /** `image` is there if the table is only empty. */
  | { kind: "lost-table"; disk: CachedDisk; lost: LostTable; image: DiskImage | undefined };

/** For a disk that looks like no image at all, or like `empty`, a table without partitions. */
function examineRemains(disk: CachedDisk, name: string, sectorSize: number, empty?: DiskImage): Start | undefined {
  if (markedVolume(disk) || detectContainer(disk)) return undefined;
  if (!empty && isRawDump(disk)) {
    const reason = "not a disk image: it is a raw dump of flash or NV memory, which needs --media FILE";
    throw new DiskwrightError("EMEDIUMTYPE", reason, { operation: "open", path: name });
  }
  const type = wreckIn(disk);
  // Partitions come first: what looks like a bare volume may be left over from before there were any.
  const lost = findLostTable(disk, name, sectorSize, type !== undefined);
  if (lost) return { kind: "lost-table", disk, lost, image: empty };
  if (type) return { kind: "wreck", type };
  const whole = { start: 0, sectors: Math.floor(disk.byteLength / sectorSize) };
  if (empty || whole.sectors === 0 || !hasFatRemains(disk, sectorSize, whole)) return undefined;
  return { kind: "wreck", type: fileSystemNamed("fat") };
}

export function examineStart(device: BlockDevice, name: string, options: ImageOptions): Start {
  const cache = new BufferCache();
  const disk = cache.attach(device);
  let image: DiskImage;
  try {
    image = new DiskImage(cache, disk, name, options);
  } catch (error) {
    const remains =
      hasCode(error, "EMEDIUMTYPE") && examineRemains(disk, name, options.sectorSize ?? device.sectorSize);
    if (remains) return remains;
    throw error;
  }
  const isEmpty = image.table?.type === "mbr" && image.table.partitions.length === 0;
  return (isEmpty && examineRemains(disk, name, image.sectorSize, image)) || { kind: "image", image };
}
