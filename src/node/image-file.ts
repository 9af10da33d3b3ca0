// Opens an image from whatever a user has.

import { runAll } from "../base/steps.js";
import { DiskImage, type ImageOptions, type Volume } from "../image/disk-image.js";
import type { Dump } from "../image/media/dump.js";
import { FileDevice } from "./file-device.js";
import type { HostStats } from "./file-key.js";
import { diskIn, givenSource, hostSource, type ImageSource, type OpenSource } from "./image-source.js";
import type { WritableFile } from "./writable-file.js";

export interface ImageFile {
  readonly image: DiskImage;
  readonly byteLength: number;
  /** If it is a file of the host. */
  readonly stats: HostStats | undefined;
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

function imageIn(source: OpenSource, options: ImageOptions): ImageFile {
  const { name, file } = source;
  try {
    const { disk, dump } = diskIn(source.device, name, options);
    const image = DiskImage.on(disk, name, options);
    const { byteLength } = disk === source.device ? source : image.disk;
    const close = (): void => runAll([() => image.close(), source.close]);
    return { image, byteLength, stats: file?.stats, device: dump ? undefined : file, dump, close };
  } catch (error) {
    source.close();
    throw error;
  }
}

/** Takes `host` over. */
export function imageInFile(path: string, host: FileDevice | WritableFile, options: ImageOptions): ImageFile {
  return imageIn(hostSource(path, host, options), options);
}

/** A path is opened only for reading. */
export function openImageFile(source: ImageSource, options: ImageOptions): ImageFile {
  if (typeof source === "string") return imageInFile(source, FileDevice.open(source), options);
  return imageIn(givenSource(source, options), options);
}
