import type { Job } from "../../base/job.js";
import type { DiskImage, Region } from "../disk-image.js";
import { checkLoneVolume } from "./check.js";

/** Why the volume's own record of what it uses cannot be relied on, if it cannot. */
export function* firstFault(image: DiskImage, region: Region): Job<string | undefined> {
  const { disk, byteOffset, partition } = region;
  image.requireOwnSpace(region);
  const { findings } = yield* checkLoneVolume(disk.device, {
    byteOffset,
    environment: image.environment,
    repair: false,
  });
  const fault = findings.find(({ severity }) => severity === "fault");
  return fault && `${partition ? `partition ${partition.number}` : "the volume"} has a fault (${fault.code})`;
}
