// What `openImage` returns, on every host.

import { DiskwrightError, invalidSetting, locating } from "../base/error.js";
import type { Clock } from "../fs/editor.js";
import type { Admission } from "../vfs/calls/mounted-volume.js";
import { type Vfs, VolumeVfs } from "../vfs/vfs.js";
import type { ImageInfo } from "./describe.js";
import type { DiskImage, Volume, VolumeSelector } from "./disk-image.js";

export interface ChangeOptions {
  /** Allow changes. Without it they fail with `EROFS`, and nothing is ever written. */
  write?: boolean | undefined;
  /** The time that changes are stamped with, in milliseconds since 1970. By default `Date.now`. */
  clock?: Clock | undefined;
  /** In seconds since 1970: the clock stops there. In Node, by default the variable `SOURCE_DATE_EPOCH`. */
  sourceDateEpoch?: number | undefined;
}

export interface OpenImage<Fs> extends Disposable {
  /** What `diskwright info --json` prints. */
  info(): ImageInfo;
  /** A volume by partition number, GPT name or label; by default the only one. */
  mount(volume?: VolumeSelector): Fs;
  /** Returns when every change so far would survive a power cut. */
  sync(): void;
  /** Closes the descriptors, syncs, and lets the next writer in. */
  close(): void;
}

/** @internal */
export interface ImageHost<Fs> {
  image: DiskImage;
  /** Absent if it is only for reading. */
  clock: Clock | undefined;
  describe(): ImageInfo;
  fsOn(vfs: Vfs, admit: Admission): Fs;
  /** Called once, whether or not the last changes could be saved. */
  release(): void;
}

/** @internal */
export function givenClock({ clock = () => Date.now() }: ChangeOptions): Clock {
  if (typeof clock !== "function") throw invalidSetting("clock must be a function that returns milliseconds");
  return clock;
}

/** @internal */
export function openImageOn<Fs>(given: ImageHost<Fs>): OpenImage<Fs> {
  let open: ImageHost<Fs> | undefined = given;
  const mounts = new Map<Volume, { vfs: VolumeVfs; fs: Fs }>();

  const stillOpen = (): ImageHost<Fs> => {
    if (!open) throw new DiskwrightError("EBADF", "the image has been closed");
    return open;
  };

  const admit: Admission = (action) => {
    stillOpen();
    return action();
  };

  const syncImage = (image: DiskImage): void => locating("sync", image.name, () => image.sync());
  const sync = (): void => syncImage(stillOpen().image);

  const mount = (selector?: VolumeSelector): Fs => {
    const { image, clock, fsOn } = stillOpen();
    const volume = image.volume(selector);
    const known = mounts.get(volume);
    if (known) return known.fs;
    const edit = clock && (() => image.edit(volume));
    const { disk } = volume;
    const vfs = new VolumeVfs({ fs: volume.fs, disk, edit, clock: clock ?? Date.now, touchDirectories: true, sync });
    const fs = fsOn(vfs, admit);
    mounts.set(volume, { vfs, fs });
    return fs;
  };

  const close = (): void => {
    const closing = open;
    if (!closing) return;
    open = undefined;
    try {
      // First, as that frees the files that were removed while open.
      for (const { vfs } of mounts.values()) vfs.closeAll();
      if (closing.clock) syncImage(closing.image);
    } finally {
      mounts.clear();
      closing.release();
    }
  };

  return { info: () => stillOpen().describe(), mount, sync, close, [Symbol.dispose]: close };
}
