import type { ByteOrder } from "../../base/byte-order.js";
import { DiskwrightError } from "../../base/error.js";
import type { Job } from "../../base/job.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { countFree } from "../../wasm/rfs.js";
import type { Allocation } from "../allocation.js";
import type { DeletedSearch } from "../deleted.js";
import type {
  DirectoryEntry,
  DiskFileSystem,
  Environment,
  Listing,
  NameLimits,
  Node,
  VolumeIdentity,
  VolumeUsage,
} from "../file-system.js";
import type { Salvage } from "../salvage.js";
import type { Span, Structures } from "../structures.js";
import type { Traits } from "../traits.js";
import type { BitmapKind } from "./bitmap.js";
import { detectByteOrder } from "./byte-order.js";
import type { StoredEntry } from "./directory.js";
import { RfsEditor } from "./edit/editor.js";
import { requireSound } from "./edit/soundness.js";
import { RfsFile, readTarget } from "./file.js";
import {
  dataBlockCount,
  groupSize,
  groupUsableInodes,
  maxFileBytes,
  ROOT_INODE,
  usableInodeCount,
} from "./geometry.js";
import { MAX_LINK_COUNT } from "./inode.js";
import { maxNameBytes } from "./names.js";
import type { RfsNode } from "./node.js";
import { allocationOf } from "./view/allocation.js";
import { findDeleted } from "./view/deleted.js";
import { salvageOf } from "./view/salvage.js";
import { structuresOf } from "./view/structures.js";
import { RfsVolume } from "./volume.js";

function directoryDamage(damage: string): DiskwrightError {
  return new DiskwrightError("EUCLEAN", `the directory ${damage}`);
}

function deadEntry({ name, inode }: StoredEntry): string {
  return `has an entry "${name}" for inode ${inode}, which is deleted or missing`;
}

export class RfsFileSystem implements DiskFileSystem {
  readonly root: RfsNode;
  readonly limits: NameLimits;
  readonly byteLength: number;
  readonly touchesDirectories = true;
  readonly exactCase = true;
  readonly volume: RfsVolume;
  private readonly givenOrder: ByteOrder | undefined;
  private editor: RfsEditor | undefined;
  private detected: { order: ByteOrder | undefined } | undefined;

  constructor(disk: CachedDisk, { byteOrder }: Environment) {
    this.volume = new RfsVolume(disk);
    const { geometry } = this.volume;
    const root = this.volume.node(ROOT_INODE);
    if (root?.type !== "directory") {
      throw new DiskwrightError("EUCLEAN", "the RFS root inode is not a directory; see `diskwright check`");
    }
    this.root = root;
    this.givenOrder = byteOrder;
    this.byteLength = geometry.blockCount * geometry.blockSize;
    this.limits = {
      nameLength: maxNameBytes(geometry),
      linkCount: MAX_LINK_COUNT,
      fileBytes: maxFileBytes(geometry.blockSize),
    };
  }

  /** As the bitmaps tell it, if they do; once editing has begun, as they told it before. */
  get byteOrder(): ByteOrder | undefined {
    this.detected ??= { order: detectByteOrder(this.volume) };
    return this.detected.order;
  }

  /** For looking only: where the bitmaps do not tell, it is a guess. */
  readingOrder(): ByteOrder {
    return this.byteOrder ?? this.givenOrder ?? "little";
  }

  identity(): VolumeIdentity {
    return { type: "rfs", label: "", serial: null };
  }

  /** Unlike RTEMS, it does not count blocks that lie in no group. */
  usage(): VolumeUsage {
    const { geometry, disk } = this.volume;
    const { blockSize } = geometry;
    const total = dataBlockCount(geometry);
    return {
      sectorSize: disk.device.sectorSize,
      clusterSize: blockSize,
      totalBytes: total * blockSize,
      freeBytes: Math.min(this.countFree("block"), total) * blockSize,
    };
  }

  list(node: Node): Listing {
    const directory = this.volume.directory(node as RfsNode);
    const entries: DirectoryEntry[] = [];
    let { damage } = directory;
    for (const entry of directory.entries()) {
      const child = this.volume.node(entry.inode);
      if (child) entries.push({ name: entry.name, node: child });
      else damage ??= deadEntry(entry);
    }
    return { entries, damage: damage === undefined ? undefined : directoryDamage(damage) };
  }

  isEmpty(node: Node): boolean {
    const { isEmpty, damage } = this.volume.directory(node as RfsNode);
    if (isEmpty && damage) throw directoryDamage(damage);
    return isEmpty;
  }

  lookUp(directory: Node, name: string): DirectoryEntry | undefined {
    const { byName, damage } = this.volume.directory(directory as RfsNode);
    const entry = byName.get(name);
    if (!entry && damage) throw directoryDamage(damage);
    if (!entry) return undefined;
    const node = this.volume.node(entry.inode);
    if (!node) throw directoryDamage(deadEntry(entry));
    return { name, node };
  }

  open(file: Node): RfsFile {
    return new RfsFile(this.volume, file as RfsNode, (node) => {
      if (node.openCount === 0) node.map = undefined;
      this.editor?.closed(node);
    });
  }

  readLink(link: Node): string {
    return readTarget(this.volume, link as RfsNode);
  }

  contiguousAt(file: Node): number | undefined {
    if (file.size === 0) return 0;
    const { volume } = this;
    const [first] = volume.mapOf(file as RfsNode).extents;
    if (first?.count !== (file as RfsNode).inode.blockCount) return undefined;
    const byteOffset = first.block * volume.geometry.blockSize;
    return byteOffset + file.size <= volume.disk.byteLength ? byteOffset : undefined;
  }

  allocation(): Allocation {
    return allocationOf(this.volume, () => this.readingOrder());
  }

  findDeleted(): Job<DeletedSearch> {
    return findDeleted();
  }

  salvage(): Salvage {
    return salvageOf(this.volume, () => this.readingOrder());
  }

  structures(span?: Span): Structures {
    return structuresOf(this.volume, span);
  }

  traits(): Traits {
    const { geometry } = this.volume;
    return {
      fs: "rfs",
      byteOrder: this.byteOrder ?? "unknown",
      groupCount: geometry.groupCount,
      inodeCount: usableInodeCount(geometry),
      freeInodes: this.countFree("inode"),
    };
  }

  edit(): RfsEditor {
    if (this.editor) return this.editor;
    const { order, shown } = requireSound(this.volume, this.givenOrder);
    // From here on the disk lags behind, and could not be asked.
    this.detected = { order: shown };
    this.editor = new RfsEditor(this.volume, order);
    return this.editor;
  }

  sync(): void {
    this.editor?.sync();
  }

  /** It holds nothing but memory. */
  unmount(): void {}

  /** The byte order matters only where a bitmap ends within a word, so it is seldom asked for. */
  private countFree(kind: BitmapKind): number {
    const { volume, editor } = this;
    if (editor) return editor.batch[kind === "block" ? "blocks" : "inodes"].freeCount;
    const countIn = (order: ByteOrder): number => {
      let free = 0;
      for (let group = 0; group < volume.presentGroups; group++) {
        const count = (kind === "block" ? groupSize : groupUsableInodes)(volume.geometry, group);
        free += countFree(volume.disk.engine, volume.readBitmap(kind, group, order), count);
      }
      return free;
    };
    const [little, big] = [countIn("little"), countIn("big")];
    return little !== big && (this.byteOrder ?? this.givenOrder) === "big" ? big : little;
  }
}
