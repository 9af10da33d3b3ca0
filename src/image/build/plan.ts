// Turns a layout and its content into the exact place of everything, or into every reason why not.

import { DiskwrightError } from "../../base/error.js";
import { formatSize, KiB, roundUp, sizeArgument } from "../../base/size.js";
import type { Environment } from "../../fs/file-system.js";
import type { Misfit, VolumePlan } from "../../fs/plan.js";
import { addTotals, type SourceDirectory, type SourceFile, type TreeTotals } from "../../fs/source.js";
import { MBR_SECTOR_LIMIT } from "../../partition/mbr.js";
import { type Partition, PRIMARY_SLOTS, type TableType } from "../../partition/table.js";
import { parsePartitionType } from "../../partition/types.js";
import type { DiskSettings } from "./disk-settings.js";
import type { Layout } from "./layout.js";
import type { LayoutReport } from "./layout-report.js";
import { type Claim, checkOverlaps } from "./overlaps.js";
import { type PartitionContent, PartitionDraft } from "./partition-draft.js";
import { arrange, nextFixedStart, overlap, type Span, sectorsToHold, type Wish } from "./placement.js";
import { planBlob, type RawBlob } from "./raw-blob.js";
import type { ReadyVolume } from "./ready-volume.js";

/** A scanned folder, and what in it could not be read. */
export interface Content {
  tree: SourceDirectory;
  problems: readonly string[];
}

/** One entry for each partition and each raw blob of the layout. A blob that could not be read is absent. */
export interface LayoutContent {
  partitions: PartitionContent[];
  blobs: (SourceFile | undefined)[];
}

/** With neither kind of volume it is unformatted, or the container of the logical partitions. */
export interface PlannedPartition {
  /** Its `uuid` is absent until it has been drawn. */
  partition: Partition;
  volume?: VolumePlan | undefined;
  ready?: ReadyVolume | undefined;
}

export interface ImagePlan {
  table: TableType | undefined;
  id: string | undefined;
  sectorSize: number;
  sectorCount: number;
  /** By number. */
  partitions: PlannedPartition[];
  blobs: RawBlob[];
  /** Each blob and ready-made volume counts as a file. */
  totals: TreeTotals;
  warnings: readonly string[];
}

class ImagePlanner {
  private readonly disk: DiskSettings;
  private readonly report: LayoutReport;
  private readonly drafts: readonly PartitionDraft[];
  private readonly blobs: readonly RawBlob[];
  private readonly blobSpans: Span[];
  private readonly spans: Span[];

  constructor(drafts: readonly PartitionDraft[], blobs: readonly RawBlob[], disk: DiskSettings, report: LayoutReport) {
    this.disk = disk;
    this.report = report;
    this.drafts = drafts;
    this.blobs = blobs;
    this.blobSpans = blobs.map(({ byteOffset, byteLength }) => ({
      start: Math.floor(byteOffset / disk.sectorSize),
      end: Math.ceil((byteOffset + byteLength) / disk.sectorSize),
    }));
    this.spans = arrange(drafts, this.blobSpans, disk);
  }

  plan(): Pick<ImagePlan, "sectorCount" | "partitions"> {
    const { disk, report } = this;
    const sectorCount = disk.fixedSectors ?? sectorsToHold(this.spans, this.blobSpans, disk);
    if (disk.table === "mbr" && sectorCount > MBR_SECTOR_LIMIT) {
      const reach = formatSize(MBR_SECTOR_LIMIT * disk.sectorSize);
      report.refuse(["size"], `an MBR reaches only ${reach} with sectors of ${disk.sectorSize} bytes; use GPT`);
      report.throwIfAny();
    }
    this.checkRoom(sectorCount);
    checkOverlaps(this.partitionClaims(), this.blobs.map(blobClaim), disk, report);
    const partitions = this.drafts.map((draft, index) => this.fill(draft, index));
    const container = this.container();
    if (container) partitions.splice(container.number - 1, 0, { partition: container });
    return { sectorCount, partitions };
  }

  private spanOf(index: number): Span {
    return this.spans[index] as Span;
  }

