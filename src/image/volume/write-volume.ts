// Gives a file system's plan what it needs to write itself.

import type { Job, Progress } from "../../base/job.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { StreamWriter, type Stripes } from "../../block/stream-writer.js";
import type { VolumeIdentity } from "../../fs/file-system.js";
import type { VolumePlan } from "../../fs/plan.js";
import type { SourceFile } from "../../fs/source.js";
import type { Digest } from "../../wasm/bytes.js";
import { type BatchRunner, batchesOf, countBatch, runHere } from "./file-batches.js";

export interface VolumeSite {
  /** The volume's own disk. */
  disk: CachedDisk;
  /** The whole image, and where in it the volume starts. */
  image: CachedDisk;
  byteOffset: number;
  /** The site reads as zeros. */
  blank: boolean;
  /** Takes in all that is written; the volume's IDs are drawn from it. */
  digest: Digest;
  progress: Progress;
  runBatches?: BatchRunner | undefined;
}

/** Writes files back to back from `start` in the volume, and returns a fingerprint of their bytes. */
export function* storeFiles(
  site: VolumeSite,
  files: readonly SourceFile[],
  start: number,
  unit: number,
  stripes?: Stripes,
): Job<number> {
  const { image, byteOffset, blank, progress, runBatches = runHere } = site;
  // A sum does not depend on the order in which the batches finish.
  let sum = 0;
  yield* runBatches(
    batchesOf(files, {
      byteOffset: byteOffset + start,
      unit,
      blank,
      stripes: stripes && { ...stripes, start: byteOffset + stripes.start },
    }),
    image,
    progress,
    (batch, fingerprint) => {
      sum = (sum + fingerprint) >>> 0;
      countBatch(batch, progress);
    },
  );
  return sum;
}

/** Leaves it to the caller to flush the device. */
export function* writeVolume(plan: VolumePlan, site: VolumeSite): Job<VolumeIdentity> {
  const { disk, byteOffset, blank, digest, progress } = site;
  let batchSum = 0;
  digest.addText(JSON.stringify([byteOffset, plan.usage]));
  const identity = yield* plan.write({
    disk,
    stream: new StreamWriter(disk, { blank, digest }),
    progress,
    startSector: byteOffset / plan.usage.sectorSize,
    *storeFiles(files, start, unit, stripes) {
      const sum = yield* storeFiles(site, files, start, unit, stripes);
      batchSum = (batchSum + sum) >>> 0;
    },
    drawId: () => digest.draw(`volume ${batchSum}`),
  });
  disk.writeBack();
  digest.addText(JSON.stringify([identity, batchSum]));
  return identity;
}
