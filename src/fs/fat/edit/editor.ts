// Edits a FAT volume. Data and new chains go to the disk as they come; all that makes them
// reachable, or makes anything unreachable, waits in memory for `commit`.

import { clearRange } from "../../../block/stream-writer.js";
import type { Attributes, DiskEditor, Reservation, Rules, TreeReservation } from "../../editor.js";
import { clusterAt, clustersFor } from "../../fat-family/clusters.js";
import { existing, MAX_PENDING_ENTRIES, requireLegalName } from "../../fat-family/editing.js";
import { ExtentMap } from "../../fat-family/extent-map.js";
import type { FatTree } from "../../fat-family/placement.js";
import { ATTRIBUTE, SLOT_BYTES } from "../../fat-family/slots.js";
import { decodeTime, encodeTime } from "../../fat-family/time.js";
import type { Node, OpenFile } from "../../file-system.js";
import type { SourceDirectory } from "../../source.js";
import { writeBootLabel, writeDirtyFlag } from "../boot-sector.js";
import { FatDirectory } from "../directory.js";
import { escapedName, PARENT, SELF, shortSlot } from "../entry.js";
import { sizeProblem } from "../geometry.js";
import { encodeLabel } from "../label.js";
import { foldCase, nameProblem } from "../names.js";
import { clusterField, type FatNode } from "../node.js";
import type { FatVolume } from "../volume.js";
import { checkFileSize, resizeContents, writeContents } from "./contents.js";
import { Entries } from "./entries.js";
import { requireSound } from "./soundness.js";
import { Space } from "./space.js";
import { reserveTree, writeDirectories } from "./tree.js";

interface FatReservation extends Reservation {
  readonly map: ExtentMap;
  readonly size: number;
}

export class FatEditor implements DiskEditor {
  readonly rules: Rules;
  readonly space: Space;
  private readonly volume: FatVolume;
  private readonly entries: Entries;
  /** Clusters that no entry leads to: reservations, and files that were removed while open. */
  private readonly nameless = new Set<FatNode | Reservation>();
  private editing = false;

  constructor(volume: FatVolume) {
    const commit = (): void => this.commit();
    const { timeZone } = volume.nodeContext;
    this.volume = volume;
    this.space = new Space(volume, requireSound(volume), commit);
    this.entries = new Entries(volume, this.space, commit);
    this.rules = {
      allocationUnit: volume.geometry.clusterSize,
      timeStep: 2000,
      foldName: foldCase,
      nameProblem,
      sizeProblem,
      storedTime: (instant) => decodeTime(encodeTime(instant, timeZone), timeZone),
    };
  }

  get freeBytes(): number {
    return this.space.freeClusters * this.volume.geometry.clusterSize;
  }

  makeDirectory(parent: Node, name: string, time: number): Node {
    const { volume, entries } = this;
    const home = this.begin(parent, name);
    const map = new ExtentMap();
    const firstCluster = this.space.extend(map, 1);
    let room: ReturnType<Entries["prepare"]>;
    try {
      // Last, because a parent that has grown stays so.
      room = entries.prepare(home, name);
    } catch (error) {
      this.space.shorten(map, 0);
      throw error;
    }
    clearRange(volume.disk, map.locate(0).byteOffset, map.byteLength);
    const details = { attributes: ATTRIBUTE.directory, firstCluster, size: 0, stamp: this.stamp(time) };
    const directory = new FatDirectory(volume, entries.create(home, name, room, details), map);
    entries.changesOf(directory).isNew = true;
    entries.fill(directory, 0, SELF, details);
    entries.fill(directory, 1, PARENT, { ...details, firstCluster: parentCluster(home) });
    volume.directories.put(directory);
    return directory.node;
  }

  makeFile(parent: Node, name: string, time: number): Node {
    return this.place(this.reserve(0), parent, name, time);
  }

  reserve(size: number): Reservation {
    checkFileSize(size);
    this.markDirty();
    const map = new ExtentMap();
    if (size > 0) this.space.extend(map, clustersFor(this.volume.geometry, size));
    const reservation: FatReservation = {
      map,
      size,
      runs: map.runs(0),
      unreferenced: !this.space.reused,
      release: () => {
        if (this.nameless.delete(reservation)) this.space.shorten(map, 0);
      },
    };
    this.nameless.add(reservation);
    return reservation;
  }

