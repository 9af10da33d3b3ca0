// One all-or-nothing edit of an image file: every change is staged until `commit`.

import { BufferCache } from "../block/buffer-cache.js";
import type { CachedDisk } from "../block/cached-disk.js";
import { OverlayDevice } from "../block/overlay-device.js";
import { withoutVhdFooter } from "../image/convert/fixed-vhd.js";
import { DiskImage, type ImageOptions } from "../image/disk-image.js";
import type { Dump } from "../image/media/dump.js";
import { FileDevice } from "./file-device.js";
import { dumpOn, rawDump } from "./media/index.js";
import { requireRaw } from "./packing/require-raw.js";
import { openSpillFile } from "./spill-file.js";
import { type WaitOptions, WritableFile } from "./writable-file.js";

export interface EditOptions extends ImageOptions, WaitOptions {
  /** Opens the image only for reading, takes no lock, and commits nothing. */
  dryRun?: boolean | undefined;
  /** What is there is to be destroyed, so a dump's lost blocks are no obstacle. */
  destroying?: boolean | undefined;
}

export class ImageEdit {
  readonly path: string;
  /** The image as it is on the host, without the staged changes. */
  readonly file: FileDevice;
  /** The whole staged image, whatever it holds. */
  readonly disk: CachedDisk;
  /** With the option `media`. It lies above the staging, so that flash which cannot take a change says so in time. */
  readonly dump: Dump | undefined;
  private readonly writable: WritableFile | undefined;
  private readonly overlay: OverlayDevice;
  private readonly cache = new BufferCache();
  private readonly options: ImageOptions;
  private opened: DiskImage | undefined;

  private constructor(path: string, source: WritableFile | FileDevice, options: EditOptions) {
    this.path = path;
    this.writable = source instanceof WritableFile ? source : undefined;
    this.file = source instanceof WritableFile ? source.file : source;
    const { media } = options;
    const raw = media === undefined ? source : rawDump(source, path, media);
    this.overlay = new OverlayDevice(raw, () => openSpillFile(this.file.stats.isFile() ? path : undefined));
    this.dump = media === undefined ? undefined : dumpOn(this.overlay, path, media);
    const logical = options.destroying ? this.dump?.pastLosses(false) : this.dump;
    this.disk = this.cache.attach(logical ?? withoutVhdFooter(this.overlay));
    this.options = options;
  }

  static async open(path: string, options: EditOptions = {}): Promise<ImageEdit> {
    const source = options.dryRun
      ? requireRaw(FileDevice.open(path), path, options)
      : await WritableFile.open(path, options);
    try {
      return new ImageEdit(path, source, options);
    } catch (error) {
      source.close();
      throw error;
    }
  }

  get dryRun(): boolean {
    return this.writable === undefined;
  }

  /** Its table and volumes, as they were at the first call. Throws if it holds neither. */
  get image(): DiskImage {
    this.opened ??= new DiskImage(this.cache, this.disk, this.path, this.options);
    return this.opened;
  }

  /** The image without the staging, for bulk data that goes where no reader looks. A dump has no such place. */
  unstagedDisk(): CachedDisk {
    return this.cache.attach(this.dump ?? this.writable ?? this.overlay);
  }

  /** Brings every change as far as the staging: whatever can fail for lack of room in the image fails here. */
  finish(): void {
    (this.opened ?? this.disk).sync();
  }

  commit(): void {
    this.finish();
    if (this.writable) this.overlay.commit();
  }

  /** Drops what was not committed. */
  close(): void {
    try {
      this.overlay.close();
    } finally {
      (this.writable ?? this.file).close();
    }
  }
}
