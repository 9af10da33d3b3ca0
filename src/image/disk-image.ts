// An open image: its table, and the volumes in it.

import { DiskwrightError, damageRefusal, located, locating } from "../base/error.js";
import { typeName } from "../base/text.js";
import { BufferCache } from "../block/buffer-cache.js";
import type { CachedDisk } from "../block/cached-disk.js";
import { type BlockDevice, checkSectorSize } from "../block/device.js";
import type { DiskEditor } from "../fs/editor.js";
import type { DiskFileSystem, Environment } from "../fs/file-system.js";
import { detectFileSystem } from "../fs/registry.js";
import { type FaultCode, type TableFault, tableFaults } from "../partition/faults.js";
import { isExtended, type Partition, type PartitionTable, type TableDefect } from "../partition/table.js";
import { type EnvironmentOptions, environmentOf } from "./environment.js";
import { containerRefusal, detectContainer } from "./identify/containers.js";
import { type Contents, detectContents, windowOn } from "./identify/detect.js";
import { type ForeignVolume, markedVolume, readableForeignVolumeOn } from "./identify/foreign-volumes.js";
import { resemblesDump } from "./identify/raw-dump.js";
import type { MediaDescription } from "./media/description.js";

export interface ImageOptions extends EnvironmentOptions {
  /** The unit of the partition table, for the rare image where it cannot be detected. */
  sectorSize?: number | undefined;
  /** The image is a raw dump of flash or NV memory, as this description or the JSON file at this path says. */
  media?: MediaDescription | string | undefined;
}

/** A partition's number, its GPT name or its volume's label. */
export type VolumeSelector = number | string;

/** A partition, or the whole of an image without a table. */
export interface Region {
  readonly partition: Partition | undefined;
  /** Where it starts in the image. */
  readonly byteOffset: number;
  readonly disk: CachedDisk;
  /** Absent if the region holds nothing that can be mounted. */
  readonly fs: DiskFileSystem | undefined;
}

export interface Volume extends Region {
  readonly fs: DiskFileSystem;
}

/** These put nothing else in the way of a write inside the partition. */
const HARMLESS_FAULTS: FaultCode[] = ["partition-uuid-repeated", "partition-outside-container"];

/** An extended partition only contains others, and holds nothing itself. */
export function isContainer({ partition }: Pick<Region, "partition">): boolean {
  return partition !== undefined && isExtended(partition.type);
}

export class DiskImage {
  /** What messages call it. */
  readonly name: string;
  readonly disk: CachedDisk;
  readonly sectorSize: number;
  readonly table: PartitionTable | undefined;
  readonly defects: readonly TableDefect[] = [];
  private readonly cache: BufferCache;
  readonly environment: Environment;
  private readonly opened = new Map<number, Region>();
  /** Finding them compares every pair of partitions, which is too much to do for each. */
  private faults: TableFault[] | undefined;

  /** With a cache of its own. */
  static on(device: BlockDevice, name: string, options?: ImageOptions): DiskImage {
    const cache = new BufferCache();
    return new DiskImage(cache, cache.attach(device), name, options);
  }

  /** `disk` is the whole image, attached to `cache`. */
  constructor(cache: BufferCache, disk: CachedDisk, name: string, options: ImageOptions = {}) {
    const { device } = disk;
    this.cache = cache;
    this.name = name;
    this.environment = environmentOf(options);
    this.disk = disk;
    if (options.sectorSize !== undefined && checkSectorSize(options.sectorSize) < device.sectorSize) {
      throw new DiskwrightError(
        "EINVAL",
        `the device's sectors have ${device.sectorSize} bytes, not ${options.sectorSize}`,
      );
    }
    const contents = this.detect(options);
    if (contents.kind === "table") {
      this.table = contents.table;
      this.defects = contents.defects;
    }
    this.sectorSize = contents.kind === "table" ? contents.table.sectorSize : contents.sectorSize;
  }

