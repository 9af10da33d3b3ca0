// A file system that something else made, on its way into a partition.

import type { Job } from "../../base/job.js";
import { formatSize } from "../../base/size.js";
import { BufferCache } from "../../block/buffer-cache.js";
import type { BlockDevice } from "../../block/device.js";
import { relocate } from "../../fs/fat/boot-sector.js";
import type { Environment } from "../../fs/file-system.js";
import { detectFileSystem } from "../../fs/registry.js";
import type { SourceFile, SourceReader } from "../../fs/source.js";
import { readExpected } from "../../fs/source.js";
import { describeImage, type VolumeInfo } from "../describe.js";
import { DiskImage, type Region } from "../disk-image.js";
import { deviceOn } from "../dump/byte-source.js";
import type { EnvironmentOptions } from "../environment.js";
import { detectContainer, unpackingAdvice } from "../identify/containers.js";
import { detectContents } from "../identify/detect.js";
import { storeFiles, type VolumeSite } from "../volume/write-volume.js";

const SECTOR_BYTES = 512;

export interface ReadyVolume {
  file: SourceFile;
  /** More than the file has, if the volume's unused end was cut off. */
  byteLength: number;
  /** Null for a type that is not known here. */
  info: VolumeInfo | null;
  /** The short name of the partition type that goes with it. */
  partitionType: string;
  /** Why it may not be what its author takes it for. */
  doubt: string | undefined;
}

function deviceOf(file: SourceFile, reader: SourceReader): BlockDevice {
  return deviceOn({
    byteLength: file.size,
    read: (position, target) => readExpected(file, reader, position, target, 0, target.length),
  });
}

function survey(file: SourceFile, device: BlockDevice, sectorSize: number, options: EnvironmentOptions): ReadyVolume {
  const unknown = { file, byteLength: file.size, info: null, partitionType: "linux", doubt: undefined };
  const cache = new BufferCache();
  const disk = cache.attach(device);
  // Not refused: a partition may be meant to hold a packed kernel, or a table of its own.
  const container = detectContainer(disk);
  if (container) {
    const doubt = `${file.origin} is a ${container.name} file, and is copied as it is; if it holds a file system, ${unpackingAdvice(container, file.origin)}`;
    return { ...unknown, doubt };
  }
  const contents = detectContents(cache, disk, undefined);
  if (contents.kind === "table" && contents.table.partitions.length > 0)
    return { ...unknown, doubt: `${file.origin} is a whole disk with a partition table, not a file system` };
  if (contents.kind !== "volume") return unknown;

  const image = new DiskImage(cache, disk, file.origin, options);
  const info = describeImage(image).volume;
  const byteLength = Math.max(file.size, image.region(undefined).fs?.byteLength ?? 0);
  image.close();
  const doubt =
    info?.sectorSize && info.sectorSize !== sectorSize
      ? `${file.origin} has sectors of ${formatSize(info.sectorSize)} on a disk with sectors of ${formatSize(sectorSize)}, which many systems refuse`
      : undefined;
  return { file, byteLength, info, partitionType: info && /fat|ntfs/.test(info.type) ? info.type : "linux", doubt };
}

export function surveyVolume(file: SourceFile, sectorSize: number, options: EnvironmentOptions): ReadyVolume {
  const reader = file.open();
  try {
    return survey(file, deviceOf(file, reader), sectorSize, options);
  } finally {
    reader.close();
  }
}

/** For a look at what it holds. */
export function openReadyVolume({ file }: ReadyVolume, environment: Environment): { region: Region; close(): void } {
  const reader = file.open();
  try {
    const disk = new BufferCache().attach(deviceOf(file, reader));
    const fs = detectFileSystem(disk)?.type.mount(disk, environment);
    return { region: { partition: undefined, byteOffset: 0, disk, fs }, close: () => reader.close() };
  } catch (error) {
    reader.close();
    throw error;
  }
}

/** Zeros are not written to a blank site, so the file's holes stay holes. */
export function* copyVolume({ file }: ReadyVolume, site: VolumeSite): Job<void> {
  const { disk, byteOffset, digest } = site;
  const batchSum = yield* storeFiles(site, [file], 0, SECTOR_BYTES);
  digest.addText(JSON.stringify([byteOffset, batchSum]));
  relocate(disk, byteOffset);
  disk.writeBack();
}
