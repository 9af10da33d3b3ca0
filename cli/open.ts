// Opens what an address names for reading, for the length of one command.

import { DiskwrightError, hasCode } from "../src/base/error.js";
import type { ImageOptions, Volume } from "../src/image/disk-image.js";
import type { FileDevice } from "../src/node/file-device.js";
import { type ImageFile, imageInFile } from "../src/node/image-file.js";
import { openReadable, type UnpackOptions } from "../src/node/packing/readable.js";
import { hasWildcards } from "../src/vfs/glob.js";
import type { Location } from "../src/vfs/path.js";
import { parseAddress, withMissingColon } from "./address.js";
import { runLongJob } from "./long-job.js";
import { locationsAt, prefixOf, volumeAt } from "./places.js";

export type ReadOptions = ImageOptions & UnpackOptions;

export interface Matches {
  file: ImageFile;
  volume: Volume;
  locations: Location[];
  /** They came from wildcards. */
  isPattern: boolean;
  /** Goes before a path to make its address. */
  prefix: string;
}

/** It unpacks a compressed image, with a progress bar. */
export async function openDevice(path: string, options: ReadOptions): Promise<FileDevice> {
  try {
    return await openReadable(path, options, runLongJob);
  } catch (error) {
    const meant = hasCode(error, "ENOTDIR", "ENOENT") && withMissingColon(path);
    throw meant ? new DiskwrightError("ENOTDIR", `a colon goes before a path inside an image: ${meant}`) : error;
  }
}

export async function withImage<Result>(
  path: string,
  options: ReadOptions,
  use: (file: ImageFile) => Promise<Result>,
): Promise<Result> {
  const device = await openDevice(path, options);
  const file = imageInFile(path, device, options);
  try {
    return await use(file);
  } finally {
    file.close();
  }
}

export function withMatches<Result>(
  text: string,
  options: ReadOptions,
  use: (matches: Matches) => Promise<Result>,
): Promise<Result> {
  const address = parseAddress(text);
  return withImage(address.image, options, async (file) => {
    const volume = volumeAt(file.image, address);
    const locations = locationsAt(volume, address);
    const path = address.path?.replace(/\/+$/, "") ?? "";
    const isPattern = hasWildcards(path) && locations[0]?.path.toLowerCase() !== path.toLowerCase();
    return use({ file, volume, locations, isPattern, prefix: prefixOf(address) });
  });
}
