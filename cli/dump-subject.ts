// From an address to the bytes that `dump` shows.

import { DiskwrightError, locating } from "../src/base/error.js";
import { formatSize } from "../src/base/size.js";
import type { DiskImage, ImageOptions, Region } from "../src/image/disk-image.js";
import { type ByteSource, partOf } from "../src/image/dump/byte-source.js";
import { FileBytes } from "../src/node/file-bytes.js";
import { imageInFile } from "../src/node/image-file.js";
import { openDump } from "../src/node/media/index.js";
import { isExtended } from "../src/partition/table.js";
import { parseAddress } from "./address.js";
import { openDevice, withMatches } from "./open.js";
import { printWarnings } from "./output.js";
import { linkFollowed, refuseSpecial, regionAt } from "./places.js";

export interface Subject {
  source: ByteSource;
  /** Absent for a whole file, which is not opened as an image unless that is needed. */
  sectorSize?: number;
  /** For an extended partition, whose records make sense only as part of the image's table. */
  container?: { image: ByteSource; byteOffset: number };
}

type Use = (subject: Subject) => Promise<void>;

function withInnerFile(text: string, options: ImageOptions, use: Use): Promise<void> {
  return withMatches(text, options, async ({ file: { image }, volume, locations }) => {
    const [named] = locations;
    const refusal = (code: string, reason: string): DiskwrightError =>
      new DiskwrightError(code, reason, { operation: "read", path: text });
    if (!named || locations.length > 1) throw refusal("EINVAL", `${locations.length} names match; dump takes one file`);
    const location = linkFollowed(volume, named, text);
    refuseSpecial(location, text);
    if (location.node.type === "directory")
      throw refusal("EISDIR", "is a directory; name a file, or leave the path out to dump the volume");
    const file = locating("open", text, () => volume.fs.open(location.node));
    const read = (position: number, target: Uint8Array): number =>
      locating("read", text, () => file.read(position, target));
    try {
      await use({ source: { byteLength: location.node.size, read }, sectorSize: image.sectorSize });
    } finally {
      file.close();
    }
  });
}

function regionSubject(file: ByteSource, image: DiskImage, { partition, byteOffset }: Region): Subject {
  const { sectorSize, name } = image;
  if (!partition) return { source: file, sectorSize };
  const source = partOf(file, byteOffset, partition.sectors * sectorSize);
  const missing = partition.sectors * sectorSize - source.byteLength;
  if (missing > 0 && source.byteLength === 0) {
    const reason = `partition ${partition.number} lies past the end of the image, which has been cut short`;
    throw new DiskwrightError("EUCLEAN", reason, { operation: "read", path: name });
  }
  if (missing > 0)
    printWarnings([
      `${name}: the last ${formatSize(missing)} of partition ${partition.number} lie past the end of the image`,
    ]);
  return { source, sectorSize, ...(isExtended(partition.type) ? { container: { image: file, byteOffset } } : {}) };
}

/** `sd.img` alone is the whole file, whatever it holds; `sd.img:` is its only volume. */
export async function withSubject(text: string, options: ImageOptions, use: Use): Promise<void> {
  const address = parseAddress(text);
  if (address.path !== undefined) return withInnerFile(text, options, use);
  const file = new FileBytes(address.image, await openDevice(address.image, options));
  try {
    const dump = options.media === undefined ? undefined : openDump(file.device, address.image, options.media);
    printWarnings(dump?.warnings() ?? []);
    const source = dump?.bytes() ?? file;
    if (address.image === text) return await use({ source });
    const { image } = imageInFile(address.image, file.device, options);
    await use(regionSubject(source, image, regionAt(image, address)));
  } finally {
    file.close();
  }
}
