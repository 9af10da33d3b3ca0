import type { Job } from "../../base/job.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { Allocation } from "../allocation.js";
import type { DeletedSearch } from "../deleted.js";
import { MAX_NAME_UNITS } from "../fat-family/names.js";
import { formatSerial } from "../fat-family/serial.js";
import type { DiskFileSystem, Environment, Node, VolumeIdentity, VolumeUsage } from "../file-system.js";
import type { Salvage } from "../salvage.js";
import type { Structures } from "../structures.js";
import type { Traits } from "../traits.js";
import type { ExfatDirectory, ExfatEntry } from "./directory.js";
import { ExfatEditor } from "./edit/editor.js";
import { ExfatFile, placementOfFile } from "./file.js";
import type { ExfatNode } from "./node.js";
import { allocationOf } from "./view/allocation.js";
import { findDeleted } from "./view/deleted.js";
import { ExfatSalvage } from "./view/salvage.js";
import { structuresOf } from "./view/structures.js";
import { ExfatVolume } from "./volume.js";

export class ExfatFileSystem implements DiskFileSystem {
  readonly root: ExfatNode;
  readonly limits = { nameLength: MAX_NAME_UNITS, linkCount: 1, fileBytes: Number.MAX_SAFE_INTEGER };
  readonly byteLength: number;
  private readonly volume: ExfatVolume;
  private editor: ExfatEditor | undefined;

  constructor(disk: CachedDisk, environment: Environment) {
    this.volume = new ExfatVolume(disk, environment);
    this.root = this.volume.root;
    this.byteLength = this.volume.geometry.totalSectors * this.volume.geometry.sectorSize;
  }

  identity(): VolumeIdentity {
    return { type: "exfat", label: this.volume.label, serial: formatSerial(this.volume.boot.fields.serial) };
  }

  usage(): VolumeUsage {
    const { sectorSize, clusterSize, clusterCount } = this.volume.geometry;
    const space = this.editor?.space;
    const freeBytes =
      (space ? space.freeClusters + space.clustersToFree : this.volume.bitmap.countFree()) * clusterSize;
    return { sectorSize, clusterSize, totalBytes: clusterCount * clusterSize, freeBytes };
  }

  list(node: Node): ExfatDirectory {
    return this.volume.directories.get(node as ExfatNode);
  }

  lookUp(directory: Node, name: string): ExfatEntry | undefined {
    return this.list(directory).lookUp(name);
  }

  open(file: Node): ExfatFile {
    const node = this.editor ? this.volume.directories.current(file as ExfatNode) : (file as ExfatNode);
    return new ExfatFile(this.volume, node, (closed) => this.editor?.closed(closed));
  }

  contiguousAt(file: Node): number | undefined {
    const node = file as ExfatNode;
    if (node.size === 0) return 0;
    const { map } = placementOfFile(this.volume, node);
    if (node.validSize < node.size || map.byteLength < node.size) return undefined;
    const { byteOffset, length } = map.locate(0);
    return length >= node.size && byteOffset + node.size <= this.volume.disk.byteLength ? byteOffset : undefined;
  }

  allocation(): Allocation {
    return allocationOf(this.volume);
  }

  findDeleted(): Job<DeletedSearch> {
    return findDeleted(this.volume);
  }

  salvage(): Salvage {
    return new ExfatSalvage(this.volume);
  }

  structures(): Structures {
    return structuresOf(this.volume);
  }

  traits(): Traits {
    return { fs: "exfat", clusterCount: this.volume.geometry.clusterCount };
  }

  edit(): ExfatEditor {
    this.editor ??= new ExfatEditor(this.volume);
    return this.editor;
  }

  sync(): void {
    this.editor?.sync();
  }

  unmount(): void {
    this.volume.table.close();
  }
}
