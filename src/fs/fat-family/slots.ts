// A directory is an array of slots, up to one that starts with 0.

import { SLOT_BYTES } from "../../wasm/fat-directory.js";

export { SLOT_BYTES };
export const SLOTS_PER_SECTOR = 16;

export const ATTRIBUTE = { readOnly: 0x01, label: 0x08, directory: 0x10, archive: 0x20, longName: 0x0f };

export function modeOfAttributes(attributes: number): number {
  // On a directory the read-only attribute only marks it as customised by Windows.
  if (attributes & ATTRIBUTE.directory) return 0o755;
  return attributes & ATTRIBUTE.readOnly ? 0o444 : 0o644;
}

export function sectorOf(slot: number): number {
  return Math.floor(slot / SLOTS_PER_SECTOR);
}

/** Its offset, or `end` if there is none before that. */
export function endMarkIn(bytes: Uint8Array, start = 0, end: number = bytes.length): number {
  let at = start;
  while (at < end && bytes[at] !== 0) at += SLOT_BYTES;
  return at;
}
