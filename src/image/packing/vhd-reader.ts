// The disk in a dynamic VHD.

import { DiskwrightError } from "../../base/error.js";
import {
  ABSENT,
  bitmapBytesFor,
  DISK_TYPE,
  decodeFooter,
  decodeHeader,
  FOOTER_BYTES,
  HEADER_BYTES,
} from "../convert/vhd.js";
import type { Input } from "./decoders.js";

const SECTOR_BYTES = 512;

export function* unvhd({ byteLength, read }: Input): Generator<Uint8Array | number> {
  // Its copy at the start would be there in a file that is cut short too.
  const footer = decodeFooter(read(Math.max(0, byteLength - FOOTER_BYTES), new Uint8Array(FOOTER_BYTES)));
  if (!footer) throw new Error("it does not end in a sound footer");
  if (footer.type === DISK_TYPE.differencing)
    throw new DiskwrightError(
      "ENOTSUP",
      "this VHD holds only differences from another; merge it with its parent first",
    );
  const header =
    footer.type === DISK_TYPE.dynamic
      ? decodeHeader(read(footer.headerOffset, new Uint8Array(HEADER_BYTES)))
      : undefined;
  if (!header) throw new Error("its header is damaged");
  const { tableOffset, entryCount, blockBytes } = header;
  const blockCount = Math.ceil(footer.size / blockBytes);
  if (blockCount > entryCount || 4 * blockCount > byteLength) throw new Error("its table of blocks is too short");
  const table = new DataView(read(tableOffset, new Uint8Array(4 * blockCount)).buffer);
  const bitmapBytes = bitmapBytesFor(blockBytes);
  const block = new Uint8Array(bitmapBytes + blockBytes);
  for (let index = 0; index < blockCount; index++) {
    const [sector, length] = [table.getUint32(4 * index), Math.min(blockBytes, footer.size - index * blockBytes)];
    if (sector === ABSENT) {
      yield length;
      continue;
    }
    if (sector * SECTOR_BYTES + bitmapBytes + length > byteLength - FOOTER_BYTES)
      throw new Error("a block lies past its end");
    const data = read(sector * SECTOR_BYTES, block.subarray(0, bitmapBytes + length)).subarray(bitmapBytes);
    // A sector whose bit is clear has never been written.
    for (let each = 0; each * SECTOR_BYTES < length; each++)
      if (!((block[each >> 3] as number) & (0x80 >> (each & 7))))
        data.fill(0, each * SECTOR_BYTES, (each + 1) * SECTOR_BYTES);
    yield data;
  }
}
