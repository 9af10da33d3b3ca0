// Opens an image from whatever a user has.

import type { Stats } from "node:fs";
import { BufferCache } from "../block/buffer-cache.js";
import type { BlockDevice } from "../block/device.js";
import { deviceOf } from "../block/given-device.js";
import { withoutVhdFooter } from "../image/convert/fixed-vhd.js";
import { DiskImage, type ImageOptions, type Volume } from "../image/disk-image.js";
import type { Dump } from "../image/media/dump.js";
import { FileDevice } from "./file-device.js";
import { openDump } from "./media/index.js";
import type { WritableFile } from "./writable-file.js";

/** A path, the image's bytes, or a device of the caller's own. */
export type ImageSource = string | Uint8Array | BlockDevice;

export interface ImageFile {
  readonly image: DiskImage;
  readonly byteLength: number;
  /** If it is a file of the host. */
  readonly stats: Stats | undefined;
  /** If that file also has each of the disk's bytes in its place, as a dump has not. */
  readonly device: FileDevice | undefined;
  /** With the option `media`. */
  readonly dump: Dump | undefined;
  /** Changes since the image's last `sync` are dropped. */
  close(): void;
}

/** A volume of an open image. */
export interface Place {
  file: ImageFile;
  volume: Volume;
}

function imageOn(device: BlockDevice, name: string, options: ImageOptions): DiskImage {
  const cache = new BufferCache();
  return new DiskImage(cache, cache.attach(device), name, options);
}

/** Takes `host` over, which is `device` or writes to it. */
export function imageInFile(
  path: string,
  host: FileDevice | WritableFile,
  device: FileDevice,
  options: ImageOptions,
): ImageFile {
  try {
    const dump = options.media === undefined ? undefined : openDump(host, path, options.media);
    const inner = dump ?? withoutVhdFooter(host);
    const image = imageOn(inner, path, options);
    const close = (): void => {
      try {
        image.close();
      } finally {
        host.close();
      }
    };
    const { byteLength } = inner === host ? device : image.disk;
    return { image, byteLength, stats: device.stats, device: dump ? undefined : device, dump, close };
  } catch (error) {
    host.close();
    throw error;
  }
}

/** A path is opened only for reading. */
export function openImageFile(source: ImageSource, options: ImageOptions): ImageFile {
  if (typeof source === "string") {
    const file = FileDevice.open(source);
    return imageInFile(source, file, file, options);
  }
  const dump = options.media === undefined ? undefined : openDump(source, "image", options.media);
  const whole = dump ?? deviceOf(source);
  const inner = dump ?? withoutVhdFooter(whole);
  const image = imageOn(inner, "image", options);
  const byteLength = source instanceof Uint8Array && !dump && inner === whole ? source.length : image.disk.byteLength;
  return { image, byteLength, stats: undefined, device: undefined, dump, close: () => image.close() };
}
