// xz and zstd, as streams of pieces. Each throws unless its input ends where the format says that it does.

import { DiskwrightError, messageOf } from "../../base/error.js";
import { KiB, MiB } from "../../base/size.js";

export interface Input {
  readonly byteLength: number;
  /** It throws if the file ends first. */
  read(byteOffset: number, target: Uint8Array): Uint8Array;
}

/** `ZSTD_decompressStream` and what it needs. The library's own loop would go on for ever after an error. */
interface ZstdModule {
  memory: WebAssembly.Memory;
  malloc(length: number): number;
  free(address: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

export const PIECE_BYTES = MiB;
const READ_BYTES = 256 * KiB;
/** `XZ_OPTIONS_ERROR`, in the library's message. */
const XZ_UNSUPPORTED = /code 6$/;
const ZSTD_ERRORS: Readonly<Record<number, string>> = { 10: "something else follows it", 22: "its checksum is wrong" };
const ZSTD_WINDOW_TOO_LARGE = 16;

export function* chunksOf(input: Input, start = 0, end = input.byteLength): Generator<Uint8Array, undefined> {
  for (let at = start; at < end; at += READ_BYTES) yield input.read(at, new Uint8Array(Math.min(READ_BYTES, end - at)));
}

export function streamOf(input: Input): ReadableStream<Uint8Array> {
  const chunks = chunksOf(input);
  return new ReadableStream({
    pull(controller) {
      const { value } = chunks.next();
      if (value) controller.enqueue(value);
      else controller.close();
    },
  });
}

/** Not every browser can iterate a stream. */
export async function* piecesIn(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    // A stream that has failed says so again.
    await reader.cancel().catch(() => undefined);
  }
}

export async function* unxz(input: Input): AsyncGenerator<Uint8Array> {
  const { XzReadableStream } = (await import("xz-decompress")).default;
  try {
    yield* piecesIn(new XzReadableStream(streamOf(input)));
  } catch (error) {
    if (error instanceof DiskwrightError) throw error;
    if (!XZ_UNSUPPORTED.test(messageOf(error)))
      throw new Error("its data does not decode to the end, or fails its check");
    throw new DiskwrightError(
      "ENOTSUP",
      "this xz file has a filter, a SHA-256 check or a dictionary that cannot be read; unpack it with unxz",
    );
  }
}

let zstdModule: Promise<ZstdModule> | undefined;

async function loadZstd(): Promise<ZstdModule> {
  const { ZSTDDecoder } = await import("zstddec/stream");
  const decoder = new ZSTDDecoder();
  const keep = decoder._init;
  let exports: unknown;
  decoder._init = (result) => {
    keep(result);
    exports = result.instance.exports;
  };
  await decoder.init();
  return exports as ZstdModule;
}

export async function* unzstd(input: Input): AsyncGenerator<Uint8Array> {
  zstdModule ??= loadZstd();
  const zstd = await zstdModule;
  const context = zstd.ZSTD_createDCtx();
  // Two buffers, each described by its address, its size and a position.
  const descriptions = zstd.malloc(24 + READ_BYTES + PIECE_BYTES);
  const [source, target] = [descriptions + 24, descriptions + 24 + READ_BYTES];
  const words = (): Uint32Array => new Uint32Array(zstd.memory.buffer, descriptions, 6);
  const piece = new Uint8Array(PIECE_BYTES);
  let wanted = 1;
  try {
    for (const chunk of chunksOf(input)) {
      new Uint8Array(zstd.memory.buffer).set(chunk, source);
      words().set([source, chunk.length, 0]);
      for (let isFull = false; words()[2] !== chunk.length || (isFull && wanted > 0); ) {
        words().set([target, PIECE_BYTES, 0], 3);
        wanted = zstd.ZSTD_decompressStream(context, descriptions + 12, descriptions);
        if (wanted === -ZSTD_WINDOW_TOO_LARGE)
          throw new DiskwrightError(
            "ENOTSUP",
            "this zstd file has a window of over 128 MiB; unpack it with unzstd --long=31",
          );
        if (wanted < 0) throw new Error(ZSTD_ERRORS[-wanted] ?? "its data does not decode");
        isFull = words()[5] === PIECE_BYTES;
        // A copy, since another image that is being unpacked may make the memory grow.
        piece.set(new Uint8Array(zstd.memory.buffer, target, words()[5]));
        yield piece.subarray(0, words()[5]);
      }
    }
    if (wanted !== 0) throw new Error("it ends too soon");
  } finally {
    zstd.ZSTD_freeDCtx(context);
    zstd.free(descriptions);
  }
}
