// Adds, changes and removes directory entries, in memory until their steps of the commit.

import { DiskwrightError } from "../../../base/error.js";
import { formatCount } from "../../../base/size.js";
import { clearRange } from "../../../block/stream-writer.js";
import { clustersFor } from "../../fat-family/clusters.js";
import { SLOT_BYTES, sectorOf } from "../../fat-family/slots.js";
import type { FatDirectory, FatEntry } from "../directory.js";
import { type EntryDetails, encodeEntry, shortSlot } from "../entry.js";
import { MAX_DIRECTORY_SLOTS } from "../geometry.js";
import {
  AliasMaker,
  dottedName,
  foldCase,
  LOWER_CASE_BASE,
  LOWER_CASE_EXTENSION,
  ownShortName,
  type StoredName,
  slotsFor,
} from "../names.js";
import { FatNode } from "../node.js";
import type { FatVolume } from "../volume.js";
import type { Space } from "./space.js";

/** What has happened to a directory since the last commit. */
interface Changes {
  /** Nothing on the disk leads to it yet. */
  isNew: boolean;
  /** Short slots that can be freed at once: no file on the disk depends on them to keep a name. */
  newSlots: Set<number>;
  /** Entries that have moved, whose old slots stay until the new ones are on the disk. */
  held: FatEntry[];
  /** What moved entries are still called on the disk. */
  heldNames: Set<string>;
}

/** Above every ID that derives from a place. */
const FIRST_NEW_FILE_ID = 2 ** 48;
const NO_DETAILS: EntryDetails = { attributes: 0, firstCluster: 0, size: 0, stamp: 0 };

export class Entries {
  private readonly volume: FatVolume;
  private readonly space: Space;
  private readonly commit: () => void;
  private readonly changes = new Map<FatDirectory, Changes>();
  private readonly aliasMakers = new WeakMap<FatDirectory, AliasMaker>();
  /** Those that have moved, and whose old entries are still on the disk. */
  readonly heldNodes = new Set<FatNode>();
  private nextFileId = FIRST_NEW_FILE_ID;
  /** How many entries the changed directories keep in memory. */
  weight = 0;

  constructor(volume: FatVolume, space: Space, commit: () => void) {
    this.volume = volume;
    this.space = space;
    this.commit = commit;
  }

  changesOf(directory: FatDirectory): Changes {
    let changes = this.changes.get(directory);
    if (!changes) {
      changes = { isNew: false, newSlots: new Set(), held: [], heldNames: new Set() };
      this.changes.set(directory, changes);
      this.weight += directory.entryCount + 1;
      directory.changed = true;
    }
    return changes;
  }

  /** Finds the stored form of a new name and slots for it. It may commit, and changes nothing that shows. */
  prepare(directory: FatDirectory, name: string): { stored: StoredName; first: number } {
    const stored = this.storedName(directory, name);
    return { stored, first: this.findRoom(directory, slotsFor(stored)) };
  }

  findRoom(directory: FatDirectory, slotCount: number): number {
    const { slots } = directory;
    const { geometry, disk } = this.volume;
    const first = slots.findFree(slotCount);
    const missing = (first + slotCount) * SLOT_BYTES - slots.map.byteLength;
    if (missing <= 0) return first;
    if (directory.isFixed || first + slotCount > MAX_DIRECTORY_SLOTS) {
      if (!this.changes.get(directory)?.held.length) throw directoryFull(directory, geometry.rootSlots);
      this.commit();
      return this.findRoom(directory, slotCount);
    }
    const start = slots.map.byteLength;
    this.space.extend(slots.map, clustersFor(geometry, missing));
    // Marked even if nothing else happens to it: until the commit, only memory knows of the new clusters.
    this.changesOf(directory);
    for (const { byteOffset, length } of slots.map.runs(start)) clearRange(disk, byteOffset, length);
    return first;
  }

  /** Fills free slots, and returns the last, which is the short one. */
  fill(directory: FatDirectory, first: number, stored: StoredName, details: EntryDetails): number {
    const count = slotsFor(stored);
    directory.slots.take(first, count);
    encodeEntry(directory.slots.bytes, first * SLOT_BYTES, stored, details);
    this.changesOf(directory).newSlots.add(first + count - 1);
    return first + count - 1;
  }

  create(
    directory: FatDirectory,
    name: string,
    { stored, first }: ReturnType<Entries["prepare"]>,
    details: EntryDetails,
  ): FatNode {
    const slot = this.fill(directory, first, stored, details);
    const node = new FatNode(this.volume.nodeContext, directory.node, slot, directory.slots.bytes, slot * SLOT_BYTES);
    if (node.type === "file") node.id = this.nextFileId++;
    directory.add({ name, node, slot, longSlots: slot - first }, [foldCase(name), dottedName(stored)]);
    this.weight++;
    this.volume.directories.noteGrowth(1);
    return node;
  }

  /** Writes a changed node into its entry, if it has one. */
  update(node: FatNode): void {
    if (!node.parent) return;
    const directory = this.volume.directories.get(node.parent);
    node.encodeInto(directory.slots.bytes, node.slot * SLOT_BYTES);
    this.changedAt(directory, node.slot);
  }

