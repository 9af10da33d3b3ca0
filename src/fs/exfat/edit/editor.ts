// Edits an exFAT volume. Data and chains go to the disk as they come; all that makes them
// reachable, or makes anything unreachable, waits in memory for `commit`.

import { clearRange } from "../../../block/stream-writer.js";
import type { Attributes, DiskEditor, Reservation, Rules, TreeReservation } from "../../editor.js";
import { clustersFor } from "../../fat-family/clusters.js";
import { existing, MAX_PENDING_ENTRIES, requireLegalName } from "../../fat-family/editing.js";
import { ExtentMap } from "../../fat-family/extent-map.js";
import type { FatTree } from "../../fat-family/placement.js";
import { ATTRIBUTE } from "../../fat-family/slots.js";
import type { Node, OpenFile } from "../../file-system.js";
import type { SourceDirectory } from "../../source.js";
import { percentOf, VOLUME_FLAG, writeState } from "../boot-region.js";
import { placementOf } from "../clusters.js";
import type { ExfatDirectory, ExfatEntry } from "../directory.js";
import { directoryFormat } from "../directory-format.js";
import { ENTRY_TYPE, extentsBeside, setSlotsFor } from "../entry.js";
import { encodeLabel } from "../label.js";
import type { ExfatNode } from "../node.js";
import { decodeStoredTime, encodeStoredTime, type StoredTime } from "../time.js";
import type { ExfatVolume } from "../volume.js";
import { resizeContents, writeContents } from "./contents.js";
import { Entries } from "./entries.js";
import { Pending } from "./pending.js";
import { requireSound } from "./soundness.js";
import { type Holder, Space } from "./space.js";
import { reserveTree, writeDirectories } from "./tree.js";

interface ExfatReservation extends Reservation, Holder {
  readonly map: ExtentMap;
  readonly size: number;
}

const hasExtensions = ({ name, slotCount }: ExfatEntry): boolean => slotCount > setSlotsFor(name);

export class ExfatEditor implements DiskEditor {
  readonly rules: Rules;
  readonly space: Space;
  private readonly volume: ExfatVolume;
  private readonly pending: Pending;
  private readonly entries: Entries;
  /** Clusters that no entry leads to: reservations, and files that were removed while open. */
  private readonly nameless = new Set<ExfatNode | Reservation>();
  private editing = false;

  constructor(volume: ExfatVolume) {
    const commit = (): void => this.commit();
    this.volume = volume;
    this.space = new Space(volume, requireSound(volume), commit);
    this.pending = new Pending(volume.disk);
    this.entries = new Entries(volume, this.space, this.pending, commit);
    const { foldName, nameProblem, sizeProblem } = directoryFormat(volume.upCase);
    this.rules = {
      ...{ allocationUnit: volume.geometry.clusterSize, timeStep: 10, foldName, nameProblem, sizeProblem },
      storedTime: (instant) => decodeStoredTime(this.stamp(instant), volume.environment.timeZone),
    };
  }

  get freeBytes(): number {
    return this.space.freeClusters * this.volume.geometry.clusterSize;
  }

  makeDirectory(parent: Node, name: string, time: number): Node {
    const home = this.begin(parent, name);
    const reservation = this.reserve(this.volume.geometry.clusterSize);
    try {
      // Last, because a parent that has grown stays so.
      const room = this.entries.prepare(home, name);
      const { firstCluster, size, map } = reservation;
      clearRange(this.volume.disk, map.locate(0).byteOffset, size);
      this.nameless.delete(reservation);
      return this.entries.create(home, room, {
        name,
        attributes: ATTRIBUTE.directory,
        firstCluster,
        size,
        time: this.stamp(time),
      });
    } finally {
      reservation.release();
    }
  }

  makeFile(parent: Node, name: string, time: number): Node {
    const home = this.begin(parent, name);
    const set = { name, attributes: ATTRIBUTE.archive, firstCluster: 0, size: 0, time: this.stamp(time) };
    return this.entries.create(home, this.entries.prepare(home, name), set);
  }

