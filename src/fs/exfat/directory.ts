import { DiskwrightError } from "../../base/error.js";
import { scanSets } from "../../wasm/exfat.js";
import { SLOT_BYTES } from "../fat-family/slots.js";
import type { DirectoryEntry, Listing } from "../file-system.js";
import { DirectorySlots } from "./directory-slots.js";
import { ExfatNode } from "./node.js";
import { readRawDirectory } from "./raw-directory.js";
import type { ExfatVolume } from "./volume.js";

export interface ExfatEntry extends DirectoryEntry {
  readonly node: ExfatNode;
  readonly slot: number;
  readonly slotCount: number;
}

/** The contents of one directory, held whole. */
export class ExfatDirectory implements Listing {
  node: ExfatNode;
  readonly slots: DirectorySlots;
  readonly damage: DiskwrightError | undefined;
  /** Of the primary entries that are no file's: in the root, the label, the bitmap and the up-case table. */
  readonly otherSlots: number[] = [];
  /** It has changes that are not on the disk. */
  changed = false;
  private readonly volume: ExfatVolume;
  private readonly bySlot = new Map<number, ExfatEntry>();
  private listing: ExfatEntry[] | undefined;
  private byName: Map<string, ExfatEntry> | undefined;
  /** Only damage gives two entries one name. */
  private hasTwins = false;

  constructor(volume: ExfatVolume, node: ExfatNode) {
    this.volume = volume;
    this.node = node;
    const latest = volume.grownDirectories.get(node.id) ?? node;
    const { bytes, map, damage } = readRawDirectory(volume, latest, node.isRoot ? undefined : latest.dataSize);
    this.slots = new DirectorySlots(bytes, map);
    this.damage = damage;
    for (const { slot, slotCount, kind, name } of scanSets(volume.disk.engine, bytes).sets) {
      if (kind === "other") this.otherSlots.push(slot);
      else if (kind === "malformed")
        this.damage ??= new DiskwrightError("EUCLEAN", "an entry of the directory is incomplete");
      else {
        const found = new ExfatNode(volume.nodeContext, node, slot, bytes, slot * SLOT_BYTES);
        this.bySlot.set(slot, { name, node: found, slot, slotCount });
        if (kind === "wrong-checksum")
          this.damage ??= new DiskwrightError("EUCLEAN", `the entry of "${name}" does not match its checksum`);
      }
    }
  }

  /** A later change makes a new list, and leaves this one as it is. */
  get entries(): readonly ExfatEntry[] {
    this.listing ??= [...this.bySlot.values()].sort((one, other) => one.slot - other.slot);
    return this.listing;
  }

  get entryCount(): number {
    return this.bySlot.size;
  }

  /** Where in the slots the entries of this type are, which must be no file's. */
  offsetsOf(type: number): number[] {
    return this.otherSlots.map((slot) => slot * SLOT_BYTES).filter((offset) => this.slots.bytes[offset] === type);
  }

  /** In any case. An exact match wins. */
  lookUp(name: string): ExfatEntry | undefined {
    const found = this.index().get(this.volume.upCase.fold(name));
    if (!found && this.damage) throw this.damage;
    return (found && this.hasTwins && this.entries.find((entry) => entry.name === name)) || found;
  }

  entryAt(slot: number): ExfatEntry | undefined {
    return this.bySlot.get(slot);
  }

  add(entry: ExfatEntry): void {
    this.index().set(this.volume.upCase.fold(entry.name), entry);
    this.bySlot.set(entry.slot, entry);
    this.listing = undefined;
  }

  drop(entry: ExfatEntry): void {
    this.bySlot.delete(entry.slot);
    this.listing = undefined;
    if (this.hasTwins) this.byName = undefined;
    else this.byName?.delete(this.volume.upCase.fold(entry.name));
  }

  private index(): Map<string, ExfatEntry> {
    if (this.byName) return this.byName;
    const { fold } = this.volume.upCase;
    const index = new Map<string, ExfatEntry>();
    for (const entry of this.entries) {
      const key = fold(entry.name);
      if (index.has(key)) this.hasTwins = true;
      else index.set(key, entry);
    }
    this.byName = index;
    return index;
  }
}
