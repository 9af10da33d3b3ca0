// Mends the names in one directory. A new name takes the slots of the old one, so it never needs room.

import { scanDirectory } from "../../../wasm/fat-directory.js";
import { FLAG, type FlaggedSlot } from "../../../wasm/fat-review.js";
import { cutName, FORBIDDEN_IN_NAME, MAX_NAME_UNITS } from "../../fat-family/names.js";
import { ATTRIBUTE, SLOT_BYTES } from "../../fat-family/slots.js";
import { decodeLongSlots, decodeShortName, encodeEntry, longSlot, shortNameChecksum, shortSlot } from "../entry.js";
import { AliasMaker, dottedName, foldCase, ownShortName, slotsFor, UNITS_PER_LONG_SLOT } from "../names.js";
import { NO_SHORT_NAME } from "./folder.js";
import type { Bench } from "./tidy.js";

const ENCRYPTED = 0x01;

function sealLongName(bytes: Uint8Array, { slot, longSlots }: Pick<FlaggedSlot, "slot" | "longSlots">): void {
  const checksum = shortNameChecksum(shortSlot.name.get(bytes, slot * SLOT_BYTES));
  for (let part = slot - longSlots; part < slot; part++) {
    const offset = part * SLOT_BYTES;
    longSlot.checksum.set(bytes, checksum, offset);
    longSlot.attributes.set(bytes, ATTRIBUTE.longName, offset);
    shortSlot.caseFlags.set(bytes, 0, offset);
    shortSlot.firstClusterLow.set(bytes, 0, offset);
  }
}

/** Whether a system would have made that alias for that name, so far as their letters tell. */
function isAliasOf(alias: string, longName: string): boolean {
  const letters = (text: string): string => text.toUpperCase().replace(/[^A-Z\d]/g, "");
  const tilde = alias.indexOf("~");
  // After four names with one stem, Windows keeps two letters and goes on with a hash.
  if (tilde >= 0) return letters(longName).startsWith(letters(alias.slice(0, Math.min(tilde, 2))));
  return letters(longName) === letters(alias);
}

export function tidyLongNames({ view, bytes, say, free }: Bench, flagged: readonly FlaggedSlot[]): void {
  const partial = (first: number, last: number): string =>
    decodeLongSlots(bytes.subarray(first * SLOT_BYTES, (last + 1) * SLOT_BYTES)).slice(0, MAX_NAME_UNITS);
  for (const entry of flagged) {
    const { slot, longSlots, flags } = entry;
    if (flags & FLAG.orphan) {
      const message = `has part of a long name, "${partial(slot - longSlots, slot)}", that belongs to no file`;
      say("long-name-orphaned", undefined, message, "remove it; if its file is there, that keeps its short name");
      free(slot - longSlots, slot);
    } else if (flags & FLAG.wrongChecksum) {
      const longName = partial(slot - longSlots, slot - 1);
      const fits =
        flags & FLAG.badShortName || isAliasOf(decodeShortName(bytes, slot * SLOT_BYTES, view.codePage), longName);
      const message = `shows under its short name, as the long name "${longName}" has the wrong checksum`;
      say(
        "long-name-damaged",
        slot,
        message,
        fits ? "give it back the long name" : "remove the long name, which does not fit it",
      );
      if (fits) sealLongName(bytes, entry);
      else free(slot - longSlots, slot - 1);
    } else if (flags & FLAG.longFields) {
      say("long-name-damaged", slot, "has a long name whose reserved fields are not zero", "zero them");
      sealLongName(bytes, entry);
    }
  }
}

/** The names in a directory, for finding new ones that are not. */
class Namer {
  private readonly taken: Set<string>;
  private readonly aliases = new AliasMaker((name) => this.taken.has(name));
  private serial = 0;

  constructor(names: Iterable<string>) {
    this.taken = new Set(Array.from(names, foldCase));
  }