  private checkRoom(sectorCount: number): void {
    const { disk, spans, blobSpans } = this;
    const usableEnd = sectorCount - disk.tailSectors;
    const image = formatSize(sectorCount * disk.sectorSize);
    const advice = `a size of ${sizeArgument(sectorsToHold(spans, blobSpans, disk) * disk.sectorSize)} would work`;
    // A partition that is left with nothing says so itself, and knows better how much it needs.
    const starved = spans.some(({ start, end }) => start === end);
    if (!starved && (usableEnd <= disk.tailSectors || spans.some(({ end }) => end > usableEnd)))
      this.report.add(["size"], new DiskwrightError("ENOSPC", `the partitions do not fit in ${image}; ${advice}`));
    for (const [index, { place, file }] of this.blobs.entries()) {
      const { end } = blobSpans[index] as Span;
      if (end <= usableEnd) continue;
      const what = end > sectorCount ? "reaches past the end" : "overlaps the backup GPT at the end";
      const reason = `${file.origin} ${what} of an image of ${image}; ${advice}`;
      this.report.add([...place, "offset"], new DiskwrightError("ENOSPC", reason));
    }
  }

  private partitionClaims(): Claim[] {
    const { sectorSize } = this.disk;
    return this.drafts.flatMap(({ entry, leadSectors, startPlace }, index) => {
      const { start, end } = this.spanOf(index);
      if (start === end) return [];
      const name = this.disk.table ? `partition ${entry.number}` : "the volume";
      const what = leadSectors > 0 ? `${name} with the 1 MiB before it for its boot record` : name;
      return { what, place: startPlace, start: (start - leadSectors) * sectorSize, end: end * sectorSize };
    });
  }

  /** The extended partition around the logical ones, if there are any. */
  private container(): Partition | undefined {
    const first = this.drafts.findIndex(({ leadSectors }) => leadSectors > 0);
    if (first < 0) return undefined;
    const start = this.spanOf(first).start - this.disk.alignment;
    const { end } = this.spanOf(this.drafts.length - 1);
    for (const [index, { entry, startPlace }] of this.drafts.entries()) {
      const span = this.spanOf(index);
      if (index < first && overlap(span, { start, end }))
        this.report.refuse(startPlace, `partition ${entry.number} lies among the logical ones; move it out of them`);
      if (index > first && span.start < this.spanOf(index - 1).start)
        this.report.refuse(
          startPlace,
          `logical partition ${entry.number} starts before the one listed above it; list them in disk order`,
        );
    }
    return { number: PRIMARY_SLOTS, type: this.disk.containerType, bootable: false, start, sectors: end - start };
  }

  private fill(draft: PartitionDraft, index: number): PlannedPartition {
    const { table } = this.disk;
    const { start, end } = this.spanOf(index);
    const partition = { ...draft.entry, start, sectors: end - start };
    if (draft.leadSectors > 0) partition.recordSector = start - draft.leadSectors;
    const fitted = draft.sizeUnknown ? undefined : this.fit(draft, partition.sectors);
    if (fitted && "reason" in fitted) {
      this.reportMisfit(fitted, draft, index);
      return { partition };
    }
    const usualType = (fitted ?? draft.ready)?.partitionType;
    if (table && usualType && partition.type === "") partition.type = parsePartitionType(usualType, table);
    return { partition, volume: fitted, ready: draft.ready };
  }

  private fit({ volume, planner, ready, free, unformatted }: PartitionDraft, sectors: number) {
    const { sectorSize, alignment } = this.disk;
    if (planner) return volume ?? planner.layOut(sectors, free);
    if (ready && ready.byteLength > sectors * sectorSize) {
      const sizes = `(${formatSize(ready.byteLength)}) does not fit in ${formatSize(sectors * sectorSize)}`;
      const workingSectors = roundUp(ready.byteLength / sectorSize, alignment);
      return { reason: `${ready.file.origin} ${sizes}`, workingSectors };
    }
    return unformatted && sectors === 0 ? { reason: "no room is left for it", workingSectors: alignment } : undefined;
  }

