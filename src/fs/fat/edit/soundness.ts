// Whether editing is safe. It is not if a cluster in use could be handed out again or freed under its
// owner. Lost clusters, wrong sizes and bad names stay as they are, and so do not matter here.

import { type DiskwrightError, damageRefusal } from "../../../base/error.js";
import { formatSize, KiB } from "../../../base/size.js";
import { BufferCache } from "../../../block/buffer-cache.js";
import { Ownership, ownershipBytes } from "../../../wasm/fat-ownership.js";
import type { ChainEnd } from "../../../wasm/fat-table.js";
import { CHAIN_DAMAGE } from "../../fat-family/clusters.js";
import { readRawDirectory } from "../directory.js";
import { AllocationTable } from "../table.js";
import type { FatVolume } from "../volume.js";

/** An entry, by the slots that lead to it. Names are only decoded for a message. */
interface Trail {
  slot: number;
  firstCluster: number | undefined;
  parent: Trail | undefined;
}

function pathOf(volume: FatVolume, trail: Trail): string {
  const slots: number[] = [];
  for (let step = trail; step.parent; step = step.parent) slots.push(step.slot);
  let node = volume.root;
  const names = slots.reverse().map((slot) => {
    const entry = volume.directories.get(node).entryAt(slot);
    node = entry?.node ?? node;
    return entry?.name ?? "?";
  });
  return `/${names.join("/")}`;
}

function chainRefusal(volume: FatVolume, trail: Trail, end: ChainEnd): DiskwrightError {
  return damageRefusal(`the cluster chain of ${pathOf(volume, trail)} ${CHAIN_DAMAGE[end]}`);
}

/** Returns how many clusters belong to files and directories. It reads only directories and their chains. */
export function requireSound(volume: FatVolume): number {
  const { geometry, boot } = volume;
  const missing = geometry.totalSectors * geometry.sectorSize - volume.disk.byteLength;
  if (missing > 0) throw damageRefusal(`the last ${formatSize(missing)} of the volume are missing`);

  // An engine of its own, with room for one bit a cluster. It sees only what has reached the device.
  volume.disk.writeBack();
  const cache = new BufferCache({
    bytes: 512 * KiB,
    workBytes: ownershipBytes(geometry.clusterCount),
  });
  const disk = cache.attach(volume.disk.device);
  const table = new AllocationTable(disk, geometry, boot.activeFat);
  const ownership = new Ownership(table, geometry.clusterCount);
  const root = { slot: 0, firstCluster: geometry.width === 32 ? geometry.rootCluster : undefined, parent: undefined };
  const rootEnd = root.firstCluster === undefined ? "proper" : ownership.claimChain(root.firstCluster).end;
  if (rootEnd !== "proper") throw chainRefusal(volume, root, rootEnd);

  const pending: Trail[] = [root];
  for (let parent = pending.pop(); parent; parent = pending.pop()) {
    const { bytes, damage } = readRawDirectory({ disk, geometry, table }, parent.firstCluster);
    if (damage) throw chainRefusal(volume, parent, "limit");
    for (const { slot, firstCluster, end } of ownership.claimEntries(bytes)) {
      if (end !== "proper") throw chainRefusal(volume, { slot, firstCluster, parent }, end);
      pending.push({ slot, firstCluster, parent });
    }
  }
  return ownership.claimedCount;
}