  /** Eleven characters. With `mayStay`, the name itself will do once its characters are legal. */
  shortNameLike(name: string, mayStay: boolean): string {
    const legal = name
      .trim()
      .replace(/[^\w!#$%&'()@^`{}~.-]/g, "_")
      .toUpperCase();
    const own = mayStay ? ownShortName(legal) : undefined;
    const stored = own ?? this.aliases.aliasFor(legal.replace(/~\d*/, "") || "NONAME");
    if (this.taken.has(dottedName(stored))) return this.shortNameLike(name, false);
    this.taken.add(dottedName(stored));
    return stored.shortName;
  }

  longNameLike(name: string, slotCount: number): string {
    const legal = name
      .split(FORBIDDEN_IN_NAME)
      .join("_")
      .replace(/^\.{0,2}$/, "_");
    const room = Math.min(slotCount * UNITS_PER_LONG_SLOT, MAX_NAME_UNITS);
    const extension = /(?<=.)\.[^.]{1,5}$/.exec(legal)?.[0] ?? "";
    const stem = legal.slice(0, legal.length - extension.length);
    let fresh = legal;
    while (this.taken.has(foldCase(fresh))) {
      const ending = `~${++this.serial}${extension}`;
      fresh = cutName(stem, room - ending.length) + ending;
    }
    this.taken.add(foldCase(fresh));
    return fresh;
  }
}

function setLongName({ bytes, free }: Bench, slot: number, longSlots: number, longName: string): void {
  const stored = { shortName: shortSlot.name.get(bytes, slot * SLOT_BYTES), caseFlags: 0, longName };
  const slots = new Uint8Array(slotsFor(stored) * SLOT_BYTES);
  encodeEntry(slots, 0, stored, { attributes: 0, firstCluster: 0, size: 0, stamp: 0 });
  free(slot - longSlots, slot - 1);
  bytes.set(slots.subarray(0, -SLOT_BYTES), (slot + 1) * SLOT_BYTES - slots.length);
}

/** Of two entries with one name the first keeps it, as that is the one which opens. */
export function tidyNames(bench: Bench, flagged: readonly FlaggedSlot[]): void {
  const { view, bytes, say } = bench;
  if (!flagged.some(({ flags }) => flags & (FLAG.badShortName | FLAG.badLongName | FLAG.maybeTwin))) return;
  const flagsAt = new Map(flagged.map(({ slot, flags }) => [slot, flags]));
  const entries = scanDirectory(view.disk.engine, bytes)
    .entries.map(({ slot, longSlots, name }) => {
      const alias = decodeShortName(bytes, slot * SLOT_BYTES, view.codePage);
      return { slot, longSlots, name: name || alias, alias, flags: flagsAt.get(slot) ?? 0 };
    })
    .filter(({ flags }) => !(flags & (FLAG.label | FLAG.dot)));
  const isLegal = ({ flags }: { flags: number }): boolean => !(flags & FLAG.badShortName);
  const namer = new Namer(
    entries.flatMap((entry) => (isLegal(entry) ? [entry.name, entry.alias] : entry.longSlots > 0 ? [entry.name] : [])),
  );
  const [names, shortNames] = [new Set<string>(), new Set<string>()];

  for (const entry of entries) {
    const { slot, longSlots, name, alias, flags } = entry;
    const offset = slot * SLOT_BYTES;
    const shortName = shortSlot.name.get(bytes, offset);
    const caseFlags = shortSlot.caseFlags.get(bytes, offset);
    const hasNone = (caseFlags & (NO_SHORT_NAME | ENCRYPTED)) === NO_SHORT_NAME;
    const nameIsTaken = names.has(foldCase(name));
    const aliasIsTaken = !hasNone && shortNames.has(shortName);
    names.add(foldCase(name));
    shortNames.add(shortName);
    const isInvalid = (flags & (FLAG.badShortName | FLAG.badLongName)) !== 0;
    if (!isInvalid && !nameIsTaken && !aliasIsTaken) continue;

    const needsAlias = !isLegal(entry) || aliasIsTaken || (nameIsTaken && longSlots === 0);
    const needsLongName = longSlots > 0 && (nameIsTaken || (flags & FLAG.badLongName) !== 0);
    const newShortName = needsAlias
      ? namer.shortNameLike(longSlots > 0 && !isLegal(entry) ? name : alias, longSlots === 0)
      : shortName;
    const newName = needsLongName
      ? namer.longNameLike(name, longSlots)
      : longSlots > 0
        ? undefined
        : dottedName({ shortName: newShortName, caseFlags });
    const which = newName === undefined ? `a short name, "${alias}",` : "a name";
    const message = isInvalid
      ? `has ${which} that FAT forbids, so some systems cannot open or delete it`
      : `has ${which} that an earlier entry has too, so opening it by that gives the other`;
    const remedy = newName === undefined ? "give it a new short name; the long one stays" : `rename it to "${newName}"`;
    say(isInvalid ? "name-invalid" : "name-duplicate", slot, message, remedy);

    shortSlot.name.set(bytes, newShortName, offset);
    if (needsAlias && (hasNone || longSlots === 0)) shortSlot.caseFlags.set(bytes, caseFlags & ~NO_SHORT_NAME, offset);
    if (needsLongName) setLongName(bench, slot, longSlots, newName as string);
    else sealLongName(bytes, entry);
  }
}
