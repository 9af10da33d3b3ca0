// What has happened to the directories since the last commit, and the steps in which it reaches the disk.
//
// A set can lie in two or three sectors. Its first byte decides whether it exists, so that is cleared before the rest
// changes, and set after the rest is there.

import type { CachedDisk } from "../../../block/cached-disk.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import type { ExfatDirectory } from "../directory.js";
import type { DirectorySlots, SlotRange } from "../directory-slots.js";
import { ENTRY_TYPE, IN_USE } from "../entry.js";
import type { ExfatNode } from "../node.js";

const DELETED = Uint8Array.of(ENTRY_TYPE.file & ~IN_USE);

export class Changes {
  /** Sets that are on the disk. Their slots may have been taken again. */
  readonly removed: SlotRange[] = [];
  /** Slots that sets have had which never reached the disk. They may lie before the end mark. */
  readonly vacated: SlotRange[] = [];
  /** These two by their first slots. */
  readonly added = new Map<number, SlotRange>();
  readonly updated = new Map<number, SlotRange>();
  /** What moved sets have left, which stays until their new places are on the disk. */
  readonly held: SlotRange[] = [];
  /** What they are still called on the disk. */
  readonly heldNames = new Set<string>();
}

export class Pending {
  /** Those that have moved, and whose old sets are still on the disk. */
  readonly heldNodes = new Set<ExfatNode>();
  /** How many entries the changed directories keep in memory. */
  weight = 0;
  private readonly disk: CachedDisk;
  private readonly changes = new Map<ExfatDirectory, Changes>();

  constructor(disk: CachedDisk) {
    this.disk = disk;
  }

  of(directory: ExfatDirectory): Changes {
    let changes = this.changes.get(directory);
    if (!changes) {
      changes = new Changes();
      this.changes.set(directory, changes);
      this.weight += directory.entryCount + 1;
      directory.changed = true;
    }
    return changes;
  }

  /** Each must be on the disk before the next. Directories have their new sizes before sets appear in the new room. */
  steps(): (() => void)[] {
    const { disk } = this;
    const each = (step: (slots: DirectorySlots, changes: Changes) => void) => (): void => {
      for (const [{ slots }, changes] of this.changes) step(slots, changes);
    };
    const write = (slots: DirectorySlots, ranges: Iterable<SlotRange>): void => {
      for (const range of ranges) slots.write(disk, range.slot, slots.at(range));
    };
    return [
      each((slots, { removed }) => {
        slots.clearPastEndMark(disk);
        for (const { slot } of removed) slots.write(disk, slot, DELETED);
      }),
      each((slots, { removed, vacated, added }) => {
        for (const range of [...removed, ...vacated, ...added.values()]) {
          const bytes = slots.at(range).slice();
          for (let at = 0; at < range.slotCount; at++)
            if (added.has(range.slot + at)) bytes[at * SLOT_BYTES] = (bytes[at * SLOT_BYTES] as number) & ~IN_USE;
          slots.write(disk, range.slot, bytes);
        }
      }),
      each((slots, { updated }) => write(slots, updated.values())),
      each((slots, { added }) => write(slots, added.values())),
      each((slots, { held }) => {
        for (const range of held) slots.free(range);
        write(
          slots,
          held.map(({ slot }) => ({ slot, slotCount: 1 })),
        );
      }),
      each((slots, { held }) => write(slots, held)),
    ];
  }

  clear(): void {
    for (const directory of this.changes.keys()) directory.changed = false;
    this.changes.clear();
    this.heldNodes.clear();
    this.weight = 0;
  }
}
