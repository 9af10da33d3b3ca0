import { DiskwrightError } from "../../base/error.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { CodePage } from "../code-page.js";
import { DirectoryCache } from "../fat-family/directory-cache.js";
import { SLOT_BYTES } from "../fat-family/slots.js";
import type { Environment } from "../file-system.js";
import { type BootSector, readBootSector } from "./boot-sector.js";
import { FatDirectory } from "./directory.js";
import type { Geometry } from "./geometry.js";
import { FatNode, type NodeContext } from "./node.js";
import { AllocationTable } from "./table.js";

/** What the files and directories of one mounted volume share. */
export class FatVolume {
  readonly disk: CachedDisk;
  readonly boot: BootSector;
  readonly geometry: Geometry;
  readonly table: AllocationTable;
  readonly codePage: CodePage;
  readonly nodeContext: NodeContext;
  readonly root: FatNode;
  readonly directories: DirectoryCache<FatNode, FatDirectory>;

  constructor(disk: CachedDisk, { codePage, timeZone }: Environment) {
    const boot = readBootSector(disk);
    if (!boot) throw new DiskwrightError("EMEDIUMTYPE", "not a FAT volume");
    this.disk = disk;
    this.boot = boot;
    this.geometry = boot.geometry;
    this.table = new AllocationTable(disk, boot.geometry, boot.activeFat);
    this.codePage = codePage;
    this.nodeContext = { width: boot.geometry.width, rootCluster: boot.geometry.rootCluster, timeZone };
    this.root = new FatNode(this.nodeContext, undefined, 0, new Uint8Array(SLOT_BYTES), 0);
    this.directories = new DirectoryCache(this.root, (node) => new FatDirectory(this, node));
  }
}
