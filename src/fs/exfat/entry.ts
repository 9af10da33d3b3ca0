// Directory entries. A file is a set of them: a file entry, a stream entry, and its name in pieces.

import { layout, raw, u8, u16, u32, u64 } from "../../base/layout.js";
import type { Engine } from "../../wasm/engine.js";
import { nameHash, setChecksum } from "../../wasm/exfat.js";
import { NOT_ASCII } from "../fat-family/names.js";
import { ATTRIBUTE, SLOT_BYTES } from "../fat-family/slots.js";
import type { Stream } from "./clusters.js";
import type { StoredTime } from "./time.js";
import type { UpCase } from "./up-case.js";

/** With `IN_USE` set. A deleted entry keeps the rest of its type. */
export const ENTRY_TYPE = {
  bitmap: 0x81,
  upCase: 0x82,
  label: 0x83,
  file: 0x85,
  guid: 0xa0,
  stream: 0xc0,
  name: 0xc1,
} as const;
export const IN_USE = 0x80;
export const SECONDARY = 0x40;
/** A driver that does not know the type may pass over the entry. */
export const BENIGN = 0x20;

export const STREAM_FLAG = { allocationPossible: 1, noFatChain: 2 } as const;
export const UNITS_PER_NAME_SLOT = 15;
export const MAX_LABEL_UNITS = 11;

/** Any entry that owns clusters has these two. */
export const allocation = { firstCluster: u32(20), size: u64(24) };

export const bitmapEntry = layout({ type: u8(0), flags: u8(1), ...allocation });
export const upCaseEntry = layout({ type: u8(0), checksum: u32(4), ...allocation });
export const labelEntry = layout({ type: u8(0), length: u8(1), text: raw(2, 2 * MAX_LABEL_UNITS) });

export const fileEntry = layout({
  type: u8(0),
  secondaryCount: u8(1),
  checksum: u16(2),
  attributes: u16(4),
  created: u32(8),
  modified: u32(12),
  accessed: u32(16),
  createdHundredths: u8(20),
  modifiedHundredths: u8(21),
  createdZone: u8(22),
  modifiedZone: u8(23),
  accessedZone: u8(24),
});

export const streamEntry = layout({
  type: u8(0),
  flags: u8(1),
  nameLength: u8(3),
  nameHash: u16(4),
  /** From here to `size` a file reads as zeros, whatever its clusters hold. */
  validSize: u64(8),
  ...allocation,
});

const STAMP_FIELDS = [fileEntry.fields.created, fileEntry.fields.modified, fileEntry.fields.accessed];
const HUNDREDTHS_FIELDS = [fileEntry.fields.createdHundredths, fileEntry.fields.modifiedHundredths];
const ZONE_FIELDS = [fileEntry.fields.createdZone, fileEntry.fields.modifiedZone, fileEntry.fields.accessedZone];

/** Where the units of a name entry and of a label start. */
export const TEXT_OFFSET = 2;

export function setSlotsFor(name: string): number {
  return 2 + Math.ceil(name.length / UNITS_PER_NAME_SLOT);
}

/** Fills the name entries of a set of zeros that starts at `base`. */
function encodeName(set: Uint8Array, name: string, base = 0): void {
  for (let index = 0; index < name.length; index++) {
    const slotOffset = base + (2 + Math.floor(index / UNITS_PER_NAME_SLOT)) * SLOT_BYTES;
    const at = slotOffset + TEXT_OFFSET + 2 * (index % UNITS_PER_NAME_SLOT);
    const unit = name.charCodeAt(index);
    set[slotOffset] = ENTRY_TYPE.name;
    set[at] = unit;
    set[at + 1] = unit >>> 8;
  }
}

/** Of a file or directory that is in one run, and all of whose bytes are valid. */
export interface NewSet {
  name: string;
  attributes: number;
  firstCluster: number;
  size: number;
  time: StoredTime;
}

