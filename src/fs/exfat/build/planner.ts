// Chooses the cluster size and, if asked, the size of a new volume.

import { DiskwrightError } from "../../../base/error.js";
import { formatSize, KiB, MiB, roundDown, roundUp } from "../../../base/size.js";
import { checkClusterSize } from "../../fat-family/cluster-size.js";
import { FatContent } from "../../fat-family/content.js";
import { parseSerial } from "../../fat-family/serial.js";
import type { Environment } from "../../file-system.js";
import { describeContent, littleFreeSpace, NO_FREE_SPACE, unitsWithFreeSpace } from "../../free-space.js";
import type { FreeSpace, Misfit, VolumePlan, VolumePlanner, VolumeRequest } from "../../plan.js";
import { refuseInodeSettings } from "../../plan.js";
import { directoryFormat } from "../directory-format.js";
import { type Geometry, MAX_CLUSTER_BYTES, MAX_CLUSTERS } from "../geometry.js";
import { encodeLabel } from "../label.js";
import {
  clusterSizesUpTo,
  formatGeometry,
  MIN_VOLUME_BYTES,
  smallestGeometry,
  tableClusters,
  usualClusterSize,
} from "./sizing.js";
import { ExfatWriter, ROOT_OWN_SLOTS, type WriterSettings } from "./writer.js";

/** For an automatic size, clusters stay a page or more, and larger ones may cost this much more room. */
const LEAST_FITTED_CLUSTER = 4 * KiB;
const TOLERATED_GROWTH = 1.1;
/** In smaller ones the longest names span three clusters, which fsck.exfat cannot read. */
const LEAST_UNASKED_CLUSTER = KiB;

export class ExfatPlanner implements VolumePlanner {
  readonly problems: readonly string[];
  private readonly request: VolumeRequest;
  private readonly content: FatContent;
  private readonly settings: WriterSettings;

  constructor(request: VolumeRequest, { timeZone }: Environment) {
    const { label = "", serial } = request;
    checkClusterSize(request, MAX_CLUSTER_BYTES);
    refuseInodeSettings(request, "exFAT");
    this.request = request;
    const given = serial === undefined ? undefined : parseSerial(serial);
    this.settings = { label, labelSlot: encodeLabel(label), serial: given, timeZone };
    this.content = new FatContent(request.content, ROOT_OWN_SLOTS, directoryFormat());
    this.problems = this.content.problems;
  }

  /** Many small files would leave the usual clusters half empty, so they get smaller ones. */
  layOutToFit(unit: number, free: FreeSpace | undefined): VolumePlan {
    const { sectorSize, clusterSize } = this.request;
    const wanted = free ?? littleFreeSpace(this.content.clustersNeeded(sectorSize, true) * sectorSize);
    const sizes = clusterSize ? [clusterSize] : clusterSizesUpTo(MiB, LEAST_FITTED_CLUSTER);
    const candidates = sizes.flatMap((size) => this.smallest(size, wanted, unit) ?? []);
    const least = Math.min(...candidates.map(({ totalSectors }) => totalSectors));
    const compact = candidates.filter(({ totalSectors }) => totalSectors <= TOLERATED_GROWTH * least);
    const geometry =
      compact.find((each) => each.clusterSize <= usualClusterSize(each.totalSectors * sectorSize)) ?? compact.at(-1);
    if (geometry) return new ExfatWriter(this.content, geometry, this.settings);
    throw new DiskwrightError("ENOSPC", `${this.tooMuch(wanted)}; ${this.roomierFormat()}`);
  }

  layOut(sectorCount: number, free: FreeSpace | undefined = NO_FREE_SPACE): VolumePlan | Misfit {
    for (const size of this.clusterSizes(sectorCount)) {
      const geometry = formatGeometry(this.request.sectorSize, size, sectorCount);
      if (geometry && this.holds(geometry, free)) return new ExfatWriter(this.content, geometry, this.settings);
    }
    return this.explain(sectorCount, free);
  }

  private get name(): string {
    const { clusterSize } = this.request;
    return clusterSize === undefined ? "exFAT" : `exFAT with clusters of ${formatSize(clusterSize)}`;
  }

  /** The usual size first, then the smaller ones, which waste less. */
  private clusterSizes(sectorCount: number): number[] {
    const { sectorSize, clusterSize } = this.request;
    return clusterSize
      ? [clusterSize]
      : clusterSizesUpTo(usualClusterSize(sectorCount * sectorSize), Math.max(sectorSize, LEAST_UNASKED_CLUSTER));
  }

  private clustersWanted(clusterSize: number, clusterCount: number, free: FreeSpace): number {
    const [bitmap, upCase] = tableClusters(clusterSize, clusterCount);
    return unitsWithFreeSpace(bitmap + upCase + this.content.clustersNeeded(clusterSize, true), clusterSize, free);
  }

  private holds({ clusterSize, clusterCount }: Geometry, free: FreeSpace): boolean {
    return this.clustersWanted(clusterSize, clusterCount, free) <= clusterCount;
  }

  /** A multiple of `unit` sectors. The bitmap grows with the volume, so that takes a few rounds. */
  private smallest(clusterSize: number, free: FreeSpace, unit: number): Geometry | undefined {
    const { sectorSize } = this.request;
    for (let count = 1; count <= MAX_CLUSTERS; ) {
      const { totalSectors } = smallestGeometry(sectorSize, clusterSize, count);
      const sectors = roundUp(Math.max(totalSectors, MIN_VOLUME_BYTES / sectorSize), unit);
      const geometry = formatGeometry(sectorSize, clusterSize, sectors);
      if (!geometry || this.holds(geometry, free)) return geometry;
      count = this.clustersWanted(clusterSize, geometry.clusterCount, free);
    }
    return undefined;
  }

  private describe(free: FreeSpace): string {
    return describeContent(formatSize(this.content.fileBytes), free);
  }

  private tooMuch(free: FreeSpace): string {
    return `${this.describe(free)} is more than ${this.name} can hold`;
  }

  private roomierFormat(): string {
    return this.request.clusterSize === undefined ? "use a larger --cluster-size" : "leave out the cluster size";
  }

  private explain(sectorCount: number, free: FreeSpace): Misfit {
    const { sectorSize } = this.request;
    const size = formatSize(sectorCount * sectorSize);
    const unit = MiB / sectorSize;
    const sizes = this.clusterSizes(sectorCount);
    const most = smallestGeometry(sectorSize, sizes[0] as number, MAX_CLUSTERS).totalSectors;
    if (sectorCount > most) {
      const reason = `a volume of ${size} is too large for ${this.name}`;
      return { reason, workingSectors: roundDown(most, unit), alternative: this.roomierFormat() };
    }
    const working = sizes.flatMap((clusterSize) => this.smallest(clusterSize, free, unit)?.totalSectors ?? []);
    if (working.length === 0) return { reason: this.tooMuch(free), alternative: this.roomierFormat() };
    const isEmpty = this.content.root.source.children.length === 0 && free === NO_FREE_SPACE;
    const reason =
      isEmpty || sectorCount * sectorSize < MIN_VOLUME_BYTES
        ? `a volume of ${size} is too small for ${this.name}`
        : `${this.describe(free)} does not fit in a volume of ${size}`;
    return { reason, workingSectors: Math.min(...working) };
  }
}
