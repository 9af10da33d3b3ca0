import { DiskwrightError } from "../../base/error.js";
import { pastTheEnd } from "../../wasm/cache.js";
import { scanDirectory } from "../../wasm/fat-directory.js";
import { CHAIN_DAMAGE, clustersFor } from "../fat-family/clusters.js";
import { ExtentMap, readMapped } from "../fat-family/extent-map.js";
import { ATTRIBUTE, SLOT_BYTES } from "../fat-family/slots.js";
import type { DirectoryEntry, Listing } from "../file-system.js";
import { DirectorySlots } from "./directory-slots.js";
import { decodeNameField, decodeShortName, isDotSlot, shortSlot } from "./entry.js";
import { MAX_DIRECTORY_BYTES } from "./geometry.js";
import { foldCase } from "./names.js";
import { FatNode } from "./node.js";
import type { FatVolume } from "./volume.js";

export interface FatEntry extends DirectoryEntry {
  readonly node: FatNode;
  readonly slot: number;
  readonly longSlots: number;
}

/** A directory's bytes, which stay in the engine's input area only until its next use. */
export interface RawDirectory {
  bytes: Uint8Array;
  map: ExtentMap;
  /** Why there may be more than `bytes`. */
  damage: DiskwrightError | undefined;
}

/** `firstCluster` is undefined for a fixed root. */
export function readRawDirectory(
  { disk, geometry, table }: Pick<FatVolume, "disk" | "geometry" | "table">,
  firstCluster: number | undefined,
  maxClusters: number = clustersFor(geometry, MAX_DIRECTORY_BYTES),
): RawDirectory {
  const map = new ExtentMap();
  let damage: DiskwrightError | undefined;
  if (firstCluster === undefined) {
    map.add(geometry.rootOffset, geometry.rootSlots * SLOT_BYTES);
  } else {
    const { extents, end } = table.chain(firstCluster, maxClusters);
    map.addClusters(geometry, extents);
    if (end !== "proper") damage = new DiskwrightError("EUCLEAN", `the directory's cluster chain ${CHAIN_DAMAGE[end]}`);
  }
  const target = disk.engine.input.subarray(0, Math.min(map.byteLength, MAX_DIRECTORY_BYTES));
  // Round the cache: a directory is kept decoded, and passing it through took half of a walk's time.
  const length = readMapped(disk, map, 0, target);
  return { bytes: target.subarray(0, length), map, damage: length < target.length ? pastTheEnd() : damage };
}

/** The contents of one directory, held whole. */
export class FatDirectory implements Listing {
  readonly node: FatNode;
  readonly slots: DirectorySlots;
  readonly damage: DiskwrightError | undefined;
  /** Of the label entries, which only count in the root. */
  labelSlots: number[] = [];
  /** It has changes that are not on the disk. */
  changed = false;
  private readonly volume: FatVolume;
  private readonly bySlot = new Map<number, FatEntry>();
  private listing: FatEntry[] | undefined;
  /** By folded long name and alias. Only damage gives a key more than one entry. */
  private byName: Map<string, FatEntry> | undefined;
  private hasTwins = false;

  /** Reads the directory, unless it is given the map of a new one. */
  constructor(volume: FatVolume, node: FatNode, newMap?: ExtentMap) {
    this.volume = volume;
    this.node = node;
    if (newMap) {
      this.slots = new DirectorySlots(new Uint8Array(), newMap);
      return;
    }
    const { bytes, map, damage } = readRawDirectory(volume, this.isFixed ? undefined : node.firstCluster);
    const { entries, endSlot } = scanDirectory(volume.disk.engine, bytes);
    this.slots = new DirectorySlots(bytes.slice(0, endSlot * SLOT_BYTES), map);
    for (const { slot, longSlots, name } of entries) this.take(slot, longSlots, name);
    // Whatever is wrong after the end mark hides nothing.
    if (endSlot * SLOT_BYTES === bytes.length) this.damage = damage;
  }

  get isFixed(): boolean {
    return this.node.isRoot && this.volume.geometry.width !== 32;
  }

  /** A later change makes a new list, and leaves this one as it is. */
  get entries(): readonly FatEntry[] {
    this.listing ??= [...this.bySlot.values()];
    return this.listing;
  }

  get entryCount(): number {
    return this.bySlot.size;
  }

  get label(): string {
    const [slot] = this.labelSlots;
    if (slot === undefined) return "";
    return decodeNameField(shortSlot.nameBytes.get(this.slots.bytes, slot * SLOT_BYTES), 0, 11, this.volume.codePage);
  }

  /** Finds an entry by its long name or its alias, in any case. An exact match wins. */
  lookUp(name: string): FatEntry | undefined {
    const found = this.index().get(foldCase(name));
    if (!found && this.damage) throw this.damage;
    return (found && this.hasTwins && this.entries.find((entry) => entry.name === name)) || found;
  }

  hasFoldedName(key: string): boolean {
    return this.index().has(key);
  }

  entryAt(slot: number): FatEntry | undefined {
    return this.bySlot.get(slot);
  }

  /** The folded names by which an entry is found. */
  keysOf({ name, slot, longSlots }: FatEntry): string[] {
    const key = foldCase(name);
    const alias =
      longSlots > 0 ? foldCase(decodeShortName(this.slots.bytes, slot * SLOT_BYTES, this.volume.codePage)) : key;
    return alias === key ? [key] : [key, alias];
  }

  /** Lists an entry whose slots have been filled. */
  add(entry: FatEntry, keys: readonly string[] = this.keysOf(entry)): void {
    for (const key of keys) this.index().set(key, entry);
    this.bySlot.set(entry.slot, entry);
    this.listing = undefined;
  }

  /** Takes an entry off the list, and leaves its slots as they are. */
  drop(entry: FatEntry): void {
    for (const key of this.keysOf(entry)) this.byName?.delete(key);
    if (this.hasTwins) this.byName = undefined;
    this.bySlot.delete(entry.slot);
    this.listing = undefined;
  }

  private take(slot: number, longSlots: number, name: string): void {
    const { bytes } = this.slots;
    const offset = slot * SLOT_BYTES;
    const attributes = shortSlot.attributes.get(bytes, offset);
    if (attributes & ATTRIBUTE.label) {
      if (!(attributes & ATTRIBUTE.directory)) this.labelSlots.push(slot);
      return;
    }
    if (longSlots === 0 && isDotSlot(bytes, offset)) return;
    const node = new FatNode(this.volume.nodeContext, this.node, slot, bytes, offset);
    this.bySlot.set(slot, {
      name: name || decodeShortName(bytes, offset, this.volume.codePage),
      node,
      slot,
      longSlots,
    });
  }

  private index(): Map<string, FatEntry> {
    if (this.byName) return this.byName;
    const index = new Map<string, FatEntry>();
    const keys = this.entries.map((entry) => this.keysOf(entry));
    // Long names first, so that an alias never hides one.
    for (const kind of [0, 1]) {
      for (const [position, entry] of this.entries.entries()) {
        const key = keys[position]?.[kind];
        if (key === undefined) continue;
        if (index.has(key)) this.hasTwins = true;
        else index.set(key, entry);
      }
    }
    this.byName = index;
    return index;
  }
}
