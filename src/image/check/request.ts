// What `checkImage` is asked and what it answers, on every host.

import { invalidSetting } from "../../base/error.js";
import type { Finding } from "../../base/findings.js";
import type { JobOptions } from "../../base/job.js";
import { checkSwitches } from "../../base/settings.js";
import { formatCount } from "../../base/size.js";
import { checkSectorSize } from "../../block/device.js";
import { environmentOf } from "../environment.js";
import { TARGET_NAMES } from "../targets/names.js";
import { type CheckReport, type CheckSettings, MOST_FINDINGS } from "./check.js";

export interface CheckRequest extends CheckSettings, JobOptions {
  /** Run the repair, but write nothing. It needs no `repair`. */
  dryRun?: boolean | undefined;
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
export function validateRequest(request: CheckRequest): void {
  const { repair, dryRun, target, volume, maxFindings = 1, sectorSize } = request;
  checkSwitches({ repair, dryRun });
  if (target !== undefined && !TARGET_NAMES.some((name) => name === target))
    throw invalidSetting(`target must be one of ${TARGET_NAMES.join(", ")}, not "${target}"`);
  if (volume !== undefined && typeof volume !== "string" && typeof volume !== "number")
    throw invalidSetting("volume must be a partition's number, its GPT name or a label");
  if (!Number.isInteger(maxFindings) || maxFindings < 1 || maxFindings > MOST_FINDINGS)
    throw invalidSetting(`maxFindings must be from 1 to ${formatCount(MOST_FINDINGS)}, not ${maxFindings}`);
  if (sectorSize !== undefined) checkSectorSize(sectorSize);
  environmentOf(request);
}

export function unchanged(report: CheckReport): CheckResult {
  return { ...report, changed: false, dryRun: false, undoFile: null };
}
