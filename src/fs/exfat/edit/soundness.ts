// Whether editing is safe. It is not if a cluster in use could be handed out again or freed under its owner, or a
// name could not be found. Lost clusters and bad names stay as they are, and so do not matter here.

import { DiskwrightError, damageRefusal } from "../../../base/error.js";
import { finish } from "../../../base/job.js";
import { formatSize } from "../../../base/size.js";
import { CHAIN_DAMAGE } from "../../fat-family/clusters.js";
import { isSealed, readRegion } from "../boot-region.js";
import { Claims } from "../claims.js";
import type { ClusterBits } from "../cluster-bits.js";
import { clustersIn } from "../clusters.js";
import { volumeBytes } from "../geometry.js";
import { sweep } from "../sweep.js";
import type { ExfatVolume } from "../volume.js";
import { nameOf, walk } from "../walk.js";

/** Returns the allocation bitmap. */
export function requireSound(volume: ExfatVolume): ClusterBits {
  const { disk, geometry, boot, environment } = volume;
  const { sectorSize, clusterSize } = geometry;
  if (geometry.fatCount !== 1)
    throw new DiskwrightError("ENOTSUP", "a transaction-safe exFAT volume, with two tables, can only be read");
  const missing = volumeBytes(geometry) - disk.byteLength;
  if (missing > 0) throw damageRefusal(`the last ${formatSize(missing)} of the volume are missing`);
  if (!isSealed(disk.engine, readRegion(disk, 0, sectorSize) as Uint8Array, sectorSize))
    throw damageRefusal("the boot region does not match its checksum");
  if (!volume.soundUpCase()) throw damageRefusal("the up-case table is damaged");
  const marked = volume.bitmap.load();
  disk.writeBack();
  if (finish(sweep(disk.device, boot, environment))) return marked;

  for (const holding of walk(volume, new Claims(volume))) {
    const { runs, count, fresh, size, damage, parent } = holding;
    const end = clustersIn(fresh) < count ? "shared" : holding.end;
    if (damage) throw damageRefusal(`${nameOf(holding)}: ${damage}`);
    // A power cut leaves chains that go on after their size.
    if (end === "shared" || (parent ? count * clusterSize < size : end !== "proper"))
      throw damageRefusal(`the cluster chain of ${nameOf(holding)} ${CHAIN_DAMAGE[end]}`);
    if (!runs.every((run) => marked.isAll(true, run)))
      throw damageRefusal(`clusters of ${nameOf(holding)} are marked as free`);
  }
  return marked;
}
