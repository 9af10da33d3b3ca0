// What a layout asks of one partition, checked key by key, before anything has a place.

import { invalidSetting } from "../../base/error.js";
import { parseSectors, parseSize, roundUp, type Size, sizeArgument } from "../../base/size.js";
import type { Environment } from "../../fs/file-system.js";
import type { FreeSpace, VolumePlan, VolumePlanner, VolumeRequest } from "../../fs/plan.js";
import { fileSystemNamed } from "../../fs/registry.js";
import { emptyDirectory, type SourceDirectory } from "../../fs/source.js";
import { attributeBits, fromAttributeBits, parseAttributes } from "../../partition/gpt-attributes.js";
import { parseGuid } from "../../partition/guid.js";
import { PROTECTIVE_TYPE } from "../../partition/mbr.js";
import { checkPartitionName } from "../../partition/properties.js";
import { isExtended, mbrTypeName, type Partition, PRIMARY_SLOTS } from "../../partition/table.js";
import { describeType, parsePartitionType } from "../../partition/types.js";
import { type DiskSettings, isWord, parseFree } from "./disk-settings.js";
import type { PartitionLayout } from "./layout.js";
import type { LayoutReport, Place } from "./layout-report.js";
import type { Wish } from "./placement.js";
import type { ReadyVolume } from "./ready-volume.js";

/** Any of these asks for a new volume. */
const VOLUME_KEYS = ["fs", "from", "files", "label", "serial", "clusterSize", "inodes", "preserve", "free"] as const;

export function isUnformatted(layout: PartitionLayout): boolean {
  return (
    layout.image === undefined && layout.type !== undefined && VOLUME_KEYS.every((key) => layout[key] === undefined)
  );
}

export function fileSystemOf({ fs = "fat" }: PartitionLayout): string {
  return fs.trim().toLowerCase();
}

export interface PartitionContent {
  tree: SourceDirectory;
  ready: ReadyVolume | undefined;
  /** False if some of it could not be read, which has been reported. */
  whole: boolean;
}

export interface DraftContext {
  disk: DiskSettings;
  environment: Environment;
  report: LayoutReport;
  partitionCount: number;
}

export class PartitionDraft implements Wish {
  readonly place: Place;
  /** The key that says where it starts. */
  readonly startPlace: Place;
  readonly start: number | undefined;
  readonly leadSectors: number;
  readonly free: FreeSpace | undefined;
  /** Its `type` is empty until the content decides it, and it has no extent yet. */
  readonly entry: Partition;
  /** At most one of these two; neither for an unformatted partition, or after a problem with the content. */
  readonly planner: VolumePlanner | undefined;
  readonly ready: ReadyVolume | undefined;
  readonly unformatted: boolean;
  sectors = 0;
  weight = 0;
  /** There as soon as the size is, if that is `auto`. */
  volume: VolumePlan | undefined;
  /** Its size is a stand-in that lets the others be checked. */
  sizeUnknown = false;
  private readonly layout: PartitionLayout;
  private readonly context: DraftContext;

  constructor(layout: PartitionLayout, index: number, content: PartitionContent, context: DraftContext) {
    const { disk, partitionCount } = context;
    const logical = disk.table === "mbr" && partitionCount > PRIMARY_SLOTS && index >= PRIMARY_SLOTS - 1;
    this.layout = layout;
    this.context = context;
    this.place = ["partitions", index];
    this.startPlace = [...this.place, layout.start === undefined ? "offset" : "start"];
    this.leadSectors = logical ? disk.alignment : 0;
    this.start = disk.table ? this.parseStart() : 0;
    this.entry = this.tableEntry(logical ? index + 2 : index + 1);
    this.free = this.parse("free", (free) => parseFree(free, disk.sectorSize));

    const volumeKeys = VOLUME_KEYS.filter((key) => layout[key] !== undefined);
    this.unformatted = isUnformatted(layout);
    if (layout.image !== undefined) {
      for (const key of volumeKeys)
        this.refuse(key, `${key} is for a new volume, and image copies a finished one; leave out one of them`);
      this.ready = content.ready;
    } else if (!this.unformatted) {
      this.planner = this.planVolume(content);
    } else if (/FAT|EFI/.test(describeType(this.entry.type) ?? "")) {
      const warning = `partition ${this.entry.number} is left unformatted; give it an fs if it is to hold a volume`;
      context.report.warn(this.place, warning);
    }
    this.parseSize(index === partitionCount - 1 && disk.fixedSectors !== undefined ? "rest" : "auto");
  }

  private refuse(key: keyof PartitionLayout, reason: string): undefined {
    return this.context.report.refuse([...this.place, key], reason);
  }

  /** Undefined if the key is absent or its value is refused. */
  private parse<Key extends keyof PartitionLayout, Result>(
    key: Key,
    parser: (value: NonNullable<PartitionLayout[Key]>) => Result,
  ): Result | undefined {
    const value = this.layout[key];
    return value === undefined ? undefined : this.context.report.attempt([...this.place, key], () => parser(value));
  }

