// gzip, by Node's zlib. It throws unless its input ends where the format says that it does.

import { pipeline, Readable, type Transform } from "node:stream";
import { createGunzip } from "node:zlib";
import { chunksOf, type Input, PIECE_BYTES } from "../../image/packing/decoders.js";

export function through(chunks: Iterable<Uint8Array>, transform: Transform): AsyncIterable<Uint8Array> {
  // Whoever reads the transform hears of every failure.
  return pipeline(Readable.from(chunks, { objectMode: false }), transform, () => undefined);
}

export async function* gunzip(input: Input): AsyncGenerator<Uint8Array> {
  const decoder = createGunzip({ chunkSize: PIECE_BYTES });
  yield* through(chunksOf(input), decoder);
  // Node takes a zero after a member for padding, and ignores whatever follows it.
  for (const chunk of chunksOf(input, decoder.bytesWritten))
    if (chunk.some((byte) => byte !== 0)) throw new Error("something else follows it");
}
