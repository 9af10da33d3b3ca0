// The end of a repair, which has so far gone only to an overlay: it is dropped, or committed as a whole.

import { lastChanceToAbort } from "../../base/job.js";
import type { OverlayDevice } from "../../block/overlay-device.js";
import type { CheckReport } from "./check.js";
import { type CheckRequest, type CheckResult, unchanged } from "./request.js";

/** The report of a repair that was dropped. */
function preview(report: CheckReport): CheckResult {
  const { clean, findings } = report;
  return {
    ...unchanged(report),
    clean: findings.every(({ severity }) => severity === "note"),
    findings: findings.map((finding) => ({ ...finding, repaired: false, wouldRepair: finding.repaired })),
    dryRun: true,
    wouldBeClean: clean,
  };
}

/** `saveUndo` returns the file's name, and gives the last chance to abort itself. */
export async function settleRepair(
  report: CheckReport,
  overlay: OverlayDevice,
  { dryRun, signal }: CheckRequest,
  saveUndo?: () => Promise<string>,
): Promise<CheckResult> {
  if (dryRun) return preview(report);
  if (overlay.isEmpty) return unchanged(report);
  const undoFile = saveUndo ? await saveUndo() : await lastChanceToAbort(signal).then(() => null);
  // If this fails the undo file stays: the device may have refused to take the writes back too.
  overlay.commit();
  return { ...report, changed: true, dryRun: false, undoFile };
}
