// Mends the structure of a directory's slots, in memory: afterwards every entry in use is part of a sound set.

import { u16 } from "../../../base/layout.js";
import { counted } from "../../../base/size.js";
import type { Engine } from "../../../wasm/engine.js";
import { scanSets, setChecksum } from "../../../wasm/exfat.js";
import { MAX_NAME_UNITS } from "../../fat-family/names.js";
import { endMarkIn, SLOT_BYTES } from "../../fat-family/slots.js";
import {
  BENIGN,
  ENTRY_TYPE,
  fileEntry,
  IN_USE,
  SECONDARY,
  sealSet,
  setSlotsFor,
  streamEntry,
  TEXT_OFFSET,
  UNITS_PER_NAME_SLOT,
} from "../entry.js";
import type { Complain } from "./catalogue.js";

const ROOT_TYPES: readonly number[] = [ENTRY_TYPE.bitmap, ENTRY_TYPE.upCase, ENTRY_TYPE.label];
const SET_TYPES: readonly number[] = [ENTRY_TYPE.file, ENTRY_TYPE.stream, ENTRY_TYPE.name];
const EXTENSION = IN_USE | SECONDARY | BENIGN;
/** Of the transaction-safe kind. It has no checksum. */
const PADDING = 0xa1;
/** Not in use, and not the end mark. */
const UNUSED = 0x7f;

export function freeSlots(bytes: Uint8Array, slot: number, count: number): void {
  for (let at = slot * SLOT_BYTES; at < (slot + count) * SLOT_BYTES; at += SLOT_BYTES)
    bytes[at] = (bytes[at] as number) & ~IN_USE || UNUSED;
}

/** Whether the bytes can be a directory's, however damaged, and are not some file's. */
export function looksLikeDirectory(engine: Engine, bytes: Uint8Array): boolean {
  const end = endMarkIn(bytes);
  let known = 0;
  for (let at = 0; at < end; at += SLOT_BYTES) if (SET_TYPES.includes((bytes[at] as number) | IN_USE)) known++;
  return 2 * known * SLOT_BYTES >= end || scanSets(engine, bytes).sets.some(({ kind }) => kind === "file");
}

class Slots {
  readonly engine: Engine;
  readonly bytes: Uint8Array;

  constructor(engine: Engine, bytes: Uint8Array) {
    this.engine = engine;
    this.bytes = bytes;
  }

  /** 0 beyond the end. */
  type(slot: number): number {
    return this.bytes[slot * SLOT_BYTES] ?? 0;
  }

  set(slot: number, count = 1 + fileEntry.fields.secondaryCount.get(this.bytes, slot * SLOT_BYTES)): Uint8Array {
    return this.bytes.subarray(slot * SLOT_BYTES, (slot + count) * SLOT_BYTES);
  }

  isSealed(set: Uint8Array): boolean {
    return setChecksum(this.engine, set) === fileEntry.fields.checksum.get(set);
  }

  /** If only the types of its entries are damaged, the checksum shows that they are a file's set. It then restores them. */
  restoresTypes(slot: number): boolean {
    const set = this.set(slot).slice();
    const nameSlots = Math.ceil((set[SLOT_BYTES + streamEntry.fields.nameLength.offset] ?? 0) / UNITS_PER_NAME_SLOT);
    if (nameSlots === 0 || set.length < (2 + nameSlots) * SLOT_BYTES) return false;
    for (let at = 0; at < 2 + nameSlots; at++) set[at * SLOT_BYTES] = SET_TYPES[Math.min(at, 2)] as number;
    if (!this.isSealed(set)) return false;
    this.set(slot).set(set);
    return true;
  }

  /** As far as its name entries go. The recorded length counts only if it agrees with them. */
  name(slot: number): string {
    let text = "";
    for (let at = slot + 2; this.type(at) === ENTRY_TYPE.name && text.length < MAX_NAME_UNITS; at++)
      for (let unit = 0; unit < UNITS_PER_NAME_SLOT; unit++)
        text += String.fromCharCode(u16(TEXT_OFFSET + 2 * unit).get(this.bytes, at * SLOT_BYTES));
    const recorded = text.slice(0, streamEntry.fields.nameLength.get(this.bytes, (slot + 1) * SLOT_BYTES));
    return this.isSealed(this.set(slot)) && recorded && !recorded.endsWith("\0")
      ? recorded
      : text.replace(/(?!^)\0.*/s, "");
  }
}

