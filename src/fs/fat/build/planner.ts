// Chooses the width, the cluster size and, if asked, the size of a new volume.

import { DiskwrightError, invalidSetting } from "../../../base/error.js";
import { formatSize, KiB, MiB, roundDown, roundUp } from "../../../base/size.js";
import { checkClusterSize } from "../../fat-family/cluster-size.js";
import { describeSlots, FatContent } from "../../fat-family/content.js";
import { parseSerial } from "../../fat-family/serial.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import type { Environment } from "../../file-system.js";
import { describeContent, littleFreeSpace, NO_FREE_SPACE, unitsWithFreeSpace } from "../../free-space.js";
import type { FreeSpace, Misfit, VolumePlan, VolumePlanner, VolumeRequest } from "../../plan.js";
import { refuseInodeSettings } from "../../plan.js";
import { DIRECTORY_FORMAT } from "../directory-format.js";
import type { Geometry, Width } from "../geometry.js";
import { encodeLabel } from "../label.js";
import {
  CLUSTER_RANGE,
  clusterSizesByPreference,
  FIXED_ROOT_SLOTS,
  type Format,
  floppyGeometry,
  formatGeometry,
  MAX_SECTORS,
  sectorsFor,
  widthsByPreference,
} from "./sizing.js";
import { FatWriter, type WriterSettings } from "./writer.js";

const WIDTHS: Record<string, Width[]> = { fat: [12, 16, 32], fat12: [12], fat16: [16], fat32: [32] };
const MAX_CLUSTER_SIZE = 64 * KiB;

/** Linux refuses a root that does not fill whole sectors. */
function rootSlotsFor({ rootEntries = FIXED_ROOT_SLOTS, sectorSize }: VolumeRequest): number {
  const slotsPerSector = sectorSize / SLOT_BYTES;
  const most = roundDown(0xffff, slotsPerSector);
  if (Number.isInteger(rootEntries) && rootEntries >= 1 && rootEntries <= most)
    return roundUp(rootEntries, slotsPerSector);
  throw invalidSetting(`the root directory can have from 1 to ${most} entries, not ${rootEntries}`);
}

export class FatPlanner implements VolumePlanner {
  readonly problems: readonly string[];
  private readonly request: VolumeRequest;
  private readonly widths: Width[];
  private readonly rootSlots: number;
  private readonly content: FatContent;
  private readonly settings: WriterSettings;

  constructor(request: VolumeRequest, { codePage, timeZone }: Environment) {
    const { fs, label = "", serial, content } = request;
    checkClusterSize(request, MAX_CLUSTER_SIZE);
    refuseInodeSettings(request, "FAT");
    this.request = request;
    this.widths = WIDTHS[fs] as Width[];
    this.rootSlots = rootSlotsFor(request);
    const labelBytes = encodeLabel(label, codePage);
    this.settings = { label, labelBytes, serial: serial === undefined ? undefined : parseSerial(serial), timeZone };
    this.content = new FatContent(content, labelBytes ? 1 : 0, DIRECTORY_FORMAT);
    this.problems = [...this.content.problems, ...(this.widths.includes(32) ? [] : this.rootProblems())];
  }

  /** The smallest of the volumes that each width gives with its usual cluster size. */
  layOutToFit(unit: number, free: FreeSpace | undefined): VolumePlan {
    const wanted = free ?? littleFreeSpace(this.contentBytes());
    const usual = this.widths.flatMap((width) => this.sectorsWithUsualClusters(width, wanted, unit) ?? []);
    const sectors = usual.length > 0 ? Math.min(...usual) : this.nearestWorking(0, wanted, unit);
    const geometry = sectors === undefined ? undefined : this.choose(sectors, wanted);
    if (geometry) return new FatWriter(this.content, geometry, this.settings);
    // The free space that nobody asked for must not be what makes it too much.
    if (!free) return this.layOutToFit(unit, NO_FREE_SPACE);
    throw new DiskwrightError("ENOSPC", `${this.tooMuch(wanted)}; ${this.roomierFormat()}`);
  }

  layOut(sectorCount: number, free: FreeSpace | undefined = NO_FREE_SPACE): VolumePlan | Misfit {
    // A bare volume of 2^32 sectors, such as 2 TiB, leaves its very last one unused.
    const sectors = sectorCount === MAX_SECTORS + 1 ? MAX_SECTORS : sectorCount;
    const geometry = this.choose(sectors, free);
    return geometry ? new FatWriter(this.content, geometry, this.settings) : this.explain(sectors, free);
  }

  private get name(): string {
    const { fs, clusterSize } = this.request;
    return fs.toUpperCase() + (clusterSize === undefined ? "" : ` with clusters of ${formatSize(clusterSize)}`);
  }

  private contentBytes(): number {
    return this.content.clustersNeeded(this.request.sectorSize, false) * this.request.sectorSize;
  }

  private rootProblems(): string[] {
    const { root } = this.content;
    if (root.slotCount <= this.rootSlots) return [];
    const limit = `a FAT12 or FAT16 root holds ${this.rootSlots}`;
    return [`${describeSlots(root)}, and ${limit} (use FAT32, or move some into a folder)`];
  }

  /** In order of preference for a volume of that size. */
  private formats(sectorCount: number): Format[] {
    const { sectorSize, clusterSize } = this.request;
    const bytes = sectorCount * sectorSize;
    return widthsByPreference(bytes)
      .filter((width) => this.widths.includes(width))
      .flatMap((width) =>
        (clusterSize ? [clusterSize] : clusterSizesByPreference(width, bytes, sectorSize)).map((size) => ({
          width,
          clusterSize: size,
          rootSlots: this.rootSlots,
        })),
      );
  }

