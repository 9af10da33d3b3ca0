import { DiskwrightError } from "../../base/error.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { checksum } from "../../wasm/exfat.js";
import type { TableCore } from "../../wasm/fat-table.js";
import { DirectoryCache } from "../fat-family/directory-cache.js";
import { readMapped } from "../fat-family/extent-map.js";
import type { Environment } from "../file-system.js";
import { AllocationBitmap } from "./bitmap.js";
import { type Boot, readBoot } from "./boot-region.js";
import { type Clusters, openClusters, placementOf } from "./clusters.js";
import { ExfatDirectory } from "./directory.js";
import { bitmapEntry, ENTRY_TYPE, upCaseEntry } from "./entry.js";
import { bitmapBytes, type Geometry } from "./geometry.js";
import { decodeLabel } from "./label.js";
import { ExfatNode, type NodeContext } from "./node.js";
import { MAX_TABLE_BYTES, standardUpCase, UpCase } from "./up-case.js";

/** What the files and directories of one mounted volume share. */
export class ExfatVolume implements Clusters {
  readonly disk: CachedDisk;
  readonly boot: Boot;
  readonly geometry: Geometry;
  readonly table: TableCore;
  readonly nodeContext: NodeContext;
  readonly root: ExfatNode;
  readonly directories: DirectoryCache<ExfatNode, ExfatDirectory>;
  /** By ID. A caller may hold an older node of such a directory, with the size that it had. */
  readonly grownDirectories = new Map<number, ExfatNode>();
  readonly environment: Environment;
  private ownUpCase: UpCase | null | undefined;
  private foundBitmap: AllocationBitmap | undefined;

  constructor(disk: CachedDisk, environment: Environment, boot = readBoot(disk)) {
    if (!boot) throw new DiskwrightError("EMEDIUMTYPE", "not an exFAT volume");
    const major = boot.fields.revision >>> 8;
    if (major !== 1)
      throw new DiskwrightError("ENOTSUP", `the volume is of exFAT revision ${major}, and only 1 is known`);
    this.disk = disk;
    this.boot = boot;
    this.geometry = boot.geometry;
    this.table = openClusters(disk, boot).table;
    this.nodeContext = { rootCluster: boot.geometry.rootCluster, timeZone: environment.timeZone };
    this.environment = environment;
    this.root = new ExfatNode(this.nodeContext, undefined, 0, new Uint8Array(64), 0);
    this.directories = new DirectoryCache(this.root, (node) => new ExfatDirectory(this, node));
  }

  get label(): string {
    const root = this.directories.get(this.root);
    const [offset] = root.offsetsOf(ENTRY_TYPE.label);
    return offset === undefined ? "" : decodeLabel(root.slots.bytes, offset);
  }

  /** With the volume's own table damaged, files are still found by the usual one. */
  get upCase(): UpCase {
    return this.soundUpCase() ?? standardUpCase();
  }

  /** Throws if the root leads to no whole bitmap. */
  get bitmap(): AllocationBitmap {
    if (this.foundBitmap) return this.foundBitmap;
    const root = this.directories.get(this.root);
    const entries = root.offsetsOf(ENTRY_TYPE.bitmap).map((offset) => bitmapEntry.decode(root.slots.bytes, offset));
    const entry = entries.find(({ flags }) => (flags & 1) === this.boot.activeFat) ?? entries[0];
    if (!entry) throw root.damage ?? new DiskwrightError("EUCLEAN", "the volume has no allocation bitmap");
    const needed = bitmapBytes(this.geometry);
    const { map } = placementOf(this, { ...entry, isContiguous: false }, needed);
    if (Math.min(entry.size, map.byteLength) < needed)
      throw new DiskwrightError("EUCLEAN", "the allocation bitmap is too short for the volume");
    this.foundBitmap = new AllocationBitmap(this, map);
    return this.foundBitmap;
  }

  /** The volume's own table, if it is there and matches its checksum. */
  soundUpCase(): UpCase | undefined {
    if (this.ownUpCase === undefined) this.ownUpCase = this.readUpCase() ?? null;
    return this.ownUpCase ?? undefined;
  }

  private readUpCase(): UpCase | undefined {
    const root = this.directories.get(this.root);
    const [offset] = root.offsetsOf(ENTRY_TYPE.upCase);
    const entry = offset === undefined ? undefined : upCaseEntry.decode(root.slots.bytes, offset);
    if (!entry || entry.size === 0 || entry.size > MAX_TABLE_BYTES) return undefined;
    const bytes = new Uint8Array(entry.size);
    const { map } = placementOf(this, { ...entry, isContiguous: false }, entry.size);
    const isWhole = readMapped(this.disk, map, 0, bytes) === bytes.length;
    return isWhole && checksum(this.disk.engine, bytes) === entry.checksum ? UpCase.decode(bytes) : undefined;
  }
}
