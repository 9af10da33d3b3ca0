// Maps through the library, and FAT volumes whose table and root are written by hand.

import { runJob } from "../../../src/base/job.js";
import { readBootSector } from "../../../src/fs/fat/boot-sector.js";
import { encodeEntry } from "../../../src/fs/fat/entry.js";
import { clusterOffset } from "../../../src/fs/fat-family/clusters.js";
import { mapImage } from "../../../src/image/map/map.js";
import { ownersOfSector } from "../../../src/image/map/sector.js";
import { type ImageSource, openImageFile } from "../../../src/node/image-file.js";
import { imageOf, type Settings } from "../../support/images.js";
import { writeAt } from "../../support/sparse-file.js";

export const END = 0x0fffffff;
export const BAD = 0x0ffffff7;

export async function mapOf(source: ImageSource, volume?: number) {
  const file = openImageFile(source, {});
  return runJob(mapImage(file.image, volume, file.byteLength)).finally(() => file.close());
}

export async function usageIn(source: ImageSource) {
  const { volumes, warnings } = await mapOf(source);
  const usage = volumes[0]?.usage;
  if (!usage?.figures) throw new Error(`there are no figures: ${warnings}`);
  return { ...usage, ...usage.figures, warnings };
}

export async function ownersAt(source: ImageSource, byteOffset: number, volume?: number) {
  const file = openImageFile(source, {});
  return runJob(ownersOfSector(file.image, byteOffset, volume)).finally(() => file.close());
}

export interface RawEntry {
  first: number;
  size?: number;
  directory?: boolean;
  longName?: string;
}

/** An empty bare volume. Entries are called F0, F1 and so on. */
export async function rawVolume(settings: Settings) {
  const { image } = await imageOf({}, { table: "none", ...settings });
  const file = openImageFile(image, {});
  const geometry = readBootSector(file.image.disk)?.geometry;
  file.close();
  if (!geometry) throw new Error("it is not FAT");
  const at = (cluster: number) => clusterOffset(geometry, cluster);
  return {
    image,
    geometry,
    at,
    /** The entries of consecutive clusters, on FAT16 and FAT32. */
    link(first: number, values: number[]) {
      const entries = geometry.width === 32 ? Uint32Array.from(values) : Uint16Array.from(values);
      writeAt(image, geometry.fatOffset + (first * geometry.width) / 8, new Uint8Array(entries.buffer));
    },
    /** Without a cluster, the fixed root. */
    list(entries: RawEntry[], cluster?: number) {
      const bytes = new Uint8Array(entries.length * 32 + 4096);
      let offset = 0;
      for (const [index, { first, size = 0, directory, longName }] of entries.entries()) {
        const name = { shortName: `F${index}`.padEnd(11), caseFlags: 0, ...(longName ? { longName } : {}) };
        offset = encodeEntry(bytes, offset, name, {
          attributes: directory ? 0x10 : 0x20,
          firstCluster: first,
          size,
          stamp: 0,
        });
      }
      writeAt(image, cluster ? at(cluster) : geometry.rootOffset, bytes.subarray(0, offset + 32));
    },
  };
}

/** The entries of a chain of consecutive clusters. */
export function run(first: number, length: number, last = END): number[] {
  return Array.from({ length }, (_, index) => (index === length - 1 ? last : first + index + 1));
}