  private *legalGeometries(sectorCount: number): Iterable<Geometry> {
    const { sectorSize, clusterSize, rootEntries } = this.request;
    const floppy = this.widths.includes(12) && floppyGeometry(sectorSize, sectorCount);
    const rootSuits = floppy && (rootEntries === undefined || this.rootSlots === floppy.rootSlots);
    if (rootSuits && (clusterSize ?? floppy.clusterSize) === floppy.clusterSize) yield floppy;
    for (const format of this.formats(sectorCount)) {
      const geometry = formatGeometry(format, sectorSize, sectorCount);
      if (geometry) yield geometry;
    }
  }

  private clustersWanted({ width, clusterSize }: Format, free: FreeSpace): number {
    return unitsWithFreeSpace(this.content.clustersNeeded(clusterSize, width === 32), clusterSize, free);
  }

  private choose(sectorCount: number, free: FreeSpace): Geometry | undefined {
    for (const geometry of this.legalGeometries(sectorCount)) {
      const rootFits = geometry.width === 32 || this.content.root.slotCount <= geometry.rootSlots;
      if (rootFits && this.clustersWanted(geometry, free) <= geometry.clusterCount) return geometry;
    }
    return undefined;
  }

  /** The smallest and largest volume of a format that holds the content. */
  private range(format: Format, free: FreeSpace): [number, number] | undefined {
    const { sectorSize } = this.request;
    const { fewest, most } = CLUSTER_RANGE[format.width];
    const clusters = Math.max(this.clustersWanted(format, free), fewest);
    if (clusters > most || (format.width !== 32 && this.content.root.slotCount > this.rootSlots)) return undefined;
    return [sectorsFor(format, sectorSize, clusters), Math.min(sectorsFor(format, sectorSize, most), MAX_SECTORS)];
  }

  private sectorsWithUsualClusters(width: Width, free: FreeSpace, unit: number): number | undefined {
    const { sectorSize } = this.request;
    // Smaller clusters than the usual ones would often give a smaller image, but a slower one.
    const candidates = this.formats(0).flatMap((format) => {
      const smallest = format.width === width ? this.range(format, free)?.[0] : undefined;
      if (smallest === undefined) return [];
      const sectors = roundUp(smallest, unit);
      const preferred = this.formats(sectors).find(
        (other) => other.width === width && formatGeometry(other, sectorSize, sectors),
      );
      const usualWidth = this.widths.length === 1 || width >= (widthsByPreference(sectors * sectorSize)[0] as Width);
      return usualWidth && preferred && preferred.clusterSize <= format.clusterSize && this.choose(sectors, free)
        ? [sectors]
        : [];
    });
    return candidates.length > 0 ? Math.min(...candidates) : undefined;
  }

  /** The next working size above `sectorCount`, or failing that the largest below. */
  private nearestWorking(sectorCount: number, free: FreeSpace, unit: number): number | undefined {
    const working = this.formats(sectorCount)
      .flatMap((format) => {
        const range = this.range(format, free);
        return range ? [roundUp(range[0], unit), roundUp(range[1] + 1, unit) - unit] : [];
      })
      .filter((sectors) => this.choose(sectors, free))
      .sort((left, right) => left - right);
    return working.find((sectors) => sectors > sectorCount) ?? working.at(-1);
  }

  private tooMuch(free: FreeSpace): string {
    return `${describeContent(formatSize(this.content.fileBytes), free)} is more than ${this.name} can hold`;
  }

  private roomierFormat(): string {
    if (this.request.clusterSize !== undefined) return "leave out the cluster size";
    return this.widths.includes(32) ? "use --sector-size 4096" : "use --fs fat32";
  }

  private explain(sectorCount: number, free: FreeSpace): Misfit {
    const { sectorSize } = this.request;
    const size = formatSize(sectorCount * sectorSize);
    const unit =
      (this.contentBytes() < MiB && sectorCount * sectorSize < MiB && this.widths.includes(12) ? KiB * 4 : MiB) /
      sectorSize;
    const workingSectors = this.nearestWorking(sectorCount, free, unit);
    if (workingSectors === undefined) return { reason: this.tooMuch(free), alternative: this.roomierFormat() };

    const legal = [...this.legalGeometries(sectorCount)];
    if (legal.some((geometry) => this.clustersWanted(geometry, free) <= geometry.clusterCount)) {
      const reason = `${describeSlots(this.content.root)}, and a volume of ${size} has a fixed root of ${this.rootSlots}`;
      return { reason, workingSectors, alternative: "move some into a folder" };
    }
    if (legal.length > 0)
      return {
        reason: `${describeContent(formatSize(this.content.fileBytes), free)} does not fit in a volume of ${size}`,
        workingSectors,
      };
    if (workingSectors < sectorCount) {
      return {
        reason: `a volume of ${size} is too large for ${this.name}`,
        workingSectors,
        alternative: this.roomierFormat(),
      };
    }
    const smallest = Math.min(
      ...this.formats(sectorCount).map((format) => sectorsFor(format, sectorSize, CLUSTER_RANGE[format.width].fewest)),
    );
    const least = smallest > sectorCount ? `, which needs at least ${formatSize(smallest * sectorSize)}` : "";
    const alternative = this.widths.length === 1 ? "use --fs fat, which picks a legal width" : undefined;
    return { reason: `a volume of ${size} is too small for ${this.name}${least}`, workingSectors, alternative };
  }
}
