// The raw sectors of any image with an overlay on them, for a repair or its undoing: neither can rely on opening it.

import { readSync, type Stats } from "node:fs";
import { deviceOf } from "../block/given-device.js";
import { OverlayDevice } from "../block/overlay-device.js";
import type { Medium } from "../image/check/undo.js";
import type { ImageOptions } from "../image/disk-image.js";
import { FileDevice } from "./file-device.js";
import { onHost } from "./host-error.js";
import type { ImageSource } from "./image-file.js";
import { rawDump } from "./media/index.js";
import { openSpillFile } from "./spill-file.js";
import { type WaitOptions, WritableFile } from "./writable-file.js";

export interface StagedImage extends Medium {
  overlay: OverlayDevice;
  /** If it is a file or device of the host. */
  stats: Stats | undefined;
}

function tailOf(file: FileDevice, path: string): Uint8Array {
  const tail = new Uint8Array(file.byteLength % file.sectorSize);
  onHost("read", path, () => readSync(file.openDescriptor(), tail, 0, tail.length, file.byteLength - tail.length));
  return tail;
}

async function staging<Result>(
  image: Omit<StagedImage, "overlay">,
  use: (image: StagedImage) => Promise<Result>,
): Promise<Result> {
  const overlay = new OverlayDevice(image.device, () => openSpillFile(image.stats?.isFile() ? image.name : undefined));
  try {
    return await use({ ...image, overlay });
  } finally {
    overlay.close();
  }
}

/** What `use` does not commit is dropped. A dry run opens a path only for reading, and takes no lock. */
export async function withStagedImage<Result>(
  source: ImageSource,
  options: WaitOptions & Pick<ImageOptions, "media"> & { dryRun?: boolean | undefined },
  use: (image: StagedImage) => Promise<Result>,
): Promise<Result> {
  const { media } = options;
  if (typeof source !== "string") {
    const device = media === undefined ? deviceOf(source) : rawDump(source, "image", media);
    const tail =
      source instanceof Uint8Array ? source.subarray(device.sectorCount * device.sectorSize) : new Uint8Array();
    return staging({ name: "image", device, tail, stats: undefined }, use);
  }
  const device = options.dryRun ? FileDevice.open(source) : await WritableFile.open(source, options);
  try {
    const file = device instanceof WritableFile ? device.file : device;
    const raw = media === undefined ? device : rawDump(device, source, media);
    const tail = raw.sectorCount > file.sectorCount ? new Uint8Array() : tailOf(file, source);
    return await staging({ name: source, device: raw, tail, stats: file.stats }, use);
  } finally {
    device.close();
  }
}

export { lastChanceToAbort } from "../base/job.js";