  changedAt(directory: FatDirectory, slot: number): void {
    directory.slots.markChanged(slot, 1);
    this.changesOf(directory);
  }

  remove(directory: FatDirectory, entry: FatEntry): void {
    directory.drop(entry);
    this.freeSlots(directory, entry);
    entry.node.parent = undefined;
  }

  /** Moves an entry's node to a new name. It may commit first. */
  moveToNew(from: FatDirectory, entry: FatEntry, to: FatDirectory, name: string): void {
    const stored = this.storedName(to, name);
    const longSlots = slotsFor(stored) - 1;
    // In its own slots it needs no room, and a cut cannot leave it under both names.
    const inPlace = from === to && longSlots <= entry.longSlots && shareSector(entry);
    const first = inPlace ? entry.slot - longSlots : this.findRoom(to, longSlots + 1);
    this.move(from, entry, to, { name, node: entry.node, slot: first + longSlots, longSlots }, stored);
  }

  /** Moves an entry's node into the slots of another, whose own node loses its name. */
  moveOnto(from: FatDirectory, entry: FatEntry, to: FatDirectory, target: FatEntry): void {
    to.drop(target);
    target.node.parent = undefined;
    this.move(from, entry, to, { ...target, node: entry.node });
  }

  /** The commit's steps, in their order. */
  writeUnreachable(): void {
    for (const [{ slots }, { isNew }] of this.changes) {
      if (isNew) slots.writeChanges(this.volume.disk);
      else slots.clearPastEndMark(this.volume.disk);
    }
  }

  writeChanges(): void {
    for (const directory of this.changes.keys()) directory.slots.writeChanges(this.volume.disk);
  }

  writeHeldRemovals(): void {
    for (const [directory, { held }] of this.changes) {
      for (const entry of held) this.freeSlots(directory, entry);
      directory.slots.writeChanges(this.volume.disk);
      directory.changed = false;
    }
    this.changes.clear();
    this.weight = 0;
    this.heldNodes.clear();
  }

  private storedName(directory: FatDirectory, name: string): StoredName {
    const heldNames = this.changes.get(directory)?.heldNames;
    if (heldNames?.size && heldNames.has(foldCase(name))) this.commit();
    return ownShortName(name) ?? this.aliasMakerOf(directory).aliasFor(name);
  }

  /** Without `stored`, the new slots keep the name that they have. */
  private move(from: FatDirectory, old: FatEntry, to: FatDirectory, moved: FatEntry, stored?: StoredName): void {
    // All but the name goes along, bits that we do not understand included.
    const source = from.slots.bytes.slice(old.slot * SLOT_BYTES, (old.slot + 1) * SLOT_BYTES);
    const changes = this.changesOf(from);
    const isOnDisk = !changes.newSlots.has(old.slot);
    const inOneWrite = from === to && shareSector(old, moved);
    from.drop(old);
    if (isOnDisk) for (const key of from.keysOf(old)) changes.heldNames.add(key);
    if (isOnDisk && !inOneWrite) {
      changes.held.push(old);
      this.heldNodes.add(old.node);
    } else {
      this.freeSlots(from, old);
    }

    if (stored) this.fill(to, moved.slot - moved.longSlots, stored, NO_DETAILS);
    // The write that takes the old name away must bring this one, wherever the file goes next.
    if (isOnDisk && inOneWrite) changes.newSlots.delete(moved.slot);
    const offset = moved.slot * SLOT_BYTES;
    const caseBits = LOWER_CASE_BASE | LOWER_CASE_EXTENSION;
    const flags =
      (shortSlot.caseFlags.get(source) & ~caseBits) | (shortSlot.caseFlags.get(to.slots.bytes, offset) & caseBits);
    shortSlot.caseFlags.set(source, flags);
    to.slots.bytes.set(source.subarray(shortSlot.name.size), offset + shortSlot.name.size);
    this.changedAt(to, moved.slot);
    moved.node.parent = to.node;
    moved.node.slot = moved.slot;
    to.add(moved);
  }

  private freeSlots(directory: FatDirectory, { slot, longSlots }: FatEntry): void {
    directory.slots.free(slot - longSlots, longSlots + 1);
    this.changesOf(directory).newSlots.delete(slot);
  }

  private aliasMakerOf(directory: FatDirectory): AliasMaker {
    let maker = this.aliasMakers.get(directory);
    if (!maker) {
      maker = new AliasMaker(
        (alias) => directory.hasFoldedName(alias) || this.changes.get(directory)?.heldNames.has(alias) === true,
      );
      this.aliasMakers.set(directory, maker);
    }
    return maker;
  }
}

function shareSector(...entries: FatEntry[]): boolean {
  return new Set(entries.flatMap(({ slot, longSlots }) => [sectorOf(slot - longSlots), sectorOf(slot)])).size === 1;
}

function directoryFull({ isFixed }: FatDirectory, rootSlots: number): DiskwrightError {
  const reason = isFixed
    ? `the root directory is full: it has ${formatCount(rootSlots)} entries, and a long name takes several; copy or move things into a folder that it has`
    : `the directory is full: FAT allows ${formatCount(MAX_DIRECTORY_SLOTS)} entries, and a long name takes several`;
  return new DiskwrightError("ENOSPC", reason);
}
