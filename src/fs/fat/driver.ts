import type { Job } from "../../base/job.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { Allocation } from "../allocation.js";
import type { DeletedSearch } from "../deleted.js";
import { clusterOffset, clustersFor } from "../fat-family/clusters.js";
import { MAX_NAME_UNITS } from "../fat-family/names.js";
import { formatSerial } from "../fat-family/serial.js";
import type { DiskFileSystem, Environment, Node, VolumeIdentity, VolumeUsage } from "../file-system.js";
import type { Structures } from "../structures.js";
import type { Traits } from "../traits.js";
import type { FatDirectory, FatEntry } from "./directory.js";
import { FatEditor } from "./edit/editor.js";
import { FatFile } from "./file.js";
import { MAX_FILE_BYTES } from "./geometry.js";
import type { FatNode } from "./node.js";
import { allocationOf } from "./view/allocation.js";
import { findDeleted } from "./view/deleted.js";
import { FatSalvage } from "./view/salvage.js";
import { structuresOf } from "./view/structures.js";
import { traitsOf } from "./view/traits.js";
import { FatVolume } from "./volume.js";

export class FatFileSystem implements DiskFileSystem {
  readonly root: FatNode;
  readonly limits = { nameLength: MAX_NAME_UNITS, linkCount: 1, fileBytes: MAX_FILE_BYTES };
  readonly byteLength: number;
  private readonly volume: FatVolume;
  private editor: FatEditor | undefined;

  constructor(disk: CachedDisk, environment: Environment) {
    this.volume = new FatVolume(disk, environment);
    this.root = this.volume.root;
    this.byteLength = this.volume.geometry.totalSectors * this.volume.geometry.sectorSize;
  }

  /** The label is the root directory's: Windows leaves a stale one in the boot sector. */
  identity(): VolumeIdentity {
    const { geometry, serial } = this.volume.boot;
    const { label } = this.list(this.root);
    return { type: `fat${geometry.width}`, label, serial: serial === undefined ? null : formatSerial(serial) };
  }

  usage(): VolumeUsage {
    const { sectorSize, clusterSize, clusterCount } = this.volume.geometry;
    const freeBytes = (this.volume.table.countFree() + (this.editor?.space.clustersToFree ?? 0)) * clusterSize;
    return { sectorSize, clusterSize, totalBytes: clusterCount * clusterSize, freeBytes };
  }

  list(node: Node): FatDirectory {
    return this.volume.directories.get(node as FatNode);
  }

  lookUp(directory: Node, name: string): FatEntry | undefined {
    return this.list(directory).lookUp(name);
  }

  open(file: Node): FatFile {
    const node = this.editor ? this.volume.directories.current(file as FatNode) : (file as FatNode);
    return new FatFile(this.volume, node, this.closed);
  }

  contiguousAt(file: Node): number | undefined {
    const { table, geometry, disk } = this.volume;
    const { firstCluster, size } = file as FatNode;
    if (size === 0) return 0;
    const byteOffset = clusterOffset(geometry, firstCluster);
    const whole = table.isRun(firstCluster, clustersFor(geometry, size)) && byteOffset + size <= disk.byteLength;
    return whole ? byteOffset : undefined;
  }

  allocation(): Allocation {
    return allocationOf(this.volume);
  }

  findDeleted(): Job<DeletedSearch> {
    return findDeleted(this.volume);
  }

  salvage(): FatSalvage {
    return new FatSalvage(this.volume);
  }

  structures(): Structures {
    return structuresOf(this.volume);
  }

  traits(): Traits {
    return traitsOf(this.volume);
  }

  edit(): FatEditor {
    this.editor ??= new FatEditor(this.volume);
    return this.editor;
  }

  sync(): void {
    this.editor?.sync();
  }

  unmount(): void {
    this.volume.table.close();
  }

  private readonly closed = (node: FatNode): void => this.editor?.closed(node);
}
