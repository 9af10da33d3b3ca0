// A directory as the checker knows it, and how to read and name what is in it.

import { scanDirectory } from "../../../wasm/fat-directory.js";
import type { ChainEnd } from "../../../wasm/fat-table.js";
import { ATTRIBUTE, SLOT_BYTES } from "../../fat-family/slots.js";
import { type RawDirectory, readRawDirectory } from "../directory.js";
import { DELETED, decodeShortName, isLongSlot, PARENT, SELF, shortSlot } from "../entry.js";
import type { Geometry } from "../geometry.js";
import { MAX_LONG_SLOTS } from "../names.js";
import { clusterField } from "../node.js";
import type { View } from "./view.js";

/** What the survey has made of a slot. All but the last two have to go. */
export type Verdict =
  | "garbage"
  /** Past the end mark, and its clusters are free or another's. */
  | "stale"
  /** A directory's entry that leads to itself or an ancestor; to one that has an entry; nowhere; to other data. */
  | "loop"
  | "second-name"
  | "no-start"
  | "no-directory"
  /** Marked as a directory, but with a file's size and contents. */
  | "file"
  /** Past the end mark, and the only way to its clusters. */
  | "hidden";

export interface Folder {
  /** 0 for a fixed root. */
  readonly firstCluster: number;
  /** The root has none, and nor has a lost directory. */
  readonly parent: Folder | undefined;
  readonly slot: number;
  readonly depth: number;
  readonly isRoot: boolean;
  /** These two are its entry's. */
  readonly created: number;
  readonly hasSize: boolean;
  /** The clusters that it keeps, and how its chain goes on after them. */
  clusterCount: number;
  end: ChainEnd;
  /** Some slot needs a closer look. */
  untidy: boolean;
  verdicts: Map<number, Verdict> | undefined;
  path: string | undefined;
}

/** Among the case flags: only the long name counts. */
export const NO_SHORT_NAME = 0x20;

/** `entry` is the parent's bytes. Without it, the folder is the root, or else a lost one. */
export function newFolder(
  firstCluster: number,
  place: { parent: Folder; slot: number; bytes: Uint8Array } | "root" | "lost",
): Folder {
  const entry = typeof place === "string" ? undefined : place;
  const offset = (entry?.slot ?? 0) * SLOT_BYTES;
  return {
    firstCluster,
    parent: entry?.parent,
    slot: entry?.slot ?? 0,
    depth: entry ? entry.parent.depth + 1 : 0,
    isRoot: place === "root",
    created: entry ? shortSlot.created.get(entry.bytes, offset) : 0,
    hasSize: entry !== undefined && shortSlot.size.get(entry.bytes, offset) > 0,
    clusterCount: 0,
    end: "proper",
    untidy: false,
    verdicts: undefined,
    path: place === "root" ? "/" : place === "lost" ? `(lost folder at cluster ${firstCluster})` : undefined,
  };
}

/** What its subdirectories' `..` entries hold: the root is called 0 even on FAT32. */
export function clusterAsParent({ isRoot, firstCluster }: Folder): number {
  return isRoot ? 0 : firstCluster;
}

export function readFolder(view: View, { isRoot, firstCluster, clusterCount }: Folder): RawDirectory {
  return readRawDirectory(view, isRoot && view.geometry.width !== 32 ? undefined : firstCluster, clusterCount);
}

/** Changes only the short slots, which is all that claiming looks at. */
export function withVerdicts(bytes: Uint8Array, { verdicts }: Folder): Uint8Array {
  for (const [slot, verdict] of verdicts ?? []) {
    const offset = slot * SLOT_BYTES;
    if (verdict === "file") clearAttributes(bytes, slot, ATTRIBUTE.directory);
    else if (verdict !== "hidden") bytes[offset] = DELETED;
  }
  return bytes;
}

export function clearAttributes(bytes: Uint8Array, slot: number, attributes: number): void {
  const offset = slot * SLOT_BYTES;
  shortSlot.attributes.set(bytes, shortSlot.attributes.get(bytes, offset) & ~attributes, offset);
}

/** The cluster in the `.` (slot 0) or `..` (slot 1) entry, if that entry is there. */
export function dotCluster(geometry: Geometry, bytes: Uint8Array, slot: 0 | 1): number | undefined {
  const offset = slot * SLOT_BYTES;
  const { shortName } = slot === 0 ? SELF : PARENT;
  for (let index = 0; index < shortName.length; index++) {
    if (bytes[offset + index] !== shortName.charCodeAt(index)) return undefined;
  }
  const kind = shortSlot.attributes.get(bytes, offset) & (ATTRIBUTE.directory | ATTRIBUTE.label);
  return kind === ATTRIBUTE.directory ? clusterField(geometry).get(bytes, offset) : undefined;
}

/** Whether that entry is there, leads to `cluster`, and has no field that a system would stumble over. */
export function isSoundDot(geometry: Geometry, bytes: Uint8Array, slot: 0 | 1, cluster: number): boolean {
  const offset = slot * SLOT_BYTES;
  return dotCluster(geometry, bytes, slot) === cluster && !(shortSlot.caseFlags.get(bytes, offset) & NO_SHORT_NAME);
}

/** The first of the long-name slots that lie just before `slot`, or `slot` itself. */
export function firstSlotOf(bytes: Uint8Array, slot: number): number {
  let first = slot;
  while (first > 0 && slot - first < MAX_LONG_SLOTS && isLongSlot(bytes, (first - 1) * SLOT_BYTES)) first--;
  return first;
}

/** It works past the end mark too. `bytes` must not be in the engine's memory. */
export function nameAt({ disk, codePage }: View, bytes: Uint8Array, slot: number): string {
  const slots = bytes.subarray(firstSlotOf(bytes, slot) * SLOT_BYTES, (slot + 1) * SLOT_BYTES);
  const longName = scanDirectory(disk.engine, slots).entries[0]?.name;
  return longName || decodeShortName(bytes, slot * SLOT_BYTES, codePage) || "(no name)";
}

export function childPath(folderPath: string, name: string): string {
  return folderPath === "/" ? `/${name}` : `${folderPath}/${name}`;
}

/** Names are only decoded for messages. */
export class Paths {
  private readonly view: View;
  private latest: { folder: Folder; bytes: Uint8Array } | undefined;

  constructor(view: View) {
    this.view = view;
  }

  /** Of the folder, or of the entry at `slot` in it. */
  of(folder: Folder, slot?: number): string {
    const unnamed: Folder[] = [];
    for (let step = folder; step.path === undefined; step = step.parent as Folder) unnamed.push(step);
    for (const step of unnamed.reverse()) step.path = this.of(step.parent as Folder, step.slot);
    const path = folder.path as string;
    return slot === undefined ? path : childPath(path, nameAt(this.view, this.bytesOf(folder), slot));
  }

  bytesOf(folder: Folder): Uint8Array {
    if (this.latest?.folder !== folder) this.latest = { folder, bytes: readFolder(this.view, folder).bytes.slice() };
    return this.latest.bytes;
  }
}
