// What flash disks and NV disks are stored on. Several chips are one medium, laid end to end.

import { DiskwrightError } from "../../base/error.js";
import { sameBytes } from "../../wasm/bytes.js";
import type { Engine } from "../../wasm/engine.js";

/** Memory in which any byte can be written. Calls are synchronous, and either move every byte or throw. */
export interface NvMedium {
  readonly byteLength: number;
  read(byteOffset: number, bytes: Uint8Array): void;
  /** The bytes are only lent. */
  write(byteOffset: number, bytes: Uint8Array): void;
  /** Returns when all earlier changes would survive a power cut. Without it, each does as soon as it is made. */
  flush?(): void;
}

/** Memory in which `write` need only clear bits. A change that fails with `EIO`, or without a code, fails its segment. */
export interface FlashMedium extends NvMedium {
  /** Sets one whole segment to 0xFF. */
  erase(byteOffset: number, byteLength: number): void;
}

export function checkRange(medium: NvMedium, byteOffset: number, length: number): void {
  if (Number.isInteger(byteOffset) && byteOffset >= 0 && byteOffset + length <= medium.byteLength) return;
  throw new DiskwrightError("EINVAL", `${length} bytes at ${byteOffset} are outside a medium of ${medium.byteLength}`);
}

export function readBytes(medium: NvMedium, byteOffset: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  medium.read(byteOffset, bytes);
  return bytes;
}

/** A worn cell takes a write without complaint, so this reads it back. */
export function writeVerified(engine: Engine, medium: NvMedium, byteOffset: number, bytes: Uint8Array): void {
  medium.write(byteOffset, bytes);
  if (sameBytes(engine, bytes, readBytes(medium, byteOffset, bytes.length))) return;
  throw new DiskwrightError("EIO", `the ${bytes.length} bytes at ${byteOffset} do not read back as written`);
}

/** Calls `visit` with each block of a request. */
export function eachBlock(
  first: number,
  buffers: readonly Uint8Array[],
  blockSize: number,
  visit: (block: number, bytes: Uint8Array) => void,
): void {
  let block = first;
  for (const buffer of buffers) {
    for (let offset = 0; offset < buffer.length; offset += blockSize) {
      visit(block++, buffer.subarray(offset, offset + blockSize));
    }
  }
}