  private reportMisfit({ reason, workingSectors, alternative }: Misfit, draft: PartitionDraft, index: number): void {
    const { drafts, disk } = this;
    // The size to change is the image's if the partition just takes what that leaves.
    const ofImage =
      draft.weight > 0 &&
      nextFixedStart(drafts, index) === undefined &&
      drafts.every((other) => other === draft || other.weight === 0);
    const advice = alternative ? [alternative] : [];
    if (workingSectors !== undefined) {
      const wishes = drafts.map((other): Wish => (other === draft ? sized(other, workingSectors) : other));
      const imageSectors = sectorsToHold(arrange(wishes, this.blobSpans, disk), this.blobSpans, disk);
      const size = sizeArgument(roundUp((ofImage ? imageSectors : workingSectors) * disk.sectorSize, KiB));
      const imageAdvice = drafts.length > 1 || this.report.file ? `an image of ${size}` : `--size ${size}`;
      advice.unshift(`${ofImage ? imageAdvice : `a partition of ${size}`} would work`);
    }
    const subject = drafts.length > 1 ? `partition ${draft.entry.number}: ` : "";
    const error = new DiskwrightError("ENOSPC", `${subject}${reason}; ${advice.join(", or ")}`);
    this.report.add(ofImage ? ["size"] : [...draft.place, "size"], error);
  }
}

function sized({ start, leadSectors }: Wish, sectors: number): Wish {
  return { start, leadSectors, sectors, weight: 0 };
}

function blobClaim({ file, place, byteOffset, byteLength }: RawBlob): Claim {
  return { what: file.origin, place: [...place, "offset"], start: byteOffset, end: byteOffset + byteLength };
}

/** What is wrong between partitions, wherever they end up. */
function checkTogether(drafts: readonly PartitionDraft[], disk: DiskSettings, report: LayoutReport): void {
  for (const [index, draft] of drafts.entries()) {
    const { number, uuid } = draft.entry;
    if (draft.weight > 0 && (disk.fixedSectors ?? nextFixedStart(drafts, index)) === undefined) {
      report.refuse(
        [...draft.place, "size"],
        `partition ${number} takes a share of what is left, so the image needs a size`,
      );
      draft.sizeUnknown = true;
    }
    if (uuid !== undefined && uuid === disk.id)
      report.refuse([...draft.place, "uuid"], "the disk has this UUID as its ID; change one");
    const twin = uuid === undefined ? undefined : drafts.slice(0, index).find(({ entry }) => entry.uuid === uuid);
    if (twin) report.refuse([...draft.place, "uuid"], `partition ${twin.entry.number} has this UUID too; change one`);
  }
}

/** Throws all that `report` holds by then, the caller's findings too. */
export function planImage(
  layout: Layout,
  disk: DiskSettings,
  content: LayoutContent,
  environment: Environment,
  report: LayoutReport,
): ImagePlan {
  const { table, id, sectorSize } = disk;
  const context = { disk, environment, report, partitionCount: layout.partitions.length };
  const drafts = layout.partitions.map(
    (partition, index) => new PartitionDraft(partition, index, content.partitions[index] as PartitionContent, context),
  );
  const blobs = (layout.raw ?? []).flatMap(
    (raw, index) => planBlob(raw, content.blobs[index], ["raw", index], sectorSize, report) ?? [],
  );
  checkTogether(drafts, disk, report);
  if (Number.isNaN(disk.fixedSectors)) report.throwIfAny();
  const { sectorCount, partitions } = new ImagePlanner(drafts, blobs, disk, report).plan();
  report.throwIfAny();

  const copied = [
    ...blobs.map(({ byteLength }) => byteLength),
    ...drafts.flatMap(({ ready }) => ready?.file.size ?? []),
  ];
  const totals = { files: copied.length, directories: 0, bytes: copied.reduce((sum, bytes) => sum + bytes, 0) };
  for (const { tree } of content.partitions) addTotals(tree, totals);
  return { table, id, sectorSize, sectorCount, partitions, blobs, totals, warnings: report.warnings };
}