  /** The bare volume's region if there is no partition. */
  region(partition: Partition | undefined): Region {
    let region = this.opened.get(partition?.number ?? 0);
    if (!region) {
      const disk = partition ? this.cache.attach(windowOn(this.disk.device, partition, this.sectorSize)) : this.disk;
      const type = isContainer({ partition }) ? undefined : detectFileSystem(disk)?.type;
      region = {
        partition,
        byteOffset: (partition?.start ?? 0) * this.sectorSize,
        disk,
        fs: type?.mount(disk, this.environment),
      };
      this.opened.set(partition?.number ?? 0, region);
    }
    return region;
  }

  regions(): Region[] {
    return this.table ? this.table.partitions.map((partition) => this.region(partition)) : [this.region(undefined)];
  }

  /** The chosen volume, or without a choice the only one that can be mounted. */
  volume(selector?: VolumeSelector): Volume {
    try {
      const region = selector === undefined ? this.onlyVolume() : this.select(selector);
      if (region.fs) return region as Volume;
      throw new DiskwrightError("EMEDIUMTYPE", this.describeUnmountable(region));
    } catch (error) {
      throw located(error, "mount", this.name);
    }
  }

  /** The chosen partition whatever it holds, or without a choice the only one. */
  anyRegion(selector?: VolumeSelector): Region {
    return locating("open", this.name, () => {
      if (selector !== undefined) return this.select(selector);
      const regions = this.regions().filter((region) => !isContainer(region));
      if (regions.length > 1)
        throw this.choiceError("EINVAL", `there are ${regions.length} partitions; choose one`, regions);
      if (!regions[0]) throw new DiskwrightError("ENOENT", "the partition table is empty; see `diskwright part add`");
      return regions[0];
    });
  }

  /** Throws unless writing all over the region would harm nothing else. */
  requireOwnSpace({ partition }: Region): void {
    if (!partition || !this.table) return;
    this.faults ??= tableFaults(this.table, Math.floor(this.disk.byteLength / this.sectorSize));
    const { faults } = this;
    const fault =
      faults.find(({ code, partitions }) => partitions.includes(partition.number) && !HARMLESS_FAULTS.includes(code)) ??
      this.defects.find(({ code }) => code === "gpt-damaged");
    if (fault) throw damageRefusal(fault.message, this.name);
  }

  /** Refuses a volume whose damage would spread. */
  edit(volume: Volume): DiskEditor {
    this.requireOwnSpace(volume);
    return locating("edit", this.name, () => volume.fs.edit());
  }

  /** Returns when every change would survive a power cut. */
  sync(): void {
    for (const { fs, disk } of this.opened.values()) {
      fs?.sync();
      disk.sync();
    }
    this.disk.sync();
  }

  /** Changes since the last `sync` are dropped. */
  close(): void {
    for (const { fs, disk } of this.opened.values()) {
      fs?.unmount();
      disk.detach();
    }
    this.opened.clear();
    this.disk.detach();
  }

  private detect({ sectorSize, media }: ImageOptions): Exclude<Contents, { kind: "unknown" }> {
    const { disk, name } = this;
    const refusal = (reason: string): DiskwrightError =>
      new DiskwrightError("EMEDIUMTYPE", reason, { operation: "open", path: name });
    const contents = detectContents(this.cache, disk, sectorSize);
    // Behind a container's header, the GPT of the image inside can lie where one is looked for.
    const doubtful =
      contents.kind === "unknown" ||
      (contents.kind === "table" && contents.defects.some(({ code }) => code === "gpt-unprotected"));
    const container = doubtful && detectContainer(disk);
    if (container) throw refusal(containerRefusal(container, name));
    if (contents.kind !== "unknown") return contents;
    // A dump is known to be a disk, whatever it holds.
    if (media || markedVolume(disk)) return { kind: "volume", sectorSize: sectorSize ?? disk.device.sectorSize };
    if (resemblesDump(disk))
      throw refusal("not a disk image: it may be a raw dump of flash or NV memory, which needs --media FILE");
    const why =
      disk.byteLength === 0
        ? "it is shorter than one sector"
        : "it starts with neither a partition table nor a known file system; if it once did, see `diskwright check`";
    throw refusal(`not a disk image: ${why}`);
  }

