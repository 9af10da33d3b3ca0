import type { TimeZone } from "../../base/time-zone.js";
import type { ChainEnd } from "../../wasm/fat-table.js";
import type { ExtentMap } from "../fat-family/extent-map.js";
import { ATTRIBUTE, modeOfAttributes } from "../fat-family/slots.js";
import { decodeTime } from "../fat-family/time.js";
import type { Node } from "../file-system.js";
import { shortSlot } from "./entry.js";
import { MAX_DIRECTORY_SLOTS, type Width } from "./geometry.js";

/** The root's ID. Other directories go by their first cluster, and files by where their entry was first seen. */
const ROOT_ID = 1;
const FIRST_FILE_ID = 2 ** 28;

/** Of the file that was in this slot when the volume was mounted. It keeps the ID wherever it goes. */
function fileIdAt(directory: Node, slot: number): number {
  return FIRST_FILE_ID + directory.id * MAX_DIRECTORY_SLOTS + slot;
}

export interface NodeContext {
  width: Width;
  rootCluster: number;
  timeZone: TimeZone;
}

/** A file or directory: what its short slot says. The root, which has no slot, is made from zeros. */
export class FatNode implements Node {
  id: number;
  readonly type: "file" | "directory";
  readonly isRoot: boolean;
  /** Where its entry is. The root has none, and nor has a file that was removed while open. */
  parent: FatNode | undefined;
  slot: number;
  attributes: number;
  firstCluster: number;
  size: number;
  modifiedStamp: number;
  accessedDate: number;
  openCount = 0;
  /** A file's clusters, once it has been opened. Until a commit this is ahead of the table. */
  chain: { map: ExtentMap; end: ChainEnd } | undefined = undefined;
  private readonly context: NodeContext;
  private readonly createdStamp: number;
  private readonly createdHundredths: number;

  constructor(context: NodeContext, parent: FatNode | undefined, slot: number, bytes: Uint8Array, offset: number) {
    this.context = context;
    this.isRoot = parent === undefined;
    this.parent = parent;
    this.slot = slot;
    this.attributes = parent ? shortSlot.attributes.get(bytes, offset) : ATTRIBUTE.directory;
    this.type = this.attributes & ATTRIBUTE.directory ? "directory" : "file";
    this.firstCluster = parent ? clusterField(context).get(bytes, offset) : context.rootCluster;
    this.size = this.type === "file" ? shortSlot.size.get(bytes, offset) : 0;
    this.modifiedStamp = shortSlot.modified.get(bytes, offset);
    this.createdStamp = shortSlot.created.get(bytes, offset);
    this.createdHundredths = shortSlot.createdHundredths.get(bytes, offset);
    this.accessedDate = shortSlot.accessedDate.get(bytes, offset);
    this.id = this.idWhenRead();
  }

  idWhenRead(): number {
    if (this.parent && this.type === "file") return fileIdAt(this.parent, this.slot);
    return this.firstCluster === this.context.rootCluster ? ROOT_ID : this.firstCluster;
  }

  get mode(): number {
    return modeOfAttributes(this.attributes);
  }

  get modified(): number {
    return decodeTime(this.modifiedStamp, this.context.timeZone);
  }

  /** DOS records neither this nor the time of creation. */
  get accessed(): number {
    return this.accessedDate === 0 ? this.modified : decodeTime(this.accessedDate * 0x10000, this.context.timeZone);
  }

  get created(): number {
    if (this.createdStamp === 0) return this.modified;
    return decodeTime(this.createdStamp, this.context.timeZone) + this.createdHundredths * 10;
  }

  /** Writes the fields that can change into its slot. */
  encodeInto(bytes: Uint8Array, offset: number): void {
    shortSlot.attributes.set(bytes, this.attributes, offset);
    clusterField(this.context).set(bytes, this.firstCluster, offset);
    shortSlot.size.set(bytes, this.size, offset);
    shortSlot.modified.set(bytes, this.modifiedStamp, offset);
    shortSlot.accessedDate.set(bytes, this.accessedDate, offset);
  }
}

/** OS/2 keeps other data in the upper half on FAT12 and FAT16. */
export function clusterField({ width }: { width: Width }): typeof shortSlot.firstCluster {
  return width === 32 ? shortSlot.firstCluster : shortSlot.firstClusterLow;
}
