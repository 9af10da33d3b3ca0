// Puts the slots of one directory in order, in a copy of its bytes. A check reports and drops the copy;
// a repair writes it.

import { counted } from "../../../base/size.js";
import { FLAG, type FlaggedSlot } from "../../../wasm/fat-review.js";
import { ATTRIBUTE, SLOT_BYTES } from "../../fat-family/slots.js";
import { DELETED, encodeEntry, isLongSlot, PARENT, SELF, shortSlot } from "../entry.js";
import type { FatCode, Report } from "./catalogue.js";
import {
  childPath,
  clearAttributes,
  clusterAsParent,
  dotCluster,
  type Folder,
  firstSlotOf,
  isSoundDot,
  nameAt,
  type Paths,
  type Verdict,
} from "./folder.js";
import { tidyLabels } from "./labels.js";
import { tidyLongNames, tidyNames } from "./names.js";
import { review, type View } from "./view.js";

/** One directory being tidied. */
export interface Bench {
  view: View;
  folder: Folder;
  bytes: Uint8Array;
  /** Reports about the entry at `slot`, by the name that it has now, or else about the directory. */
  say(code: FatCode, slot: number | undefined, message: string, remedy: string, repairable?: boolean): void;
  free(first: number, last?: number): void;
}

export interface Tidied {
  /** Entries that lay where the dot entries belong, and need new slots. */
  evicted: Uint8Array[];
  /** The root's label, as eleven bytes. */
  label: Uint8Array | undefined;
}

const REMOVE = "remove the entry";
const RECOVER = "remove the entry; what was in the folder comes back as lost folders and files";

const ENTRY_VERDICTS: Partial<Record<Verdict, [code: FatCode, message: string, remedy: string]>> = {
  loop: ["directory-loop", "leads back to a folder that it is in, so copying or listing the tree never ends", REMOVE],
  "second-name": [
    "directory-cross-linked",
    "leads to clusters that another entry has, so deleting either would destroy both",
    "remove this entry, and keep the other",
  ],
  "no-start": ["directory-invalid", "is a folder without a valid first cluster, and cannot be opened", RECOVER],
  "no-directory": ["directory-invalid", "is a folder whose clusters hold other data, and lists nonsense", RECOVER],
  file: ["directory-invalid", "is marked as a folder, but has a file's size and contents", "mark it as a file"],
  hidden: [
    "entries-past-end",
    "lies past its folder's end mark, where Windows and most firmware do not see it",
    "move the end mark behind it",
  ],
};

function applyVerdicts({ folder, bytes, say, free }: Bench): void {
  const counts = { garbage: 0, stale: 0 };
  for (const [slot, verdict] of folder.verdicts ?? []) {
    const words = ENTRY_VERDICTS[verdict];
    if (words) say(words[0], slot, words[1], words[2]);
    else counts[verdict as keyof typeof counts]++;
    if (verdict === "file") clearAttributes(bytes, slot, ATTRIBUTE.directory);
    else if (verdict !== "hidden") free(firstSlotOf(bytes, slot), slot);
  }
  if (counts.garbage > 0) {
    const message = `has other data in place of ${counted(counts.garbage, "entry", "entries")}, and lists nonsense`;
    say(
      "directory-garbage",
      undefined,
      message,
      "clear those entries; files that they replaced come back as lost ones",
    );
  }
  if (counts.stale > 0) {
    const message = `has ${counted(counts.stale, "stale entry", "stale entries")} past its end mark, which Linux lists`;
    say("entries-past-end", undefined, message, "clear them");
  }
}

/** Turns the end marks before the last entry into deleted slots. */
function closeGaps(bytes: Uint8Array): void {
  let offset = bytes.length - SLOT_BYTES;
  while (offset >= 0 && (bytes[offset] === 0 || bytes[offset] === DELETED || isLongSlot(bytes, offset)))
    offset -= SLOT_BYTES;
  for (; offset >= 0; offset -= SLOT_BYTES) if (bytes[offset] === 0) bytes[offset] = DELETED;
}

function tidyDots({ view, folder, bytes, say, free }: Bench, flagged: readonly FlaggedSlot[]): Uint8Array[] {
  const { geometry } = view;
  const dotNames = folder.isRoot ? [] : [SELF, PARENT];
  const nameIn = (slot: number): string => shortSlot.name.get(bytes, slot * SLOT_BYTES);
  const strays = flagged.filter(({ slot, flags }) => flags & FLAG.dot && nameIn(slot) !== dotNames[slot]?.shortName);
  for (const { slot, longSlots } of strays) free(slot - longSlots, slot);
  // A lost directory gets its parent when it is given one.
  const parent = folder.parent ? clusterAsParent(folder.parent) : dotCluster(geometry, bytes, 1);
  const clusters = [folder.firstCluster, parent ?? 0];
  const wrong = ([0, 1] as const).filter(
    (slot) => dotNames[slot] && !isSoundDot(geometry, bytes, slot, clusters[slot] as number),
  );
  if (wrong.length > 0) {
    const which = wrong.map((slot) => `"${nameOfDot(slot)}"`).join(" and ");
    say(
      "dot-entries",
      undefined,
      `lacks a correct ${which} entry, so some systems get lost in it, or refuse to move it`,
      "write the entries anew",
    );
  } else if (strays.length > 0) {
    say("dot-entries", undefined, 'has a "." or ".." entry where none belongs', "remove it");
  }

  const evicted: Uint8Array[] = [];
  for (const slot of wrong) {
    const offset = slot * SLOT_BYTES;
    const isInPlace = nameIn(slot) === dotNames[slot]?.shortName;
    if (!isInPlace && bytes[offset] !== 0 && bytes[offset] !== DELETED) {
      let last: number = slot;
      while (isLongSlot(bytes, last * SLOT_BYTES)) last++;
      evicted.push(bytes.slice(offset, (last + 1) * SLOT_BYTES));
      free(slot, last);
    }
    const stamp = isInPlace ? shortSlot.modified.get(bytes, offset) : folder.created;
    const details = { attributes: ATTRIBUTE.directory, firstCluster: clusters[slot] as number, size: 0, stamp };
    encodeEntry(bytes.fill(0, offset, offset + SLOT_BYTES), offset, slot === 0 ? SELF : PARENT, details);
  }
  return evicted;
}

function nameOfDot(slot: number): string {
  return ".".repeat(slot + 1);
}

export function tidyFolder(view: View, folder: Folder, bytes: Uint8Array, paths: Paths, report: Report): Tidied {
  const bench: Bench = {
    view,
    folder,
    bytes,
    say(code, slot, message, remedy, repairable) {
      report(code, () => {
        const path = slot === undefined ? paths.of(folder) : childPath(paths.of(folder), nameAt(view, bytes, slot));
        return { path, message, remedy, repairable };
      });
    },
    free(first, last = first) {
      for (let slot = first; slot <= last; slot++) bytes[slot * SLOT_BYTES] = DELETED;
    },
  };
  const flagged = (): FlaggedSlot[] => review(view, bytes).flagged;
  applyVerdicts(bench);
  closeGaps(bytes);
  const label = tidyLabels(bench, flagged());
  const found = flagged();
  tidyLongNames(bench, found);
  for (const { slot, flags } of found) {
    if (!(flags & FLAG.directorySize)) continue;
    bench.say(
      "directory-size",
      slot,
      "is a folder with a size, which some systems take for damage",
      "set the size to 0",
    );
    shortSlot.size.set(bytes, 0, slot * SLOT_BYTES);
  }
  tidyNames(bench, flagged());
  return { evicted: tidyDots(bench, found), label };
}
