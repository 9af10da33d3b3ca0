import type { Allocation } from "../../allocation.js";
import type { FatVolume } from "../volume.js";
import { ownersOf } from "./owners.js";
import { survey } from "./survey.js";

export function allocationOf(volume: FatVolume): Allocation {
  return {
    unitBytes: volume.geometry.clusterSize,
    totalBytes: volume.geometry.clusterCount * volume.geometry.clusterSize,
    survey: (surveyor) => survey(volume, surveyor),
    ownersOf: (byteOffset, mostOwners, damage) => ownersOf(volume, byteOffset, mostOwners, damage),
  };
}
