// The checking half of the file system interface.
//
// 1. A checker works on the disk's device: no change may be pending, and after a repair the disk's cache is stale.
// 2. It writes only if asked to repair, and only to a volume that has a fault which it can repair.
// 3. It orders its writes so that a power cut harms no file that was whole, and the next repair finishes the work.

import type { Findings } from "../base/findings.js";
import type { Environment } from "./file-system.js";

export interface CheckRequest {
  environment: Environment;
  findings: Findings;
  repair: boolean;
  /** Where the volume starts in the image. */
  byteOffset: number;
}

/** What a check counted in a volume, as it found it. */
export interface VolumeTotals {
  /** Such as `fat16`. */
  type: string;
  files: number;
  directories: number;
  usedBytes: number;
  totalBytes: number;
}

export const RESCUE_ADVICE = "save the files with `diskwright extract`, and build a new image from them";

export const RECOPY_ADVICE = "copy the card or download the image again; `diskwright extract` saves what is here";

export const CUT_COPY_ADVICE = "repair a complete copy; this one is left as it is";
