// Mends the names of a directory's sound sets, each within the slots that it has.

import type { Engine } from "../../../wasm/engine.js";
import { nameHash, type ScannedSet } from "../../../wasm/exfat.js";
import { cutName, FORBIDDEN_IN_NAME } from "../../fat-family/names.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import { renamedSet, setSlotsFor, streamEntry, UNITS_PER_NAME_SLOT } from "../entry.js";
import type { UpCase } from "../up-case.js";
import type { Complain } from "./catalogue.js";

const EVERY_FORBIDDEN = new RegExp(FORBIDDEN_IN_NAME, "g");

/** As long as the name or longer, and in as many slots. */
function numbered(name: string, number: number): string {
  const room = (setSlotsFor(name) - 2) * UNITS_PER_NAME_SLOT;
  const [, stem = "", extension = ""] = /^(.+?)(\.[^.]{1,5})?$/s.exec(name) ?? [];
  const ending = `~${number}${extension}`;
  return cutName(stem, room - ending.length) + ending;
}

/** It updates the sets' names. */
export function mendNames(
  engine: Engine,
  upCase: UpCase,
  bytes: Uint8Array,
  sets: ScannedSet[],
  complain: Complain,
): void {
  const given = new Set(sets.map(({ name }) => upCase.fold(name)));
  const seen = new Set<string>();
  let number = 0;
  for (const entry of sets) {
    const set = bytes.subarray(entry.slot * SLOT_BYTES, (entry.slot + entry.slotCount) * SLOT_BYTES);
    const legal = entry.name.replace(EVERY_FORBIDDEN, "_").replace(/^\.\.?$/, (dots) => "_".repeat(dots.length));
    let name = legal;
    const isTaken = (key: string): boolean => seen.has(key) || (name !== entry.name && given.has(key));
    while (isTaken(upCase.fold(name))) name = numbered(legal, ++number);
    seen.add(upCase.fold(name));
    const rename = `rename it to "${name}"`;
    if (legal !== entry.name)
      complain("name-invalid", entry.name, "exFAT forbids the name, so systems cannot open it", rename);
    else if (name !== entry.name)
      complain("name-duplicate", entry.name, "another entry has the same name, and hides this one", rename);
    else if (nameHash(engine, upCase.fold(name)) !== streamEntry.fields.nameHash.get(set, SLOT_BYTES))
      complain(
        "name-hash-wrong",
        name,
        "the hash of its name is wrong, so systems list it but cannot open it",
        "correct the hash",
      );
    else continue;
    set.set(renamedSet(engine, upCase, set, name));
    entry.name = name;
  }
}
