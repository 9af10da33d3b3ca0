// `checkImage`, which is also what the command calls. A plain check loads nothing that only a repair needs.

import { invalidSetting, located } from "../base/error.js";
import type { Finding } from "../base/findings.js";
import { type JobOptions, runJob } from "../base/job.js";
import { formatCount } from "../base/size.js";
import { checkSectorSize } from "../block/device.js";
import { deviceOf } from "../block/given-device.js";
import { type CheckReport, type CheckSettings, checkDevice, MOST_FINDINGS } from "../image/check/check.js";
import { environmentOf } from "../image/environment.js";
import { TARGET_NAMES } from "../image/targets/names.js";
import { FileDevice } from "./file-device.js";
import type { ImageSource } from "./image-file.js";
import { checkDump, rawDump, withMedia } from "./media/index.js";
import { openReadable, type UnpackOptions } from "./packing/readable.js";
import type { WaitOptions } from "./writable-file.js";

export interface CheckOptions extends CheckSettings, JobOptions, UnpackOptions {
  /** Run the repair, but write nothing. It needs no `repair`. */
  dryRun?: boolean | undefined;
  /** Where to save what the repair overwrites, for `undoRepair`. */
  undoFile?: string | undefined;
  /** Allow repairing a host's block device, and replacing an existing undo file. */
  force?: boolean | undefined;
  /** How many milliseconds a repair waits for another writer. */
  lockTimeout?: number | undefined;
  /** @internal */
  onWait?: WaitOptions["onWait"];
}

export interface CheckResult extends CheckReport {
  /** `wouldRepair` is there only in a dry run, where `repaired` is always false. */
  findings: (Finding & { wouldRepair?: boolean })[];
  /** The image was written to. */
  changed: boolean;
  dryRun: boolean;
  /** Only in a dry run: the repair would leave no fault. */
  wouldBeClean?: boolean;
  /** The undo file, if one was written. */
  undoFile: string | null;
}

/** Before anything is opened or waited for. */
function checkOptions(options: CheckOptions): void {
  const { repair, dryRun, undoFile, target, volume, maxFindings = 1, sectorSize } = options;
  for (const [name, value] of Object.entries({ repair, dryRun, force: options.force })) {
    if (value !== undefined && typeof value !== "boolean") throw invalidSetting(`${name} must be true or false`);
  }
  if (undoFile !== undefined && (typeof undoFile !== "string" || undoFile === ""))
    throw invalidSetting("undoFile must be a path");
  if (undoFile !== undefined && !repair && !dryRun) throw invalidSetting("undoFile goes only with repair");
  if (target !== undefined && !TARGET_NAMES.some((name) => name === target))
    throw invalidSetting(`target must be one of ${TARGET_NAMES.join(", ")}, not "${target}"`);
  if (volume !== undefined && typeof volume !== "string" && typeof volume !== "number")
    throw invalidSetting("volume must be a partition's number, its GPT name or a label");
  if (!Number.isInteger(maxFindings) || maxFindings < 1 || maxFindings > MOST_FINDINGS)
    throw invalidSetting(`maxFindings must be from 1 to ${formatCount(MOST_FINDINGS)}, not ${maxFindings}`);
  if (sectorSize !== undefined) checkSectorSize(sectorSize);
  environmentOf(options);
}

async function onlyCheck(source: ImageSource, name: string, options: CheckOptions): Promise<CheckResult> {
  const device = typeof source === "string" ? await openReadable(source, options) : deviceOf(source);
  try {
    const { media } = options;
    const job =
      media === undefined
        ? checkDevice(device, name, options)
        : checkDump(rawDump(source instanceof Uint8Array ? source : device, name, media), name, options);
    const report = await runJob(job, options);
    return { ...report, changed: false, dryRun: false, undoFile: null };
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
