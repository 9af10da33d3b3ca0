import { invalidSetting } from "../../base/error.js";
import { isPowerOfTwo, sizeArgument } from "../../base/size.js";
import type { VolumeRequest } from "../plan.js";

export function checkClusterSize({ sectorSize, clusterSize }: VolumeRequest, mostBytes: number): void {
  if (clusterSize === undefined || (isPowerOfTwo(clusterSize) && clusterSize >= sectorSize && clusterSize <= mostBytes))
    return;
  throw invalidSetting(
    `the cluster size must be a power of two from ${sectorSize} to ${sizeArgument(mostBytes)}, not ${clusterSize}`,
  );
}