  place(reservation: Reservation, parent: Node, name: string, time: number): Node {
    const { map, size, runs } = reservation as FatReservation;
    const home = this.begin(parent, name);
    const firstCluster = runs[0] ? clusterAt(this.volume.geometry, runs[0].byteOffset) : 0;
    let node = home.lookUp(name)?.node;
    if (node) {
      this.finishMove(node);
      resizeContents(this.volume, this.space, node, 0);
      Object.assign(node, { firstCluster, size, chain: { map, end: "proper" } } satisfies Partial<FatNode>);
      this.touch(node, time);
    } else {
      const details = { attributes: ATTRIBUTE.archive, firstCluster, size, stamp: this.stamp(time) };
      node = this.entries.create(home, name, this.entries.prepare(home, name), details);
    }
    this.nameless.delete(reservation);
    return node;
  }

  reserveTree(source: SourceDirectory): TreeReservation | undefined {
    this.markDirty();
    return reserveTree(this.volume, this.space, source);
  }

  placeTree(tree: TreeReservation, parent: Node, name: string, time: number): void {
    const home = this.begin(parent, name);
    const firstCluster = writeDirectories(this.volume, tree as FatTree, parentCluster(home));
    const details = { attributes: ATTRIBUTE.directory, firstCluster, size: 0, stamp: this.stamp(time) };
    this.entries.create(home, name, this.entries.prepare(home, name), details);
  }

  remove(parent: Node, name: string): void {
    const home = this.begin(parent);
    const entry = existing(home, name);
    this.prepareToDrop(entry.node);
    this.entries.remove(home, entry);
    this.discard(entry.node);
  }

  rename(parent: Node, name: string, newParent: Node, newName: string): void {
    const { entries } = this;
    const to = this.begin(newParent, newName);
    const from = this.volume.directories.get(parent as FatNode);
    const entry = existing(from, name);
    const target = to.lookUp(newName);
    if (target && target !== entry) {
      this.prepareToDrop(target.node);
      entries.moveOnto(from, entry, to, target);
      this.discard(target.node);
    } else if (from !== to || entry.name !== newName) {
      entries.moveToNew(from, entry, to, newName);
    }
    if (entry.node.type === "directory" && from !== to) this.pointToParent(entry.node, to);
  }

  write(file: OpenFile, position: number, source: Uint8Array, time: number): void {
    if (source.length === 0) return;
    this.markDirty();
    this.finishMove(file.node as FatNode);
    writeContents(this.volume, this.space, file.node as FatNode, position, source);
    this.touch(file.node as FatNode, time);
  }

  truncate(file: OpenFile, size: number, time: number): void {
    this.markDirty();
    this.finishMove(file.node as FatNode);
    resizeContents(this.volume, this.space, file.node as FatNode, size);
    this.touch(file.node as FatNode, time);
  }

  /** FAT has no times for the root, and of a mode only whether a file is read-only. */
  setAttributes(given: Node, { modified, accessed, mode }: Attributes): void {
    const node = this.volume.directories.current(given as FatNode);
    if (node.isRoot) return;
    this.finishMove(node);
    const { modifiedStamp, accessedDate, attributes } = node;
    if (modified !== undefined) node.modifiedStamp = this.stamp(modified);
    if (accessed !== undefined) node.accessedDate = this.stamp(accessed) >>> 16;
    if (mode !== undefined && node.type === "file") {
      node.attributes = mode & 0o200 ? attributes & ~ATTRIBUTE.readOnly : attributes | ATTRIBUTE.readOnly;
    }
    if (node.modifiedStamp === modifiedStamp && node.accessedDate === accessedDate && node.attributes === attributes)
      return;
    this.markDirty();
    this.entries.update(node);
  }

  setLabel(label: string): void {
    const { volume, entries } = this;
    const bytes = encodeLabel(label, volume.codePage);
    const root = this.begin(volume.root);
    const slot = bytes && (root.labelSlots[0] ?? entries.findRoom(root, 1));
    for (const old of root.labelSlots) root.slots.free(old, 1);
    entries.changesOf(root);
    root.labelSlots = [];
    if (bytes && slot !== undefined) {
      // A label's time means nothing to anyone, and the clock would make the bytes differ from run to run.
      const details = { attributes: ATTRIBUTE.label, firstCluster: 0, size: 0, stamp: this.stamp(0) };
      root.labelSlots = [entries.fill(root, slot, escapedName(bytes), details)];
    }
    writeBootLabel(volume.disk, volume.boot, bytes);
  }

