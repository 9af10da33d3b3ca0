// Adds, changes, moves and removes entry sets, in memory until the commit.

import { DiskwrightError } from "../../../base/error.js";
import { formatSize } from "../../../base/size.js";
import { clearRange } from "../../../block/stream-writer.js";
import { sealNewSets } from "../../../wasm/exfat.js";
import { clustersFor } from "../../fat-family/clusters.js";
import { lastClusterIn } from "../../fat-family/extent-map.js";
import { SLOT_BYTES, sectorOf } from "../../fat-family/slots.js";
import { mapOf, writeChain } from "../clusters.js";
import type { ExfatDirectory, ExfatEntry } from "../directory.js";
import type { SlotRange } from "../directory-slots.js";
import { encodeNewSet, type NewSet, renamedSet, sealSet, setSlotsFor } from "../entry.js";
import { MAX_DIRECTORY_BYTES } from "../geometry.js";
import { ExfatNode } from "../node.js";
import type { ExfatVolume } from "../volume.js";
import type { Pending } from "./pending.js";
import type { Space } from "./space.js";

/** Above every ID that derives from a place. */
const FIRST_NEW_FILE_ID = 2 ** 52;

export class Entries {
  private readonly volume: ExfatVolume;
  private readonly space: Space;
  private readonly pending: Pending;
  private readonly commit: () => void;
  private nextFileId = FIRST_NEW_FILE_ID;

  constructor(volume: ExfatVolume, space: Space, pending: Pending, commit: () => void) {
    this.volume = volume;
    this.space = space;
    this.pending = pending;
    this.commit = commit;
  }

  /** Finds slots for a new name. It may commit, and changes nothing that shows. */
  prepare(directory: ExfatDirectory, name: string, slotCount = setSlotsFor(name)): SlotRange {
    this.releaseName(directory, name);
    const slot = directory.slots.findFree(slotCount);
    const end = (slot + slotCount) * SLOT_BYTES;
    if (end <= directory.slots.map.byteLength) return { slot, slotCount };
    if (this.pending.of(directory).held.length > 0 && (this.space.freeClusters === 0 || end > MAX_DIRECTORY_BYTES)) {
      this.commit();
      return this.prepare(directory, name, slotCount);
    }
    if (end > MAX_DIRECTORY_BYTES)
      throw new DiskwrightError("ENOSPC", `the directory is full: exFAT allows it ${formatSize(MAX_DIRECTORY_BYTES)}`);
    this.grow(directory, end);
    return { slot, slotCount };
  }

  /** Gives the zeroed slots of a set that is not on the disk yet. */
  add(directory: ExfatDirectory, { slot, slotCount }: SlotRange): Uint8Array {
    this.pending.of(directory).added.set(slot, { slot, slotCount });
    return directory.slots.take({ slot, slotCount });
  }

  create(directory: ExfatDirectory, room: SlotRange, set: NewSet): ExfatNode {
    const { disk, upCase, nodeContext, directories } = this.volume;
    const bytes = this.add(directory, room);
    encodeNewSet(disk.engine, upCase, bytes, 0, set);
    sealNewSets(disk.engine, bytes);
    const node = new ExfatNode(nodeContext, directory.node, room.slot, bytes, 0);
    if (node.type === "file") node.id = this.nextFileId++;
    directory.add({ name: set.name, node, ...room });
    this.pending.weight++;
    directories.noteGrowth(1);
    return node;
  }

  /** Writes a changed node into its set, if it has one. */
  update(node: ExfatNode): void {
    if (!node.parent) return;
    const directory = this.volume.directories.get(node.parent);
    const set = directory.slots.at(directory.entryAt(node.slot) as ExfatEntry);
    node.encodeInto(set);
    sealSet(this.volume.disk.engine, set);
    this.changed(directory, { slot: node.slot, slotCount: 2 });
  }

  changed(directory: ExfatDirectory, range: SlotRange): void {
    const { added, updated } = this.pending.of(directory);
    if (!added.has(range.slot) && range.slotCount > (updated.get(range.slot)?.slotCount ?? 0))
      updated.set(range.slot, range);
  }

