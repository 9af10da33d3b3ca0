// What lies in the partitions of a table: the evidence by which the table is judged and mended.

import { KiB } from "../../../base/size.js";
import { shellWord } from "../../../base/text.js";
import { BufferCache } from "../../../block/buffer-cache.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { readBoot } from "../../../fs/exfat/boot-region.js";
import { volumeBytes } from "../../../fs/exfat/geometry.js";
import { readBootSector } from "../../../fs/fat/boot-sector.js";
import { clustersInDataArea } from "../../../fs/fat/geometry.js";
import { detectWreck } from "../../../fs/registry.js";
import type { Extent, PartitionTable, TableDefect } from "../../../partition/table.js";
import type { DiskImage } from "../../disk-image.js";
import { endsInVhdFooter } from "../../identify/containers.js";
import { windowOn } from "../../identify/detect.js";
import { foreignVolumeOn, marksOn } from "../../identify/foreign-volumes.js";

export interface Content {
  /** `fat12`, `fat16`, `fat32`, or as blkid spells it. */
  type: string;
  /** For people. */
  name: string;
  /** Its length in the table's sectors, if that can be relied on. */
  sectors: number | undefined;
}

export interface Survey {
  disk: CachedDisk;
  table: PartitionTable;
  defects: readonly TableDefect[];
  /** The image, as a word of a command. */
  name: string;
  /** In the table's sectors, and without the footer of a fixed VHD. */
  sectorCount: number;
  /** The image is an ISO 9660 volume too, and its partitions are views into that. */
  isHybridIso: boolean;
  /** The volume that starts there. */
  contentOf(extent: Extent): Content | undefined;
}

/** A volume that is too damaged to be mounted. Its own checker has more to say. */
export const WRECK: Content = { type: "damaged", name: "a damaged volume", sectors: undefined };

/** Volumes that own all that their partition holds. After SquashFS, say, an overlay or a hash tree often follows. */
const SELF_CONTAINED = /^(?:ext[234]|ntfs|xfs|f2fs|swap)$/;

/** Every FAT starts with the media byte and a run of ones. */
export function startsFat(bytes: Uint8Array): boolean {
  const [media = 0, second, third] = bytes;
  return (media === 0xf0 || media >= 0xf8) && second === 0xff && third === 0xff;
}

type Surveyed = Pick<DiskImage, "disk" | "name" | "sectorSize" | "defects">;

function contentOn(window: CachedDisk, { disk, sectorSize }: Surveyed, start: number): Content | undefined {
  const geometry = readBootSector(window)?.geometry;
  if (geometry) {
    const { width, totalSectors, fatOffset, clusterCount } = geometry;
    const fatAt = start * sectorSize + fatOffset;
    // A length is believed if the FAT is where the boot sector says, and has an entry for every cluster.
    const intact =
      clusterCount === clustersInDataArea(geometry) &&
      fatAt < disk.byteLength - 3 &&
      startsFat(disk.readBytes(fatAt, new Uint8Array(3)));
    const sectors = intact ? Math.ceil((totalSectors * geometry.sectorSize) / sectorSize) : undefined;
    return { type: `fat${width}`, name: `FAT${width}`, sectors };
  }
  const exfat = readBoot(window)?.geometry;
  if (exfat) return { type: "exfat", name: "exFAT", sectors: Math.ceil(volumeBytes(exfat) / sectorSize) };
  const foreign = foreignVolumeOn(window);
  if (!foreign) return detectWreck(window) && WRECK;
  const { type, name, byteLength } = foreign;
  return {
    type,
    name,
    sectors: byteLength && SELF_CONTAINED.test(type) ? Math.ceil(byteLength / sectorSize) : undefined,
  };
}

export function surveyOf(image: Surveyed, table: PartitionTable): Survey {
  const { disk, defects, name } = image;
  const { sectorSize } = table;
  const sectorCount = Math.floor((disk.byteLength - (endsInVhdFooter(disk) ? 512 : 0)) / sectorSize);
  // Nothing is mounted, and one partition is attached at a time: there may be a thousand.
  const cache = new BufferCache({ bytes: 64 * KiB, readAheadBytes: 0 });
  const known = new Map<string, Content | undefined>();
  const contentOf = ({ start, sectors }: Extent): Content | undefined => {
    if (start === 0 || start >= sectorCount) return undefined;
    const key = `${start}+${sectors}`;
    if (!known.has(key)) {
      const window = cache.attach(windowOn(disk.device, { start, sectors: Math.max(sectors, 1) }, sectorSize));
      known.set(key, contentOn(window, image, start));
      window.detach();
    }
    return known.get(key);
  };
  return {
    disk,
    table,
    defects,
    name: shellWord(name),
    sectorCount,
    isHybridIso: marksOn(disk).some((mark) => mark.name === "ISO 9660"),
    contentOf,
  };
}
