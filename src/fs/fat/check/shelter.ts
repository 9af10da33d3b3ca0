// Gives names to lost directories and chains: FOUND.000/DIR0000.CHK and FILE0001.CHK, where people look for them.

import { DiskwrightError } from "../../../base/error.js";
import { scanDirectory } from "../../../wasm/fat-directory.js";
import { clusterOffset, clustersFor } from "../../fat-family/clusters.js";
import { ExtentMap, writeMapped } from "../../fat-family/extent-map.js";
import { ATTRIBUTE, SLOT_BYTES } from "../../fat-family/slots.js";
import { DOT_SLOTS, decodeShortName, encodeEntry, PARENT, SELF, shortSlot } from "../entry.js";
import { type Geometry, MAX_FILE_BYTES } from "../geometry.js";
import { foldCase, ownShortName, type StoredName } from "../names.js";
import { clusterField } from "../node.js";
import { childPath, clusterAsParent, type Folder, type Paths } from "./folder.js";
import { FolderEdit } from "./folder-edit.js";
import type { View } from "./view.js";

export interface Foundling {
  firstCluster: number;
  /** Undefined for a directory. */
  size: number | undefined;
}

/** As many as four digits number. */
const PER_FOLDER = 10_000;
/** The first of January 1980: the clock would make a repair's bytes differ from run to run. */
const NO_TIME = 0x00210000;

function slotFor(name: string, { firstCluster, size }: Foundling, stamp = NO_TIME): Uint8Array {
  const slot = new Uint8Array(SLOT_BYTES);
  const stored = ({ ".": SELF, "..": PARENT }[name] ?? ownShortName(name)) as StoredName;
  const attributes = size === undefined ? ATTRIBUTE.directory : ATTRIBUTE.archive;
  encodeEntry(slot, 0, stored, { attributes, firstCluster, size: size ?? 0, stamp });
  return slot;
}

function nameFor({ size }: Foundling, number: number): string {
  const digits = String(number).padStart(4, "0");
  return `${(size === undefined ? "DIR" : "FILE").slice(0, 8 - digits.length)}${digits}.CHK`;
}

/** Sets a directory's `..`, and returns the time that its `.` has kept. */
function adopt({ disk, geometry }: View, { firstCluster, size }: Foundling, parentCluster: number): number {
  if (size !== undefined) return NO_TIME;
  const byteOffset = clusterOffset(geometry, firstCluster);
  const dots = disk.readBytes(byteOffset, new Uint8Array(DOT_SLOTS * SLOT_BYTES));
  clusterField(geometry).set(dots, parentCluster, SLOT_BYTES);
  disk.writeBytes(byteOffset, dots);
  return shortSlot.modified.get(dots);
}

/** The directories that can take an entry, the root first. A full one is left for the next. */
class Hosts {
  private readonly view: View;
  private readonly paths: Paths;
  private readonly folders: Iterator<Folder, undefined>;
  private current: { edit: FolderEdit; names: Set<string> } | undefined;
  private number = 0;

  constructor(view: View, paths: Paths, folders: readonly Folder[]) {
    this.view = view;
    this.paths = paths;
    this.folders = folders.values();
  }

  /** Returns its path, or nothing if every directory is full. */
  add(foundling: Foundling, nameOf: (number: number) => string): string | undefined {
    for (;;) {
      this.current ??= this.openNext();
      if (!this.current) return undefined;
      const { edit, names } = this.current;
      while (names.has(nameOf(this.number))) this.number++;
      const name = nameOf(this.number);
      if (edit.add(slotFor(name, foundling, adopt(this.view, foundling, clusterAsParent(edit.folder))))) {
        names.add(name);
        return childPath(this.paths.of(edit.folder), name);
      }
      this.close();
    }
  }

  /** What the new entries lead to is on the disk before they are. */
  close(): void {
    this.view.disk.sync();
    this.current?.edit.write();
    this.view.disk.sync();
    this.current = undefined;
  }

  private openNext(): Hosts["current"] {
    const { value: folder } = this.folders.next();
    if (!folder) return undefined;
    const { disk, codePage } = this.view;
    const edit = new FolderEdit(this.view, folder);
    const { entries } = scanDirectory(disk.engine, edit.bytes);
    const names = entries.flatMap(({ slot, name }) => [name, decodeShortName(edit.bytes, slot * SLOT_BYTES, codePage)]);
    this.number = 0;
    return { edit, names: new Set(names.map(foldCase)) };
  }
}

