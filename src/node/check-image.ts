// `checkImage`, which is also what the command calls. A plain check loads nothing that only a repair needs.

import { invalidSetting, located } from "../base/error.js";
import { runJob } from "../base/job.js";
import { checkPath, checkSwitches } from "../base/settings.js";
import { checkDevice } from "../image/check/check.js";
import { type CheckRequest, type CheckResult, unchanged, validateRequest } from "../image/check/request.js";
import { givenSource, hostSource, type ImageSource } from "./image-source.js";
import { checkDump, withMedia } from "./media/index.js";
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
  if (undoFile !== undefined) checkPath("undoFile", undoFile);
  if (undoFile !== undefined && !repair && !dryRun) throw invalidSetting("undoFile goes only with repair");
}

async function onlyCheck(given: ImageSource, options: CheckOptions): Promise<CheckResult> {
  const source =
    typeof given === "string"
      ? hostSource(given, await openReadable(given, options), options)
      : givenSource(given, options);
  try {
    const check = options.media === undefined ? checkDevice : checkDump;
    return unchanged(await runJob(check(source.device, source.name, options), options));
  } finally {
    source.close();
  }
}

/** Checks an image's table and volumes, and repairs them if asked. If it fails or is aborted, the image is as it was. */
export async function checkImage(source: ImageSource, given: CheckOptions = {}): Promise<CheckResult> {
  checkOptions(given);
  const options = given.media === undefined ? given : withMedia(given);
  try {
    if (!options.repair && !options.dryRun) return await onlyCheck(source, options);
    const { repairImage } = await import("./repair-image.js");
    return await repairImage(source, options);
  } catch (error) {
    throw typeof source === "string" && error !== options.signal?.reason ? located(error, "check", source) : error;
  }
}
