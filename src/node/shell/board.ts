// The kernel of `diskwright shell`, with image files as its disks and perhaps a folder of the host.
//
// 1. Without `write`, an image is opened only for reading, and what is written to it goes to an overlay.
// 2. With it, the image is locked from start to end, and written in the order that keeps a volume crash-safe.

import { DiskwrightError } from "../../base/error.js";
import { runAll } from "../../base/steps.js";
import type { BlockDevice } from "../../block/device.js";
import { OverlayDevice } from "../../block/overlay-device.js";
import { StagingStore } from "../../block/staging-store.js";
import type { ImageOptions } from "../../image/disk-image.js";
import { hostClock } from "../../kernel/clock.js";
import type { TerminalOutput } from "../../kernel/io/terminal.js";
import { Kernel, type KernelOptions } from "../../kernel/kernel.js";
import { attachImage, type ImageDisk, makeUsualFolders } from "../../shell/images.js";
import { closeAtExit } from "../close-at-exit.js";
import { fileKeyOf } from "../file-key.js";
import { hostFolder } from "../host-fs/index.js";
import { diskIn, hostSource } from "../image-source.js";
import { sortingImages } from "../media/index.js";
import { hostNetwork } from "../network/index.js";
import { openReadable, type UnpackOptions } from "../packing/readable.js";
import { clampedClock } from "../source-date.js";
import { openSpillFile } from "../spill-file.js";
import { type WaitOptions, WritableFile } from "../writable-file.js";
import { underAlias } from "./alias-device.js";

export interface BoardOptions extends ImageOptions, UnpackOptions, Pick<KernelOptions, "limits" | "memory"> {
  images: readonly string[];
  /** The folder that appears at `/host`. */
  host?: string | undefined;
  /** Files that cannot be read or changed through that folder. */
  withheld?: readonly string[] | undefined;
  /** With `false` the kernel's own connections cannot go to this computer. */
  reachesHost?: boolean | undefined;
  /** Errors in the kernel call the images `image 1`, `image 2` and so on. */
  hidesPaths?: boolean | undefined;
  write?: boolean | undefined;
  /** With `false` the volumes are left for a script to mount. */
  mount?: boolean | undefined;
  waitFor(path: string): WaitOptions;
  console: TerminalOutput;
}

export const HOST_PATH = "/host";

function inLockOrder(images: readonly string[]): string[] {
  const byKey = new Map<string, string>();
  for (const path of images) {
    const key = fileKeyOf(path);
    const twin = byKey.get(key);
    if (twin !== undefined) throw new DiskwrightError("EBUSY", `is the same image as ${twin}; give it once`, { path });
    byKey.set(key, path);
  }
  return [...byKey].sort().map(([, path]) => path);
}

export class Board {
  readonly kernel: Kernel;
  readonly disks: ImageDisk[] = [];
  readonly warnings: string[] = [];
  /** Once it is closed: the images whose changes were dropped. */
  readonly dropped: string[] = [];
  /** The flash driver tidies up as it starts, which is no change of the user's. */
  private readonly startUpWrites = new Map<OverlayDevice, number>();
  private readonly closers: (() => void)[] = [];
  private readonly callOff = closeAtExit(() => this.close());

  private constructor(kernel: Kernel) {
    this.kernel = kernel;
  }

  static async open(options: BoardOptions): Promise<Board> {
    const { images, write = false, timezone, codepage, byteOrder, console, limits, memory, reachesHost } = options;
    const clock = { ...hostClock, now: clampedClock(hostClock.now) };
    const network = hostNetwork({ reachesHost });
    const board = new Board(new Kernel({ clock, timezone, codepage, byteOrder, console, limits, memory, network }));
    try {
      board.makeFolders(options);
      const optionsOf = options.media === undefined ? () => options : sortingImages(images, options);
      const devices = new Map<string, BlockDevice>();
      // Always in the same order, so that two commands cannot each wait for the other.
      for (const name of inLockOrder(images)) {
        const { media } = optionsOf(name);
        const file = write
          ? await WritableFile.open(name, { ...options.waitFor(name), media })
          : await openReadable(name, { ...options, ...options.waitFor(name) });
        const { device, close } = hostSource(name, file, { media });
        board.closers.push(close);
        devices.set(name, write ? device : board.overlayOn(device, name));
      }
      for (const [index, name] of images.entries()) {
        const device = devices.get(name) as BlockDevice;
        const { media, sectorSize } = optionsOf(name);
        const alias = options.hidesPaths ? `image ${index + 1}` : name;
        const shown = options.hidesPaths ? underAlias(device, alias) : device;
        const { disk, dump } = diskIn(shown, alias, { media });
        const { disks, warnings } = attachImage(board.kernel, index, {
          device: disk,
          dump,
          // A dump's driver keeps the name for its errors.
          name: dump ? alias : name,
          sectorSize,
          mount: options.mount,
        });
        board.disks.push(...disks);
        board.warnings.push(...(dump?.warnings() ?? []).map((warning) => `${name}: ${warning}`), ...warnings);
        if (device instanceof OverlayDevice) board.startUpWrites.set(device, device.stagedWrites().length);
      }
      return board;
    } catch (error) {
      board.close();
      throw error;
    }
  }

  /** Syncs and unmounts. The files are closed even if that fails. */
  close(): void {
    this.callOff();
    runAll([() => this.kernel.shutdown(), ...this.closers.splice(0)]);
  }

  private makeFolders({ host, write, images, withheld }: BoardOptions): void {
    const { fs, mounts } = this.kernel;
    makeUsualFolders(this.kernel);
    if (host === undefined) return;
    // The type keeps `write` to itself, so that mounting it anew gains nothing.
    mounts.register("host", hostFolder(host, { readOnly: !write, images, withheld }));
    fs.mkdir(HOST_PATH);
    fs.mount({ type: "host", target: HOST_PATH });
  }

  private overlayOn(device: BlockDevice, name: string): OverlayDevice {
    const overlay = new OverlayDevice(device, new StagingStore(() => openSpillFile(undefined)));
    this.closers.push(() => {
      if (overlay.stagedWrites().length > (this.startUpWrites.get(overlay) ?? 0)) this.dropped.push(name);
      overlay.close();
    });
    return overlay;
  }
}