  remove(directory: ExfatDirectory, entry: ExfatEntry): void {
    const { added, updated, removed, vacated } = this.pending.of(directory);
    (added.delete(entry.slot) ? vacated : removed).push(entry);
    updated.delete(entry.slot);
    directory.drop(entry);
    directory.slots.free(entry);
    entry.node.parent = undefined;
  }

  /** Moves an entry's node to a new name, with all that its set has besides. It may commit first. */
  moveToNew(from: ExfatDirectory, entry: ExfatEntry, to: ExfatDirectory, name: string): void {
    const slotCount = entry.slotCount - setSlotsFor(entry.name) + setSlotsFor(name);
    const isInSector = sectorOf(entry.slot) === sectorOf(entry.slot + entry.slotCount - 1);
    // In its own slots it needs no room, and a cut cannot leave it under both names.
    const inPlace = from === to && slotCount <= entry.slotCount && isInSector;
    if (inPlace) this.releaseName(to, name);
    const room = inPlace ? { slot: entry.slot, slotCount } : this.prepare(to, name, slotCount);
    const set = this.renamed(from, entry, name);
    if (inPlace && !this.pending.of(from).added.has(entry.slot)) {
      const { heldNames, held } = this.pending.of(from);
      const rest = { slot: entry.slot + slotCount, slotCount: entry.slotCount - slotCount };
      from.drop(entry);
      from.slots.at(room).set(set);
      from.slots.pin(rest);
      if (rest.slotCount > 0) held.push(rest);
      heldNames.add(this.volume.upCase.fold(entry.name));
      this.changed(from, entry);
    } else {
      this.leave(from, entry);
      this.add(to, room).set(set);
    }
    this.arrive(to, { name, node: entry.node, ...room });
  }

  /** Moves an entry's node into the slots of another, whose own node loses its name. Neither set has extensions. */
  moveOnto(from: ExfatDirectory, entry: ExfatEntry, to: ExfatDirectory, target: ExfatEntry): void {
    to.slots.at(target).set(this.renamed(from, entry, target.name));
    this.changed(to, target);
    this.leave(from, entry);
    to.drop(target);
    target.node.parent = undefined;
    this.arrive(to, { ...target, node: entry.node });
  }

  /** What a cut leaves in both places must be alike in both. */
  finishMove(node: ExfatNode): void {
    if (this.pending.heldNodes.has(node)) this.commit();
  }

  private renamed(directory: ExfatDirectory, entry: ExfatEntry, name: string): Uint8Array {
    return renamedSet(this.volume.disk.engine, this.volume.upCase, directory.slots.at(entry), name);
  }

  private releaseName(directory: ExfatDirectory, name: string): void {
    if (directory.changed && this.pending.of(directory).heldNames.has(this.volume.upCase.fold(name))) this.commit();
  }

  private leave(directory: ExfatDirectory, entry: ExfatEntry): void {
    const { added, held, heldNames } = this.pending.of(directory);
    if (added.has(entry.slot)) {
      this.remove(directory, entry);
      return;
    }
    directory.drop(entry);
    held.push(entry);
    heldNames.add(this.volume.upCase.fold(entry.name));
    this.pending.heldNodes.add(entry.node);
  }

  private arrive(directory: ExfatDirectory, entry: ExfatEntry): void {
    Object.assign(entry.node, { parent: directory.node, slot: entry.slot });
    directory.add(entry);
  }

  private grow(directory: ExfatDirectory, byteLength: number): void {
    const { volume, space } = this;
    const { disk, geometry, table, directories } = volume;
    const { map } = directory.slots;
    const start = map.byteLength;
    const count = clustersFor(geometry, byteLength - start);
    const clear = (): void => {
      for (const { byteOffset, length } of map.runs(start)) clearRange(disk, byteOffset, length);
    };
    if (directory.node.isRoot) {
      // It has no size, so the link alone makes the clusters its own.
      const last = lastClusterIn(geometry, map);
      const runs = space.allocate(count, last);
      mapOf(geometry, runs, map);
      clear();
      writeChain(table, runs);
      space.writeBitmap();
      disk.sync();
      table.set(last, runs[0]?.first as number);
      return;
    }
    const node = directories.current(directory.node);
    this.finishMove(node);
    space.extend(node, map, count);
    clear();
    node.dataSize = node.validSize = map.byteLength;
    volume.grownDirectories.set(node.id, node);
    this.update(node);
  }
}
