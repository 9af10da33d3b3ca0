// Unpacks an image. Unless the archive is whole and its checksums are right, there is no image.

import { DiskwrightError, hasCode, located, messageOf } from "../../base/error.js";
import { type JobOptions, nextTurn, startProgress } from "../../base/job.js";
import { formatSize, GiB, parseSize, type Size } from "../../base/size.js";
import type { Packing } from "../identify/containers.js";
import { type Input, unxz, unzstd } from "./decoders.js";
import { unvhd } from "./vhd-reader.js";

/** A number stands for so many zeros. Bytes are valid until the next piece is asked for. */
type Pieces = AsyncIterable<Uint8Array | number> | Iterable<Uint8Array | number>;

/** The formats that each host decodes in its own way. */
export type HostDecoders = Record<"gzip" | "zip", (input: Input) => Pieces>;

/** It is written from start to end, and what is skipped reads as zeros. */
export interface Output {
  write(byteOffset: number, bytes: Uint8Array): void;
  end(byteLength: number): void;
}

export interface Archive {
  path: string;
  packing: Packing;
  file: { readonly byteLength: number; readBytes(byteOffset: number, target: Uint8Array): Uint8Array };
  decoders: HostDecoders;
}

const USUAL_LIMIT_BYTES = 64 * GiB;
const SLICE_MILLISECONDS = 25;

export async function unpackArchive(
  output: Output,
  { path, packing, file, decoders }: Archive,
  options: JobOptions & { maxUnpacked?: Size | undefined },
): Promise<void> {
  const decode = { xz: unxz, zstd: unzstd, vhd: unvhd, ...decoders }[packing];
  const { maxUnpacked, signal, onProgress } = options;
  const limit = maxUnpacked === undefined ? USUAL_LIMIT_BYTES : parseSize(maxUnpacked);
  const progress = startProgress("copy", 0, file.byteLength);
  const input: Input = {
    byteLength: file.byteLength,
    read(byteOffset, target) {
      if (byteOffset + target.length > file.byteLength) throw new Error("it ends too soon");
      progress.bytes = Math.max(progress.bytes, byteOffset);
      return file.readBytes(byteOffset, target);
    },
  };
  try {
    let [byteLength, holeBytes, sliceStart] = [0, 0, Date.now()];
    for await (const piece of decode(input)) {
      if (typeof piece === "number") holeBytes += piece;
      // A VHD's holes cost neither time nor room.
      else if (byteLength - holeBytes + piece.length <= limit) output.write(byteLength, piece);
      else
        throw new DiskwrightError(
          "EFBIG",
          `it unpacks to more than ${formatSize(limit)}; --max-unpacked SIZE raises the limit`,
        );
      byteLength += typeof piece === "number" ? piece : piece.length;
      if (Date.now() - sliceStart < SLICE_MILLISECONDS) continue;
      onProgress?.({ ...progress });
      await nextTurn();
      signal?.throwIfAborted();
      sliceStart = Date.now();
    }
    output.end(byteLength);
  } catch (error) {
    if (error === signal?.reason || error instanceof DiskwrightError || hasCode(error, "ENOMEM"))
      throw located(error, "unpack", path);
    const reason = `the ${packing === "vhd" ? "VHD" : packing} file is cut short or corrupt: ${messageOf(error)}`;
    throw new DiskwrightError("EUCLEAN", reason, { operation: "unpack", path, cause: error });
  }
}
