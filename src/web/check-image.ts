import { runJob } from "../base/job.js";
import { OverlayDevice } from "../block/overlay-device.js";
import { checkDevice } from "../image/check/check.js";
import { type CheckRequest, type CheckResult, unchanged, validateRequest } from "../image/check/request.js";
import { settleRepair } from "../image/check/settle.js";
import { type ImageSource, openSource } from "./image-source.js";
import { refuseNodeOptions } from "./node-only.js";

export type CheckOptions = Omit<CheckRequest, "media">;

/** Checks an image's table and volumes, and repairs them if asked. If it fails or is aborted, the image is as it was. */
export async function checkImage(source: ImageSource, options: CheckOptions = {}): Promise<CheckResult> {
  refuseNodeOptions(options, "media", "undoFile");
  validateRequest(options);
  const { repair = false, dryRun = false } = options;
  const { device, name } = openSource(source, repair && !dryRun);
  if (!repair && !dryRun) return unchanged(await runJob(checkDevice(device, name, options), options));
  const overlay = new OverlayDevice(device);
  try {
    const report = await runJob(checkDevice(overlay, name, { ...options, repair: true }), options);
    return await settleRepair(report, overlay, options);
  } finally {
    overlay.close();
  }
}