  reserve(size: number): ExfatReservation {
    this.markDirty();
    const [map, holder] = [new ExtentMap(), { firstCluster: 0, isContiguous: false }];
    if (size > 0) this.space.extend(holder, map, clustersFor(this.volume.geometry, size));
    const reservation: ExfatReservation = {
      ...{ ...holder, map, size, runs: map.runs(0), unreferenced: !this.space.reused },
      release: () => {
        if (this.nameless.delete(reservation)) this.space.shorten(holder, map, 0);
      },
    };
    this.nameless.add(reservation);
    return reservation;
  }

  place(reservation: Reservation, parent: Node, name: string, time: number): Node {
    const { map, size, firstCluster, isContiguous } = reservation as ExfatReservation;
    const node = this.begin(parent, name).lookUp(name)?.node ?? (this.makeFile(parent, name, time) as ExfatNode);
    this.entries.finishMove(node);
    resizeContents(this.volume, this.space, node, 0);
    const contents = { firstCluster, isContiguous, dataSize: size, validSize: size };
    Object.assign(node, { ...contents, placement: { map, end: "proper" } } satisfies Partial<ExfatNode>);
    this.touch(node, time);
    this.nameless.delete(reservation);
    return node;
  }

  reserveTree(source: SourceDirectory): TreeReservation | undefined {
    this.markDirty();
    return reserveTree(this.volume, this.space, source);
  }

  placeTree(tree: TreeReservation, parent: Node, name: string, time: number): void {
    const home = this.begin(parent, name);
    const place = writeDirectories(this.volume, tree as FatTree);
    const set = { name, attributes: ATTRIBUTE.directory, ...place, time: this.stamp(time) };
    this.entries.create(home, this.entries.prepare(home, name), set);
  }

  remove(parent: Node, name: string): void {
    const home = this.begin(parent);
    const entry = existing(home, name);
    this.prepareToDrop(entry.node);
    for (const extent of extentsBeside(home.slots.bytes, entry.slot, entry.slotCount))
      this.space.shorten({ ...extent }, placementOf(this.volume, extent, extent.size).map, 0);
    this.entries.remove(home, entry);
    this.discard(entry.node);
  }

  rename(parent: Node, name: string, newParent: Node, newName: string): void {
    const to = this.begin(newParent, newName);
    const from = this.volume.directories.get(parent as ExfatNode);
    const entry = existing(from, name);
    const target = to.lookUp(newName);
    if (!target || target === entry) {
      if (!target || entry.name !== newName) this.entries.moveToNew(from, entry, to, newName);
    } else if (hasExtensions(entry) || hasExtensions(target)) {
      // The set does not fit the target's slots. There must be room before the target goes.
      this.entries.prepare(to, newName, entry.slotCount - setSlotsFor(entry.name) + setSlotsFor(target.name));
      this.remove(newParent, newName);
      this.entries.moveToNew(from, entry, to, target.name);
    } else {
      this.prepareToDrop(target.node);
      this.entries.moveOnto(from, entry, to, target);
      this.discard(target.node);
    }
  }

  write(file: OpenFile, position: number, source: Uint8Array, time: number): void {
    if (source.length === 0) return;
    const node = this.changing(file);
    writeContents(this.volume, this.space, node, position, source);
    this.touch(node, time);
  }

  truncate(file: OpenFile, size: number, time: number): void {
    const node = this.changing(file);
    resizeContents(this.volume, this.space, node, size);
    this.touch(node, time);
  }

  /** The root has no times, and of a mode there is only whether a file is read-only. */
  setAttributes(given: Node, { modified, accessed, mode }: Attributes): void {
    const node = this.volume.directories.current(given as ExfatNode);
    if (node.isRoot) return;
    if (node.type === "file") this.entries.finishMove(node);
    const state = (): string => JSON.stringify([node.modifiedTime, node.accessedTime, node.attributes]);
    const before = state();
    if (modified !== undefined) node.modifiedTime = this.stamp(modified);
    if (accessed !== undefined) node.accessedTime = { ...this.stamp(accessed), hundredths: 0 };
    if (mode !== undefined && node.type === "file")
      node.attributes = mode & 0o200 ? node.attributes & ~ATTRIBUTE.readOnly : node.attributes | ATTRIBUTE.readOnly;
    if (state() === before) return;
    this.markDirty();
    this.entries.update(node);
  }

