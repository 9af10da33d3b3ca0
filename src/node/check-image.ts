// `checkImage`, which is also what the command calls. A plain check loads nothing that only a repair needs.

import { invalidSetting, located } from "../base/error.js";
import { runJob } from "../base/job.js";
import { deviceOf } from "../block/given-device.js";
import { checkDevice } from "../image/check/check.js";
import {
  type CheckRequest,
  type CheckResult,
  checkSwitches,
  unchanged,
  validateRequest,
} from "../image/check/request.js";
import { FileDevice } from "./file-device.js";
import type { ImageSource } from "./image-file.js";
import { checkDump, rawDump, withMedia } from "./media/index.js";
import { openReadable, type UnpackOptions } from "./packing/readable.js";
import type { WaitOptions } from "./writable-file.js";

export type { CheckResult };

export interface CheckOptions extends CheckRequest, UnpackOptions {
  /** Where to save what the repair overwrites, for `undoRepair`. */
  undoFile?: string | undefined;
  /** Allow repairing a host's block device, and replacing an existing undo file. */
  force?: boolean | undefined;
  /** How many milliseconds a repair waits for another writer. */
  lockTimeout?: number | undefined;
  /** @internal */
  onWait?: WaitOptions["onWait"];
}

/** Before anything is opened or waited for. */
function checkOptions(options: CheckOptions): void {
  const { repair, dryRun, undoFile, force } = options;
  validateRequest(options);
  checkSwitches({ force });
  if (undoFile !== undefined && (typeof undoFile !== "string" || undoFile === ""))
    throw invalidSetting("undoFile must be a path");
  if (undoFile !== undefined && !repair && !dryRun) throw invalidSetting("undoFile goes only with repair");
}

async function onlyCheck(source: ImageSource, name: string, options: CheckOptions): Promise<CheckResult> {
  const device = typeof source === "string" ? await openReadable(source, options) : deviceOf(source);
  try {
    const { media } = options;
    const job =
      media === undefined
        ? checkDevice(device, name, options)
        : checkDump(rawDump(source instanceof Uint8Array ? source : device, name, media), name, options);
    return unchanged(await runJob(job, options));
  } finally {
    if (device instanceof FileDevice) device.close();
  }
}

/** Checks an image's table and volumes, and repairs them if asked. If it fails or is aborted, the image is as it was. */
export async function checkImage(source: ImageSource, given: CheckOptions = {}): Promise<CheckResult> {
  checkOptions(given);
  const options = given.media === undefined ? given : withMedia(given);
  const name = typeof source === "string" ? source : "image";
  try {
    if (!options.repair && !options.dryRun) return await onlyCheck(source, name, options);
    const { repairImage } = await import("./repair-image.js");
    return await repairImage(source, options);
  } catch (error) {
    throw typeof source === "string" && error !== options.signal?.reason ? located(error, "check", name) : error;
  }
}