  sync(): void {
    if (!this.editing) return;
    const { disk, boot } = this.volume;
    this.commit();
    this.space.free();
    this.space.writeHint();
    disk.sync();
    if (this.nameless.size > 0) return;
    // A flag that was set before stays: whatever it warned of has not been checked.
    writeDirtyFlag(disk, boot, boot.dirty);
    disk.sync();
    this.editing = false;
  }

  closed(node: FatNode): void {
    if (node.openCount === 0 && this.nameless.delete(node)) resizeContents(this.volume, this.space, node, 0);
  }

  /** A cut between or within these steps leaks clusters at worst, or leaves a moved entry in both places. */
  private commit(): void {
    const { entries, space } = this;
    const steps = [
      () => entries.writeUnreachable(),
      () => space.writeLinks(),
      () => entries.writeChanges(),
      () => entries.writeHeldRemovals(),
      () => space.writeCuts(),
    ];
    for (const step of steps) {
      step();
      this.volume.disk.sync();
    }
  }

  /** Comes before every change. */
  private markDirty(): void {
    if (this.entries.weight > MAX_PENDING_ENTRIES) this.commit();
    if (this.editing) return;
    writeDirtyFlag(this.volume.disk, this.volume.boot, true);
    this.volume.disk.sync();
    this.editing = true;
  }

  /** Starts a change to a directory, in which `newName` is to appear. */
  private begin(directory: Node, newName?: string): FatDirectory {
    if (newName !== undefined) requireLegalName(newName, nameProblem(newName));
    this.markDirty();
    const home = this.volume.directories.get(directory as FatNode);
    if (newName !== undefined) this.freeAlias(home, newName);
    return home;
  }

  /** A name like `LONGNA~1.TXT` must not land on the file that merely has it for an alias. */
  private freeAlias(directory: FatDirectory, name: string): void {
    const holder = directory.lookUp(name);
    if (!holder || foldCase(holder.name) === foldCase(name)) return;
    this.entries.moveToNew(directory, holder, directory, holder.name);
  }

  /** What was moved out of a directory must be in its new place before the directory goes. */
  private prepareToDrop(node: FatNode): void {
    if (node.type === "directory" && this.entries.heldNodes.size > 0) this.commit();
  }

  /** A file that a cut leaves in both places must be alike in both: on a full volume a repair can keep only one. */
  private finishMove(node: FatNode): void {
    if (node.type === "file" && this.entries.heldNodes.has(node)) this.commit();
  }

  private discard(node: FatNode): void {
    const { directories } = this.volume;
    if (node.type === "directory") {
      const { map } = directories.get(node).slots;
      directories.forget(node);
      // A copy, as its last changes are still to be written: they are what undeleting goes by.
      this.space.shorten(map.copy(), 0);
    } else if (node.openCount > 0) {
      this.nameless.add(node);
    } else {
      resizeContents(this.volume, this.space, node, 0);
    }
  }

  private pointToParent(node: FatNode, parent: FatDirectory): void {
    const directory = this.volume.directories.get(node);
    const { bytes } = directory.slots;
    if (shortSlot.name.get(bytes, SLOT_BYTES) !== PARENT.shortName) return;
    clusterField(this.volume.nodeContext).set(bytes, parentCluster(parent), SLOT_BYTES);
    this.entries.changedAt(directory, 1);
  }

  private touch(node: FatNode, time: number): void {
    node.modifiedStamp = this.stamp(time);
    node.accessedDate = node.modifiedStamp >>> 16;
    node.attributes |= ATTRIBUTE.archive;
    this.entries.update(node);
  }

  private stamp(time: number): number {
    return encodeTime(time, this.volume.nodeContext.timeZone);
  }
}

/** The root is called 0 even on FAT32, where it has a cluster. */
function parentCluster({ node }: FatDirectory): number {
  return node.isRoot ? 0 : node.firstCluster;
}
