// Encodes the directories of planned content, for a new volume or a new part of one.

import { DiskwrightError } from "../../../base/error.js";
import type { TimeZone } from "../../../base/time-zone.js";
import type { Engine } from "../../../wasm/engine.js";
import { DETAIL, DirectoryEncoder, NAMES_PER_CALL } from "../../../wasm/fat-encode.js";
import type { FatContent, PlannedDirectory } from "../../fat-family/content.js";
import type { Placement } from "../../fat-family/placement.js";
import { ATTRIBUTE, SLOT_BYTES } from "../../fat-family/slots.js";
import { encodeTime } from "../../fat-family/time.js";
import { encodeEntry, escapedName } from "../entry.js";

/** The content's top is either the volume's root, or a directory below the one that starts at `parentCluster`. */
export type Top = { labelBytes: Uint8Array | undefined } | { parentCluster: number };

/** The label gives way to files that must be the root's first, but stays where a short search finds it. */
const MOST_NAMES_BEFORE_LABEL = 16;

export class TreeEncoder {
  private readonly content: FatContent;
  private readonly placement: Placement;
  private readonly top: Top;
  private readonly timeZone: TimeZone;
  private readonly encoder: DirectoryEncoder;
  /** Not one of the engine's areas: a stream uses those whenever it flushes, even in mid-directory. */
  private readonly scratch: Uint8Array;
  private filled = 0;
  /** The names that wait for the encoder, whose details it has already. */
  private names: string[] = [];

  constructor(engine: Engine, content: FatContent, placement: Placement, top: Top, timeZone: TimeZone) {
    this.content = content;
    this.placement = placement;
    this.top = top;
    this.timeZone = timeZone;
    this.encoder = new DirectoryEncoder(engine);
    const mostSlots = content.directories.reduce((most, { slotCount }) => Math.max(most, slotCount), 0);
    this.scratch = new Uint8Array(mostSlots * SLOT_BYTES);
  }

  /** The slots of one directory, valid until the next call. */
  encode(index: number): Uint8Array {
    const { placement, content } = this;
    const directory = content.directories[index] as PlannedDirectory;
    const { source, slotCount, aliasLikeNames, subdirectoryIndices } = directory;
    const { children } = source;
    const isRoot = index === 0 && "labelBytes" in this.top;
    const labelPosition = isRoot ? Math.min(content.first.rootChildCount, MOST_NAMES_BEFORE_LABEL) : -1;
    this.encoder.start(slotCount, aliasLikeNames);
    this.filled = 0;
    if (!isRoot) this.addDots(directory, index);
    let file = directory.firstFileIndex;
    let subdirectory = 0;
    let position = 0;
    for (const child of children) {
      if (position++ === labelPosition) this.addLabel();
      if (child.type === "file") {
        this.add(child.name, ATTRIBUTE.archive, placement.files[file++] as number, child.size, child.modified);
      } else {
        const firstCluster = placement.directories[subdirectoryIndices[subdirectory++] as number] as number;
        this.add(child.name, ATTRIBUTE.directory, firstCluster, 0, child.modified);
      }
    }
    if (position === labelPosition) this.addLabel();
    this.flush();
    if (this.filled !== slotCount * SLOT_BYTES)
      throw new DiskwrightError("EIO", "its names do not take the room that was planned", { path: source.origin });
    return this.scratch.subarray(0, this.filled);
  }

  private add(name: string, attributes: number, firstCluster: number, size: number, modified: number): void {
    const { details } = this.encoder;
    const at = (this.names.push(name) - 1) * DETAIL.count;
    details[at + DETAIL.attributes] = attributes;
    details[at + DETAIL.firstCluster] = firstCluster;
    details[at + DETAIL.size] = size;
    details[at + DETAIL.stamp] = encodeTime(modified, this.timeZone);
    if (this.names.length === NAMES_PER_CALL) this.flush();
  }

  private flush(): void {
    const slots = this.encoder.encode(this.names);
    this.scratch.set(slots, this.filled);
    this.filled += slots.length;
    this.names = [];
  }

  private addDots({ source, parentIndex }: PlannedDirectory, index: number): void {
    const { top, placement } = this;
    let parentCluster = placement.directories[parentIndex] as number;
    // The root is called 0 here even on FAT32, where it has a cluster.
    if ("labelBytes" in top && parentIndex === 0) parentCluster = 0;
    if ("parentCluster" in top && index === 0) parentCluster = top.parentCluster;
    this.add(".", ATTRIBUTE.directory, placement.directories[index] as number, 0, source.modified);
    this.add("..", ATTRIBUTE.directory, parentCluster, 0, source.modified);
  }

  private addLabel(): void {
    const labelBytes = "labelBytes" in this.top && this.top.labelBytes;
    if (!labelBytes) return;
    this.flush();
    const stamp = encodeTime(this.content.newest, this.timeZone);
    const details = { attributes: ATTRIBUTE.label, firstCluster: 0, size: 0, stamp };
    this.scratch.fill(0, this.filled, this.filled + SLOT_BYTES);
    this.filled = encodeEntry(this.scratch, this.filled, escapedName(labelBytes), details);
  }
}
