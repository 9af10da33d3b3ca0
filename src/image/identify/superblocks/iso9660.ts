// ISO 9660's volume descriptors.

import { ascii, layout, raw, u8, u16, u32, type Values } from "../../../base/layout.js";
import { KiB } from "../../../base/size.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { bytesAt, type Superblock, textOf } from "./superblock.js";

/** What comes before is left to the system, and a bootable image has its partition table there. */
export const FIRST_DESCRIPTOR_AT = 32 * KiB;
const DESCRIPTOR_BYTES = 2 * KiB;
const MAX_DESCRIPTORS = 16;
const PRIMARY = 1;
const SUPPLEMENTARY = 2;
const LAST = 255;
const JOLIET_ESCAPES = ["%/@", "%/C", "%/E"];

const descriptor = layout({
  type: u8(0),
  label: raw(40, 32),
  blocks: u32(80),
  escapes: ascii(88, 3),
  blockSize: u16(128),
  created: ascii(813, 16),
  modified: ascii(830, 16),
});
type Descriptor = Values<typeof descriptor.fields>;

/** Joliet's label has any letters but only sixteen of them; the primary one has the rest, if it is the same label. */
function labelOf(primary: Descriptor, joliet: Descriptor | undefined): string {
  const plain = textOf(primary.label);
  if (!joliet) return plain;
  const swapped = joliet.label.map((_, index) => joliet.label[index ^ 1] as number);
  const start = new TextDecoder("utf-16le").decode(swapped);
  const same = [...start].every(
    (letter, index) => plain[index] === "_" || plain[index]?.toUpperCase() === letter.toUpperCase(),
  );
  return (same ? (start + plain.slice(start.length)).trimEnd() : textOf(swapped, "utf-16le")) || plain;
}

export function readIso9660(disk: CachedDisk): Superblock {
  const descriptors: Descriptor[] = [];
  for (let index = 0; index < MAX_DESCRIPTORS && descriptors.at(-1)?.type !== LAST; index++)
    descriptors.push(descriptor.decode(bytesAt(disk, FIRST_DESCRIPTOR_AT + index * DESCRIPTOR_BYTES, KiB)));
  const primary = descriptors.find(({ type }) => type === PRIMARY);
  if (!primary) return {};
  const joliet = descriptors.find(({ type, escapes }) => type === SUPPLEMENTARY && JOLIET_ESCAPES.includes(escapes));
  // There is no serial number. Linux and GRUB go by the time, to the hundredth of a second.
  const time = [primary.modified, primary.created].find((digits) => /^(?!0{16})\d{16}$/.test(digits));
  return {
    label: labelOf(primary, joliet),
    serial: time?.match(/^\d{4}|\d\d/g)?.join("-"),
    byteLength: primary.blocks * primary.blockSize,
  };
}