/** A new directory with an entry for each, if there are the clusters. Nothing leads to it yet. */
function gather(view: View, foundlings: readonly Foundling[]): Foundling | undefined {
  const { table, disk, geometry } = view;
  const clusterCount = clustersFor(geometry, (DOT_SLOTS + foundlings.length) * SLOT_BYTES);
  // One more may go to the directory that is to list it.
  if (table.countFree() <= clusterCount) return undefined;
  const { extents } = table.allocate(0, clusterCount);
  const folder = { firstCluster: extents[0] as number, size: undefined };
  const bytes = new Uint8Array(clusterCount * geometry.clusterSize);
  bytes.set(slotFor(".", folder));
  bytes.set(slotFor("..", { firstCluster: 0, size: undefined }), SLOT_BYTES);
  for (const [number, foundling] of foundlings.entries()) {
    const slot = slotFor(nameFor(foundling, number), foundling, adopt(view, foundling, folder.firstCluster));
    bytes.set(slot, (DOT_SLOTS + number) * SLOT_BYTES);
  }
  const map = new ExtentMap().addClusters(geometry, extents);
  writeMapped(disk, map, 0, bytes);
  return folder;
}

/** For the new directories, and for one to grow that is to list each. */
export function clustersToShelter({ clusterSize }: Geometry, foundlingCount: number): number {
  const folderCount = Math.ceil(foundlingCount / PER_FOLDER);
  const slotCount = Math.min(foundlingCount, PER_FOLDER) + DOT_SLOTS;
  return folderCount * (Math.ceil((slotCount * SLOT_BYTES) / clusterSize) + 1);
}

/** How many more entries the folders can take, counted no further than `wanted`. */
function roomIn(view: View, folders: readonly Folder[], wanted: number): number {
  let room = 0;
  for (const folder of folders) {
    room += new FolderEdit(view, folder).freeSlots;
    if (room >= wanted) break;
  }
  return room;
}

/** Links chains end to end until `room` entries will do. Returns for each foundling the one that it is part of. */
function joinToFit({ table, geometry }: View, foundlings: readonly Foundling[], room: number): Foundling[] {
  const { clusterSize } = geometry;
  let surplus = foundlings.length - room;
  let open: { whole: Foundling; clusterCount: number; last: number } | undefined;
  return foundlings.map((foundling) => {
    const { firstCluster, size } = foundling;
    if (size === undefined || surplus <= 0) return foundling;
    const clusterCount = clustersFor(geometry, size);
    const last = table.clusterAtIndex(firstCluster, clusterCount - 1);
    if (open && open.clusterCount * clusterSize + size <= MAX_FILE_BYTES) {
      table.set(open.last, firstCluster);
      open.whole.size = open.clusterCount * clusterSize + size;
      open.clusterCount += clusterCount;
      open.last = last;
      surplus--;
    } else {
      open = { whole: { ...foundling }, clusterCount, last };
    }
    return open.whole;
  });
}

/**
 * Returns the path of each. On a full volume they go straight into `folders`, which are the reachable ones,
 * and where those have too few slots, several chains share a file.
 */
export function shelter(view: View, paths: Paths, folders: readonly Folder[], all: readonly Foundling[]): string[] {
  const needed = clustersToShelter(view.geometry, all.length);
  const room = view.table.countFree() >= needed ? all.length : roomIn(view, folders, all.length);
  const wholes = joinToFit(view, all, room > 0 ? room : all.length);
  const foundlings = [...new Set(wholes)];
  const hosts = new Hosts(view, paths, folders);
  const place = (foundling: Foundling, nameOf: (number: number) => string): string => {
    const path = hosts.add(foundling, nameOf);
    if (path === undefined) throw new DiskwrightError("ENOSPC", "no folder has room for an entry for what was lost");
    return path;
  };
  const places: string[] = [];
  for (let start = 0; start < foundlings.length; start += PER_FOLDER) {
    const batch = foundlings.slice(start, start + PER_FOLDER);
    const folder = gather(view, batch);
    const home =
      folder && place(folder, (number) => (number < 1000 ? `FOUND.${String(number).padStart(3, "0")}` : `F${number}`));
    for (const [index, foundling] of batch.entries()) {
      places.push(
        home ? childPath(home, nameFor(foundling, index)) : place(foundling, (number) => nameFor(foundling, number)),
      );
    }
  }
  hosts.close();
  const placeOf = new Map(foundlings.map((foundling, index) => [foundling, places[index] as string]));
  return wholes.map((whole) => placeOf.get(whole) as string);
}