/** Returns how many slots it has afterwards, and whether it was damaged. */
function mendFileSet(slots: Slots, slot: number, complain: Complain): { count: number; wasDamaged: boolean } {
  const { engine, bytes } = slots;
  const declared = slots.set(slot).length / SLOT_BYTES;
  const typesAreRight = slots.type(slot + 1) === ENTRY_TYPE.stream && slots.isSealed(slots.set(slot));
  const wasRetyped = !typesAreRight && slots.restoresTypes(slot);
  const name = slots.type(slot + 1) === ENTRY_TYPE.stream ? slots.name(slot) : "";
  if (name === "") {
    freeSlots(bytes, slot, 1);
    complain(
      "entry-malformed",
      undefined,
      "an entry has lost its name or its place",
      "remove it, and save what it had as a lost file",
    );
    return { count: 1, wasDamaged: true };
  }
  let count = setSlotsFor(name);
  while (count < declared && (slots.type(slot + count) & EXTENSION) === EXTENSION) count++;
  const set = slots.set(slot, count);
  const isWhole =
    count - 1 === fileEntry.fields.secondaryCount.get(set) &&
    name.length === streamEntry.fields.nameLength.get(set, SLOT_BYTES);
  if (isWhole && !wasRetyped && slots.isSealed(set)) return { count, wasDamaged: false };
  if (isWhole && !wasRetyped)
    complain(
      "entry-checksum-wrong",
      name,
      "its entry does not match its checksum, so systems refuse it; anything about it may be wrong",
      "give it a new checksum",
    );
  else
    complain(
      "entry-malformed",
      name,
      "the parts of its entry do not agree, so systems refuse it",
      "rebuild the entry from its parts",
    );
  fileEntry.fields.secondaryCount.set(set, count - 1);
  streamEntry.fields.nameLength.set(set, name.length, SLOT_BYTES);
  sealSet(engine, set);
  return { count, wasDamaged: !wasRetyped };
}

/** How many slots a benign primary entry has, if it is sound. */
function benignSlots(slots: Slots, slot: number): number | undefined {
  if (slots.type(slot) === PADDING) return 1;
  const count = slots.set(slot).length / SLOT_BYTES;
  for (let at = 1; at < count; at++) if ((slots.type(slot + at) & EXTENSION) !== EXTENSION) return undefined;
  // Some formatters leave the GUID's checksum out.
  return slots.isSealed(slots.set(slot)) || (slots.type(slot) === ENTRY_TYPE.guid && count === 1) ? count : undefined;
}

/** `bytes` have no end mark. Returns the slots of the sets that may still be wrong in any field. */
export function mendStructure(engine: Engine, bytes: Uint8Array, isRoot: boolean, complain: Complain): Set<number> {
  const slots = new Slots(engine, bytes);
  const doubtful = new Set<number>();
  let [orphans, garbage] = [0, 0];
  for (let slot = 0, count = 1; slot < bytes.length / SLOT_BYTES; slot += count) {
    const type = slots.type(slot);
    count = 1;
    // A deleted file entry before live parts is a removal that was cut short.
    if ((type | IN_USE) !== ENTRY_TYPE.file && slots.type(slot + 1) === ENTRY_TYPE.stream && slots.restoresTypes(slot))
      complain(
        "entry-malformed",
        slots.name(slot),
        "its entry has the wrong type, so systems do not show it",
        "restore the type",
      );
    if (slots.type(slot) === ENTRY_TYPE.file) {
      const mended = mendFileSet(slots, slot, complain);
      count = mended.count;
      if (mended.wasDamaged) doubtful.add(slot);
    } else if (type & IN_USE && !(isRoot && ROOT_TYPES.includes(type))) {
      const benign = (type & (SECONDARY | BENIGN)) === BENIGN ? benignSlots(slots, slot) : undefined;
      count = benign ?? 1;
      if (benign) continue;
      freeSlots(bytes, slot, 1);
      if (SET_TYPES.includes(type)) orphans++;
      else garbage++;
    }
  }
  if (orphans > 0)
    complain("entry-orphaned", undefined, `it has ${counted(orphans, "part")} of entries that are gone`, "remove them");
  if (garbage > 0)
    complain("directory-garbage", undefined, `it has ${counted(garbage, "slot")} of no known kind`, "clear them");
  return doubtful;
}
