import type { VolumePlan } from "../../plan.js";
import type { Traits } from "../../traits.js";
import { BOOT_BYTES, common, extension, extensionOffset, fat32, MIRRORING_OFF } from "../boot-sector.js";
import { FLOPPIES } from "../floppy.js";
import { FS_INFO_SIGNATURES, fsInfo } from "../fs-info.js";
import { clustersInDataArea, type Parameters } from "../geometry.js";
import type { FatVolume } from "../volume.js";

function hasFsInfo({ disk, boot, geometry }: FatVolume): boolean {
  const byteOffset = (boot.fsInfoSector ?? 0) * geometry.sectorSize;
  if (byteOffset === 0 || byteOffset + BOOT_BYTES > disk.byteLength) return false;
  const bytes = disk.readBytes(byteOffset, new Uint8Array(BOOT_BYTES));
  return fsInfo.fields.leadSignature.get(bytes) === FS_INFO_SIGNATURES.leadSignature;
}

export function traitsOf(volume: FatVolume): Traits {
  const { disk, boot, geometry } = volume;
  const bytes = disk.readBytes(0, new Uint8Array(BOOT_BYTES));
  const recorded = common.decode(bytes);
  // DOS 1 has boot code where the shape of the tracks would be.
  const recordsTracks = recorded.sectorSize === geometry.sectorSize;
  const standardFloppy = FLOPPIES.some(
    ({ parameters, sectorsPerTrack, heads }) =>
      Object.entries(parameters).every(([key, value]) => geometry[key as keyof Parameters] === value) &&
      (!recordsTracks || (recorded.sectorsPerTrack === sectorsPerTrack && recorded.heads === heads)),
  );
  const { label } = extension.decode(bytes, extensionOffset(geometry));
  const traits = {
    fs: `fat${geometry.width}`,
    clusterCount: clustersInDataArea(geometry),
    media: geometry.media,
    jump: recorded.jump[0],
    bootLabel: boot.hasLabel ? String.fromCharCode(...label).trimEnd() : "",
    standardFloppy,
  };
  if (geometry.width !== 32) return traits;
  const { version, mirroring } = fat32.decode(bytes);
  return { ...traits, version, mirrored: !(mirroring & MIRRORING_OFF), hasFsInfo: hasFsInfo(volume) };
}

/** The traits that settings can change. The formatter gets the others right. */
export function plannedTraits({ sectorCount, usage }: VolumePlan): Traits {
  const clusterCount = usage.totalBytes / usage.clusterSize;
  const standardFloppy = FLOPPIES.some(
    ({ parameters }) =>
      parameters.totalSectors === sectorCount &&
      parameters.sectorSize === usage.sectorSize &&
      parameters.sectorsPerCluster * usage.sectorSize === usage.clusterSize &&
      clustersInDataArea(parameters) === clusterCount,
  );
  return { clusterCount, standardFloppy };
}
