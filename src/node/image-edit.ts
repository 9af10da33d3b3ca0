// One all-or-nothing edit of an image file: every change is staged until `commit`.

import { runAll } from "../base/steps.js";
import { BufferCache } from "../block/buffer-cache.js";
import type { CachedDisk } from "../block/cached-disk.js";
import type { OverlayDevice } from "../block/overlay-device.js";
import { DiskImage, type ImageOptions } from "../image/disk-image.js";
import type { Dump } from "../image/media/dump.js";
import type { FileDevice } from "./file-device.js";
import { diskIn, hostSource, type OpenSource, stagingOn } from "./image-source.js";
import { type ChangeRequest, openToChange } from "./writable-file.js";

export interface EditOptions extends ImageOptions, ChangeRequest {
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
  /** Nothing is committed. */
  readonly dryRun: boolean;
  private readonly source: OpenSource;
  private readonly overlay: OverlayDevice;
  private readonly cache = new BufferCache();
  private readonly options: ImageOptions;
  private opened: DiskImage | undefined;

  private constructor(source: OpenSource, options: EditOptions) {
    this.path = source.name;
    this.source = source;
    this.file = source.file as FileDevice;
    this.dryRun = Boolean(options.dryRun);
    this.overlay = stagingOn(source);
    const { disk, dump } = diskIn(this.overlay, source.name, options);
    this.dump = dump;
    this.disk = this.cache.attach(dump && options.destroying ? dump.pastLosses(false) : disk);
    this.options = options;
  }

  static async open(path: string, options: EditOptions = {}): Promise<ImageEdit> {
    const source = hostSource(path, await openToChange(path, options), options);
    try {
      return new ImageEdit(source, options);
    } catch (error) {
      source.close();
      throw error;
    }
  }

  /** Its table and volumes, as they were at the first call. Throws if it holds neither. */
  get image(): DiskImage {
    this.opened ??= new DiskImage(this.cache, this.disk, this.path, this.options);
    return this.opened;
  }

  /** The image without the staging, for bulk data that goes where no reader looks. A dump has no such place. */
  unstagedDisk(): CachedDisk {
    return this.cache.attach(this.dump ?? (this.dryRun ? this.overlay : this.source.device));
  }

  /** Brings every change as far as the staging: whatever can fail for lack of room in the image fails here. */
  finish(): void {
    (this.opened ?? this.disk).sync();
  }

  commit(): void {
    this.finish();
    if (!this.dryRun) this.overlay.commit();
  }

  /** Drops what was not committed. */
  close(): void {
    runAll([() => this.overlay.close(), this.source.close]);
  }
}
