// Encodes the directories of planned content, for a new volume or a new part of one. All of it is in runs.

import { KiB } from "../../../base/size.js";
import type { TimeZone } from "../../../base/time-zone.js";
import type { StreamWriter } from "../../../block/stream-writer.js";
import type { Engine } from "../../../wasm/engine.js";
import { sealNewSets } from "../../../wasm/exfat.js";
import { directoryClusters, type FatContent, type PlannedDirectory } from "../../fat-family/content.js";
import { MAX_NAME_UNITS } from "../../fat-family/names.js";
import type { Placement } from "../../fat-family/placement.js";
import { ATTRIBUTE, SLOT_BYTES } from "../../fat-family/slots.js";
import { encodeNewSet, UNITS_PER_NAME_SLOT } from "../entry.js";
import { encodeStoredTime } from "../time.js";
import type { UpCase } from "../up-case.js";

const BATCH_BYTES = 256 * KiB;
const LONGEST_SET_BYTES = (2 + MAX_NAME_UNITS / UNITS_PER_NAME_SLOT) * SLOT_BYTES;

export interface TreeSettings {
  readonly engine: Engine;
  readonly clusterSize: number;
  readonly upCase: UpCase;
  readonly timeZone: TimeZone;
}

export class TreeEncoder {
  private readonly content: FatContent;
  private readonly placement: Placement;
  private readonly settings: TreeSettings;
  /** Not one of the engine's areas: a stream uses those whenever it flushes. */
  private readonly batch = new Uint8Array(BATCH_BYTES + LONGEST_SET_BYTES);

  constructor(content: FatContent, placement: Placement, settings: TreeSettings) {
    this.content = content;
    this.placement = placement;
    this.settings = settings;
  }

  /** Appends one directory's sets, and zeros up to the end of its clusters. The root's own entries go before. */
  write(index: number, stream: StreamWriter): void {
    const { placement, batch } = this;
    const { engine, clusterSize, upCase, timeZone } = this.settings;
    const directory = this.directoryAt(index);
    let [file, subdirectory, filled] = [directory.firstFileIndex, 0, 0];
    for (const child of directory.source.children) {
      const time = encodeStoredTime(child.modified, timeZone);
      const set = { name: child.name, attributes: ATTRIBUTE.archive as number, firstCluster: 0, size: 0, time };
      if (child.type === "file") {
        set.firstCluster = placement.files[file++] as number;
        set.size = child.size;
      } else {
        const below = directory.subdirectoryIndices[subdirectory++] as number;
        set.attributes = ATTRIBUTE.directory;
        set.firstCluster = placement.directories[below] as number;
        set.size = directoryClusters(this.directoryAt(below), clusterSize) * clusterSize;
      }
      filled = encodeNewSet(engine, upCase, batch, filled, set);
      if (filled < BATCH_BYTES) continue;
      this.flush(filled, stream);
      filled = 0;
    }
    this.flush(filled, stream);
    stream.pad(directoryClusters(directory, clusterSize) * clusterSize - directory.slotCount * SLOT_BYTES);
  }

  private directoryAt(index: number): PlannedDirectory {
    return this.content.directories[index] as PlannedDirectory;
  }

  private flush(length: number, stream: StreamWriter): void {
    const sets = this.batch.subarray(0, length);
    sealNewSets(this.settings.engine, sets);
    stream.write(sets);
    sets.fill(0);
  }
}

/**
 * Lays the content's clusters back to back: the top directory, the files that come first, the other directories
 * and the other files.
 */
export function placeInRun(content: FatContent, clusterSize: number, firstCluster: number): Placement {
  let next = firstCluster;
  const take = (count: number): number => {
    next += count;
    return count === 0 ? 0 : next - count;
  };
  const directories = new Uint32Array(content.directories.length);
  const files = new Uint32Array(content.sizes.length);
  const placeFile = (index: number): void => {
    files[index] ||= take(Math.ceil((content.sizes[index] as number) / clusterSize));
  };
  for (const [index, directory] of content.directories.entries()) {
    directories[index] = take(directoryClusters(directory, clusterSize));
    if (index === 0) content.indicesOfFirst().forEach(placeFile);
  }
  for (let index = 0; index < files.length; index++) placeFile(index);
  return { directories, files };
}
