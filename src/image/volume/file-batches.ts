// The files of a new volume, cut into batches that can be written in any order and on any thread.
// How they are cut decides the image's IDs, so it must depend on nothing but the files.

import type { Job, Progress } from "../../base/job.js";
import { MiB, roundUp } from "../../base/size.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { StreamWriter, type Stripes } from "../../block/stream-writer.js";
import { readExpected, type SourceFile } from "../../fs/source.js";
import { Digest } from "../../wasm/bytes.js";

/** A larger file is opened once for each such part. */
export const BATCH_BYTES = 8 * MiB;
export const BATCH_FILES = 128;

export interface Placement {
  byteOffset: number;
  /** Each file is padded with zeros to a multiple of this. */
  unit: number;
  /** The place reads as zeros, so zeros need no writing. */
  blank: boolean;
  stripes?: Stripes | undefined;
}

/** Whole files, or the part of one file from `position` up to `end`. */
export interface Batch extends Placement {
  files: readonly SourceFile[];
  position: number;
  end: number;
}

/** Gets every batch written to `disk`, and reports what `writeBatch` returned for each. */
export type BatchRunner = (
  batches: Iterator<Batch, void>,
  disk: CachedDisk,
  progress: Progress,
  done: (batch: Batch, fingerprint: number) => void,
) => Job<void>;

/** For the part of a file from `start` up to `end`, which goes to the placement in one run. */
export function* partsOf(file: SourceFile, start: number, end: number, placement: Placement): Generator<Batch, void> {
  for (let position = start; position < end; position += BATCH_BYTES) {
    const byteOffset = placement.byteOffset + position - start;
    yield { ...placement, byteOffset, files: [file], position, end: Math.min(end, position + BATCH_BYTES) };
  }
}

/** For files that lie back to back. */
export function* batchesOf(files: readonly SourceFile[], placement: Placement): Generator<Batch, void> {
  for (let first = 0, { byteOffset } = placement; first < files.length; ) {
    let last = first;
    let bytes = 0;
    do {
      bytes += roundUp((files[last++] as SourceFile).size, placement.unit);
    } while (
      last < Math.min(first + BATCH_FILES, files.length) &&
      bytes + (files[last] as SourceFile).size <= BATCH_BYTES
    );
    if (last - first === 1 && bytes > BATCH_BYTES)
      yield* partsOf(files[first] as SourceFile, 0, bytes, { ...placement, byteOffset });
    else yield { ...placement, byteOffset, files: files.slice(first, last), position: 0, end: BATCH_BYTES };
    byteOffset += bytes;
    first = last;
  }
}

export function countBatch({ files, position, end }: Batch, progress: Progress): void {
  for (const { size } of files) {
    progress.bytes += Math.min(size, end) - position;
    if (size <= end) progress.files++;
  }
}

/** Returns a fingerprint of the bytes. */
export function writeBatch(batch: Batch, disk: CachedDisk): number {
  const { files, position: start, byteOffset, unit, blank } = batch;
  const digest = new Digest(disk.engine);
  const stream = new StreamWriter(disk, { blank, digest });
  stream.seek(byteOffset, batch.stripes);
  for (const file of files) {
    const end = Math.min(file.size, batch.end);
    const reader = file.open();
    try {
      let position = start;
      do {
        const count = readExpected(file, reader, position, stream.buffer, stream.filled, end - position);
        stream.advance(count);
        position += count;
      } while (position < end);
    } finally {
      reader.close();
    }
    stream.pad(roundUp(end, unit) - end);
  }
  stream.flush();
  return digest.draw(String(byteOffset));
}

export const runHere: BatchRunner = function* (batches, disk, progress, done) {
  for (let next = batches.next(); !next.done; next = batches.next()) {
    done(next.value, writeBatch(next.value, disk));
    yield progress;
  }
};