  private describeUnmountable({ partition, disk }: Region): string {
    const subject = partition ? `partition ${partition.number}` : "the image";
    if (isContainer({ partition })) return `${subject} only contains other partitions, numbered from 5`;
    if (disk.byteLength === 0) return `${subject} lies past the end of the image, which has been cut short`;
    const foreign = readableForeignVolumeOn(disk);
    if (!foreign) return `${subject} holds no known file system`;
    return `${subject} holds ${foreign.name}, which cannot be opened; ${foreign.advice}`;
  }

  private onlyVolume(): Region {
    const regions = this.regions();
    const volumes = regions.filter(({ fs }) => fs);
    if (volumes.length > 1)
      throw this.choiceError("EINVAL", `there are ${volumes.length} volumes; choose one`, volumes);
    const only = volumes[0] ?? (regions.length === 1 ? regions[0] : undefined);
    if (only) return only;
    if (regions.length === 0) throw new DiskwrightError("ENOENT", "the partition table is empty");
    const problems = regions.map((region) => this.describeUnmountable(region));
    throw new DiskwrightError("EMEDIUMTYPE", "there is no volume that can be opened", { problems });
  }

  private select(selector: VolumeSelector): Region {
    const text = String(selector);
    const numbered = /^\d+$/.test(text) && this.table?.partitions.find(({ number }) => number === Number(text));
    if (numbered) return this.region(numbered);
    const regions = this.regions();
    if (typeof selector === "string" && text !== "") {
      const exact = (name: string): boolean => name === text;
      const inAnyCase = (name: string): boolean => folded(name) === folded(text);
      // Last come the labels of volumes that cannot be mounted, so that they hide none that can.
      const searches = [namesOf, foreignNamesOf].flatMap((names) =>
        [exact, inAnyCase].map((matches) => (region: Region) => names(region).some(matches)),
      );
      for (const search of searches) {
        const named = regions.filter(search);
        if (named.length > 1)
          throw this.choiceError("EINVAL", `${named.length} volumes are called "${text}"; choose one`, named);
        if (named[0]) return named[0];
      }
    }
    const what = /^\d+$/.test(text) ? `partition ${text}` : `partition or volume called "${text}"`;
    throw this.choiceError("ENOENT", `there is no ${what}${regions.length > 0 ? "; the image has" : ""}`, regions);
  }

  private choiceError(code: string, reason: string, regions: Region[]): DiskwrightError {
    const problems = regions.map((region) => {
      const address = region.partition
        ? `${this.name}:${region.partition.number}`
        : `${this.name} (no partition table)`;
      const names = [...namesOf(region), ...foreignNamesOf(region)].map((name) => `"${name}"`);
      const own = identityOf(region)?.type;
      const type = (own && typeName(own)) ?? foreignVolumeIn(region)?.name;
      return [address, type, ...names].filter(Boolean).join("  ");
    });
    return new DiskwrightError(code, reason, { problems });
  }
}

/** What the region holds, if that is known and cannot be mounted. */
export function foreignVolumeIn(region: Region): ForeignVolume | undefined {
  return region.fs || isContainer(region) ? undefined : readableForeignVolumeOn(region.disk);
}

/** One unreadable volume must not hide the others. */
function identityOf({ fs }: Region): ReturnType<DiskFileSystem["identity"]> | undefined {
  try {
    return fs?.identity();
  } catch (error) {
    if (error instanceof DiskwrightError) return undefined;
    throw error;
  }
}

/** macOS writes an accent apart from its letter, and a keyboard does not. */
function folded(name: string): string {
  return name.normalize().toLowerCase();
}

function namesOf(region: Region): string[] {
  return [region.partition?.name ?? "", identityOf(region)?.label ?? ""].filter((name) => name !== "");
}

function foreignNamesOf(region: Region): string[] {
  const label = foreignVolumeIn(region)?.label;
  return label ? [label] : [];
}
