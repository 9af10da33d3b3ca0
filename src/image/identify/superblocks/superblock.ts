// What the readers of foreign superblocks share. They are shown damaged and cut volumes too, and trust no number.

import type { CachedDisk } from "../../../block/cached-disk.js";

/** What a superblock records, as far as it does. */
export interface Superblock {
  /** These three only where one signature stands for several types. */
  type?: string;
  name?: string;
  advice?: string;
  label?: string;
  serial?: string | undefined;
  byteLength?: number | undefined;
}

/** What lies past the end of the disk reads as zeros. */
export function bytesAt(disk: CachedDisk, byteOffset: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  if (byteOffset < disk.byteLength) disk.readBytes(byteOffset, bytes.subarray(0, disk.byteLength - byteOffset));
  return bytes;
}

/** Up to the first NUL, and without the spaces that pad it. */
export function textOf(bytes: Uint8Array, encoding: "utf-8" | "utf-16le" = "utf-8"): string {
  const [text = ""] = new TextDecoder(encoding).decode(bytes).split("\0", 1);
  return text.trimEnd();
}

/** Stored in the order in which it is written, unlike a GUID. All zeros stand for none. */
export function uuidOf(bytes: Uint8Array): string | undefined {
  if (bytes.every((byte) => byte === 0)) return undefined;
  const digits = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

export function bigEndian(bytes: Uint8Array): number {
  return bytes.reduce((value, byte) => value * 256 + byte, 0);
}
