import type { TimeZone } from "../../base/time-zone.js";
import { ATTRIBUTE, modeOfAttributes, SLOT_BYTES } from "../fat-family/slots.js";
import type { Node } from "../file-system.js";
import type { Placement, Stream } from "./clusters.js";
import { fileEntry, STREAM_FLAG, streamEntry } from "./entry.js";
import { MAX_DIRECTORY_BYTES } from "./geometry.js";
import { decodeStoredTime, type StoredTime } from "./time.js";

const ROOT_ID = 1;
const FIRST_FILE_ID = 2 ** 28;
const file = fileEntry.fields;
const stream = streamEntry.fields;

export interface NodeContext {
  rootCluster: number;
  timeZone: TimeZone;
}

/** A file or directory: what its file and stream entries say. The root, which has none, is made from zeros. */
export class ExfatNode implements Node, Stream {
  id: number;
  readonly type: "file" | "directory";
  readonly isRoot: boolean;
  /** Where its set starts. The root has none, and nor has a file that was removed while open. */
  parent: ExfatNode | undefined;
  slot: number;
  attributes: number;
  firstCluster: number;
  isContiguous: boolean;
  /** A directory has one too, but for the root. */
  dataSize: number;
  validSize: number;
  modifiedTime: StoredTime;
  accessedTime: StoredTime;
  openCount = 0;
  /** A file's clusters, once it has been read or written. */
  placement: Placement | undefined = undefined;
  private readonly createdTime: StoredTime;
  private readonly context: NodeContext;

  constructor(context: NodeContext, parent: ExfatNode | undefined, slot: number, bytes: Uint8Array, at: number) {
    this.context = context;
    this.isRoot = parent === undefined;
    this.parent = parent;
    this.slot = slot;
    this.attributes = parent ? file.attributes.get(bytes, at) : ATTRIBUTE.directory;
    this.type = this.attributes & ATTRIBUTE.directory ? "directory" : "file";
    this.firstCluster = parent ? stream.firstCluster.get(bytes, at + SLOT_BYTES) : context.rootCluster;
    this.isContiguous = (stream.flags.get(bytes, at + SLOT_BYTES) & STREAM_FLAG.noFatChain) !== 0;
    this.dataSize = stream.size.get(bytes, at + SLOT_BYTES);
    this.validSize = stream.validSize.get(bytes, at + SLOT_BYTES);
    this.createdTime = {
      stamp: file.created.get(bytes, at),
      hundredths: file.createdHundredths.get(bytes, at),
      zone: file.createdZone.get(bytes, at),
    };
    this.modifiedTime = {
      stamp: file.modified.get(bytes, at),
      hundredths: file.modifiedHundredths.get(bytes, at),
      zone: file.modifiedZone.get(bytes, at),
    };
    this.accessedTime = { stamp: file.accessed.get(bytes, at), hundredths: 0, zone: file.accessedZone.get(bytes, at) };
    this.id = this.idWhenRead();
  }

  get size(): number {
    return this.type === "file" ? Math.min(this.dataSize, Number.MAX_SAFE_INTEGER) : 0;
  }

  get mode(): number {
    return modeOfAttributes(this.attributes);
  }

  get modified(): number {
    return decodeStoredTime(this.modifiedTime, this.context.timeZone);
  }

  get accessed(): number {
    return this.accessedTime.stamp === 0 ? this.modified : decodeStoredTime(this.accessedTime, this.context.timeZone);
  }

  get created(): number {
    return this.createdTime.stamp === 0 ? this.modified : decodeStoredTime(this.createdTime, this.context.timeZone);
  }

  /** A directory goes by its first cluster, so that a loop shows. All else goes by where its set is. */
  idWhenRead(): number {
    const { parent, firstCluster } = this;
    const hasCluster = firstCluster > ROOT_ID && firstCluster < FIRST_FILE_ID;
    if (!parent || (this.type === "directory" && hasCluster))
      return firstCluster === this.context.rootCluster ? ROOT_ID : firstCluster;
    return FIRST_FILE_ID + parent.firstCluster * (MAX_DIRECTORY_BYTES / SLOT_BYTES) + this.slot;
  }

  /** Writes the fields that can change into its set, which must then be sealed. */
  encodeInto(set: Uint8Array): void {
    const { attributes, modifiedTime, accessedTime, firstCluster, validSize } = this;
    fileEntry.encode(set, {
      attributes,
      modified: modifiedTime.stamp,
      modifiedHundredths: modifiedTime.hundredths,
      modifiedZone: modifiedTime.zone,
      accessed: accessedTime.stamp,
      accessedZone: accessedTime.zone,
    });
    const others = stream.flags.get(set, SLOT_BYTES) & ~STREAM_FLAG.noFatChain;
    const flags = others | STREAM_FLAG.allocationPossible | (this.isContiguous ? STREAM_FLAG.noFatChain : 0);
    streamEntry.encode(set, { flags, firstCluster, validSize, size: this.dataSize }, SLOT_BYTES);
  }
}