  private parseStart(): number | undefined {
    const { sectorSize } = this.context.disk;
    if (this.layout.start !== undefined && this.layout.offset !== undefined)
      this.refuse("offset", "offset is another name for start; keep one");
    return this.parse(this.layout.start === undefined ? "offset" : "start", (start) => {
      const bytes = parseSize(start, sectorSize);
      if (bytes % sectorSize !== 0) {
        const next = sizeArgument(roundUp(bytes, sectorSize));
        throw invalidSetting(`${start} is not the start of a ${sectorSize}-byte sector; ${next} would be`);
      }
      if (bytes / sectorSize <= this.leadSectors && this.leadSectors > 0)
        throw invalidSetting(`a logical partition needs 1 MiB before it for its boot record, so ${start} is too early`);
      return bytes / sectorSize;
    });
  }

  private tableEntry(number: number): Partition {
    const { layout } = this;
    const { disk, report } = this.context;
    const { table } = disk;
    const entry: Partition = { number, start: 0, sectors: 0, type: "", bootable: layout.bootable ?? false };
    if (table !== "gpt") {
      for (const key of ["uuid", "attributes"] as const)
        if (layout[key] !== undefined) this.refuse(key, `only GPT stores a partition's ${key}; use table: gpt`);
      if (layout.name)
        report.warn([...this.place, "name"], `the name "${layout.name}" is not stored: only GPT has names`);
    }
    if (!table) {
      if (layout.type !== undefined || layout.bootable) {
        const reason = "an image without a table has no partition to give a type or mark bootable";
        this.refuse(layout.bootable ? "bootable" : "type", reason);
      }
      if ((layout.start ?? layout.offset) !== undefined)
        report.refuse(this.startPlace, "in an image without a table the volume starts at 0; leave this out");
      return entry;
    }
    entry.type = this.parse("type", (text) => contentType(parsePartitionType(text, table))) ?? "";
    if (table === "mbr") return entry;

    entry.name = this.parse("name", checkPartitionName) ?? "";
    const uuid = this.parse("uuid", (text) => parseGuid(text, "the partition UUID"));
    if (uuid !== undefined) entry.uuid = uuid;
    const bits = this.parse("attributes", (words) => parseAttributes(words.join(",")));
    return bits ? { ...entry, ...fromAttributeBits(bits | attributeBits(entry)) } : entry;
  }

  private planVolume({ tree, whole }: PartitionContent): VolumePlanner | undefined {
    const { disk, environment, report } = this.context;
    const { sectorSize } = disk;
    const fs = fileSystemOf(this.layout);
    const type = report.attempt([...this.place, "fs"], () => fileSystemNamed(fs));
    if (!type) return undefined;
    // Each is tried alone on an empty volume, which tells whose mistake a refusal is.
    const accepted = (setting: Partial<VolumeRequest>): Partial<VolumeRequest> => {
      type.plan({ fs, sectorSize, content: emptyDirectory(), ...setting }, environment);
      return setting;
    };
    const settings = {
      ...this.parse("clusterSize", (size) => accepted({ clusterSize: parseSize(size, sectorSize) })),
      ...this.parse("inodes", (inodes) => accepted({ inodes })),
      ...this.parse("label", (label) => accepted({ label })),
      ...this.parse("serial", (serial) => accepted({ serial })),
    };
    const planner = type.plan({ fs, sectorSize, content: tree, ...settings }, environment);
    report.cannotStore([...this.place, this.layout.from === undefined ? "files" : "from"], planner.problems);
    return whole && planner.problems.length === 0 ? planner : undefined;
  }

  private parseSize(usual: string): void {
    const { disk, report } = this.context;
    const { size = usual } = this.layout;
    const known = report.attempt([...this.place, "size"], () => {
      if (typeof size === "object" && !(size.weight > 0 && Number.isFinite(size.weight)))
        throw invalidSetting(`a weight must be above 0, not ${size.weight}`);
      this.weight = typeof size === "object" ? size.weight : isWord(size, "rest") ? 1 : 0;
      if (this.weight > 0) return true;
      this.sectors = isWord(size, "auto") ? this.fittingSectors() : parseSectors(size as Size, disk.sectorSize);
      if (this.sectors === 0 && !isWord(size, "auto"))
        throw invalidSetting(`a size of ${size} is less than one sector; write it like 64M`);
      return this.sectors > 0;
    });
    this.sizeUnknown = !known;
    if (!known) this.sectors = 1;
  }

  /** 0 if the content is not known. */
  private fittingSectors(): number {
    const { table, alignment, sectorSize } = this.context.disk;
    if (this.unformatted && this.entry.type !== "")
      throw invalidSetting(`partition ${this.entry.number} has no content to fit, so it needs a size`);
    if (this.ready) return roundUp(this.ready.byteLength / sectorSize, table ? alignment : 1);
    this.volume = this.planner?.layOutToFit(alignment, this.free);
    return this.volume?.sectorCount ?? 0;
  }
}

function contentType(type: string): string {
  if (!isExtended(type) && type !== mbrTypeName(PROTECTIVE_TYPE)) return type;
  const advice = isExtended(type) ? "; list more than four partitions, and the container is made for them" : "";
  throw invalidSetting(`the partition type ${type} announces another table, so it cannot hold a volume${advice}`);
}
