// `resizeImage`: the new image is written beside the old one, and takes its name when it is whole.

import { DiskwrightError, invalidSetting, located } from "../base/error.js";
import { type JobOptions, lastChanceToAbort, runJob } from "../base/job.js";
import { checkPath, checkSwitches } from "../base/settings.js";
import { formatSize } from "../base/size.js";
import { runAll } from "../base/steps.js";
import type { ImageOptions } from "../image/disk-image.js";
import { planResize, type ResizeSettings } from "../image/resize/resize.js";
import type { FileDevice } from "./file-device.js";
import { imageInFile } from "./image-file.js";
import { OutputFile } from "./output-file.js";
import { openToChange, type WaitOptions } from "./writable-file.js";

export interface ResizeOptions extends ResizeSettings, Omit<ImageOptions, "media">, JobOptions {
  /** Say what would change, and write nothing. */
  dryRun?: boolean | undefined;
  /** How many milliseconds to wait for another writer. */
  lockTimeout?: number | undefined;
  /** @internal */
  onWait?: WaitOptions["onWait"];
}

export interface ResizeResult {
  bytes: number;
  oldBytes: number;
  /** One sentence for each thing that was done. There are none if the image had that size already. */
  changes: string[];
  warnings: string[];
  dryRun: boolean;
}

/** The plan sees only whole sectors. */
function requireWholeSectors(device: FileDevice): void {
  const rest = new Uint8Array(device.byteLength % device.sectorSize);
  if (device.readBytes(device.byteLength - rest.length, rest).every((byte) => byte === 0)) return;
  throw new DiskwrightError(
    "EINVAL",
    `the image ends in ${formatSize(rest.length)} of data, less than a sector; --force drops it`,
  );
}

/** If it fails or is aborted, the image is as it was before. */
export async function resizeImage(path: string, options: ResizeOptions): Promise<ResizeResult> {
  const { dryRun = false, force, signal } = options ?? {};
  checkPath("the image", path);
  checkSwitches({ dryRun, force });
  if (options?.size === undefined) throw invalidSetting('size must be given, such as "4G" or "auto"');
  const plain = { ...options, media: undefined };
  const file = imageInFile(path, await openToChange(path, plain), plain);
  const device = file.device as FileDevice;
  let output: OutputFile | undefined;
  try {
    if (!device.stats.isFile())
      throw new DiskwrightError("EINVAL", "a device has a fixed size; copy it to an image file first");
    const { byteLength, changes, warnings, write } = await runJob(planResize(file.image, options), options);
    if (changes.length > 0 && !force) requireWholeSectors(device);
    if (!dryRun && changes.length > 0) {
      output = new OutputFile(path, true);
      await runJob(write(output.create(byteLength)), options);
      await lastChanceToAbort(signal);
      // Windows does not rename over an open file. The lock is still held.
      device.close();
      output.commitDurably();
    }
    return { bytes: byteLength, oldBytes: device.byteLength, changes, warnings, dryRun };
  } catch (error) {
    throw located(error, "resize", path);
  } finally {
    runAll([() => output?.cleanUp(), file.close]);
  }
}