/** Fills zeros from `base` on, and returns where the set ends. `sealNewSets` finishes it. */
export function encodeNewSet(engine: Engine, upCase: UpCase, slots: Uint8Array, base: number, set: NewSet): number {
  const { name, firstCluster, size, time } = set;
  const [file, stream, streamBase] = [fileEntry.fields, streamEntry.fields, base + SLOT_BYTES];
  const slotCount = setSlotsFor(name);
  file.type.set(slots, ENTRY_TYPE.file, base);
  file.secondaryCount.set(slots, slotCount - 1, base);
  file.attributes.set(slots, set.attributes, base);
  for (const field of STAMP_FIELDS) field.set(slots, time.stamp, base);
  for (const field of HUNDREDTHS_FIELDS) field.set(slots, time.hundredths, base);
  for (const field of ZONE_FIELDS) field.set(slots, time.zone, base);
  stream.type.set(slots, ENTRY_TYPE.stream, streamBase);
  stream.flags.set(slots, STREAM_FLAG.allocationPossible | (size > 0 ? STREAM_FLAG.noFatChain : 0), streamBase);
  stream.nameLength.set(slots, name.length, streamBase);
  if (NOT_ASCII.test(name)) stream.nameHash.set(slots, nameHash(engine, upCase.fold(name)), streamBase);
  stream.validSize.set(slots, size, streamBase);
  stream.firstCluster.set(slots, firstCluster, streamBase);
  stream.size.set(slots, size, streamBase);
  encodeName(slots, name, base);
  return base + slotCount * SLOT_BYTES;
}

/** After every change to a set. */
export function sealSet(engine: Engine, set: Uint8Array): void {
  fileEntry.fields.checksum.set(set, setChecksum(engine, set));
}

/** A new set with another name, and all else that the well-formed `set` has. */
export function renamedSet(engine: Engine, upCase: UpCase, set: Uint8Array, name: string): Uint8Array {
  const oldNameSlots = Math.ceil(streamEntry.fields.nameLength.get(set, SLOT_BYTES) / UNITS_PER_NAME_SLOT);
  const extensions = set.subarray((2 + oldNameSlots) * SLOT_BYTES);
  const renamed = new Uint8Array(setSlotsFor(name) * SLOT_BYTES + extensions.length);
  renamed.set(set.subarray(0, 2 * SLOT_BYTES));
  renamed.set(extensions, renamed.length - extensions.length);
  encodeName(renamed, name);
  fileEntry.fields.secondaryCount.set(renamed, renamed.length / SLOT_BYTES - 1);
  streamEntry.encode(renamed, { nameLength: name.length, nameHash: nameHash(engine, upCase.fold(name)) }, SLOT_BYTES);
  sealSet(engine, renamed);
  return renamed;
}

export interface Extent extends Stream {
  readonly size: number;
}

export function isDirectorySet(slots: Uint8Array, slot: number): boolean {
  return (fileEntry.fields.attributes.get(slots, slot * SLOT_BYTES) & ATTRIBUTE.directory) !== 0;
}

/** Where any entry has its `STREAM_FLAG`s. The bitmap's and the up-case table's have none. */
export function flagsOffset(slots: Uint8Array, slot: number): number {
  return slot * SLOT_BYTES + ((slots[slot * SLOT_BYTES] as number) & SECONDARY ? 1 : 4);
}

export function extentOf(slots: Uint8Array, slot: number): Extent {
  return {
    firstCluster: allocation.firstCluster.get(slots, slot * SLOT_BYTES),
    size: allocation.size.get(slots, slot * SLOT_BYTES),
    isContiguous: ((slots[flagsOffset(slots, slot)] as number) & STREAM_FLAG.noFatChain) !== 0,
  };
}

/** The clusters that the benign entries of a set have. Whoever does not know such an entry must still keep them. */
export function extentsBeside(slots: Uint8Array, first: number, slotCount: number): (Extent & { slot: number })[] {
  const extents = [];
  for (let slot = first; slot < first + slotCount; slot++) {
    const isBenign = ((slots[slot * SLOT_BYTES] as number) & BENIGN) !== 0;
    if (isBenign && (slots[flagsOffset(slots, slot)] as number) & STREAM_FLAG.allocationPossible)
      extents.push({ ...extentOf(slots, slot), slot });
  }
  return extents;
}