  setLabel(label: string): void {
    const bytes = encodeLabel(label);
    const root = this.begin(this.volume.root);
    const known = root.otherSlots.find((slot) => root.slots.at({ slot, slotCount: 1 })[0] === ENTRY_TYPE.label);
    if (known === undefined) {
      const room = this.entries.prepare(root, "", 1);
      this.entries.add(root, room).set(bytes);
      root.otherSlots.push(room.slot);
    } else {
      root.slots.at({ slot: known, slotCount: 1 }).set(bytes);
      this.entries.changed(root, { slot: known, slotCount: 1 });
    }
  }

  sync(): void {
    if (!this.editing) return;
    const { disk, boot, geometry } = this.volume;
    this.commit();
    this.space.free();
    this.space.writeBitmap();
    disk.sync();
    if (this.nameless.size > 0) return;
    // A flag that was set before stays: whatever it warned of has not been checked.
    writeState(
      disk,
      boot.fields.flags,
      percentOf(geometry.clusterCount - this.space.freeClusters, geometry.clusterCount),
    );
    disk.sync();
    this.editing = false;
  }

  closed(node: ExfatNode): void {
    if (node.openCount === 0 && this.nameless.delete(node)) resizeContents(this.volume, this.space, node, 0);
  }

  /** A cut between or within these steps leaks clusters, leaves a moved entry in both places, or tears a changed set. */
  private commit(): void {
    const { pending, space } = this;
    space.writeBitmap();
    for (const step of [...pending.steps(), () => space.writeCuts()]) {
      step();
      this.volume.disk.sync();
    }
    pending.clear();
  }

  /** Comes before every change. */
  private markDirty(): void {
    if (this.pending.weight > MAX_PENDING_ENTRIES) this.commit();
    if (this.editing) return;
    const { disk, boot } = this.volume;
    writeState(disk, boot.fields.flags | VOLUME_FLAG.dirty);
    disk.sync();
    this.editing = true;
  }

  /** Starts a change to a directory, in which `newName` is to appear. */
  private begin(directory: Node, newName?: string): ExfatDirectory {
    if (newName !== undefined) requireLegalName(newName, this.rules.nameProblem(newName));
    this.markDirty();
    // The caller's node is the latest, and knows where the directory's own set is.
    return Object.assign(this.volume.directories.get(directory as ExfatNode), { node: directory });
  }

  private changing({ node }: OpenFile): ExfatNode {
    this.markDirty();
    this.entries.finishMove(node as ExfatNode);
    return node as ExfatNode;
  }

  /** What was moved out of a directory must be in its new place before the directory goes. */
  private prepareToDrop(node: ExfatNode): void {
    if (node.type === "directory" && this.pending.heldNodes.size > 0) this.commit();
  }

  private discard(node: ExfatNode): void {
    const { directories, grownDirectories } = this.volume;
    if (node.type === "directory") {
      const { map } = directories.get(node).slots;
      directories.forget(node);
      grownDirectories.delete(node.id);
      // A copy, as its last changes are still to be written: they are what undeleting goes by.
      this.space.shorten({ firstCluster: 0, isContiguous: false }, map.copy(), 0);
    } else if (node.openCount > 0) this.nameless.add(node);
    else resizeContents(this.volume, this.space, node, 0);
  }

  private touch(node: ExfatNode, time: number): void {
    node.modifiedTime = this.stamp(time);
    node.accessedTime = { ...node.modifiedTime, hundredths: 0 };
    node.attributes |= ATTRIBUTE.archive;
    this.entries.update(node);
  }

  private stamp(time: number): StoredTime {
    return encodeStoredTime(time, this.volume.environment.timeZone);
  }
}
