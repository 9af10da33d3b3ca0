// The entry point `diskwright`, as a browser gets it. What is exported here stays for good.

/// <reference lib="esnext.disposable" preserve="true" />

export { DiskwrightError, type ErrorCode } from "../base/error.js";
export type { Finding, Severity } from "../base/findings.js";
export type { Progress } from "../base/job.js";
export type { Size } from "../base/size.js";
export type { BlockDevice } from "../block/device.js";
export type { BuildResult } from "../image/build/write-image.js";
export type { CheckedVolume } from "../image/check/check.js";
export type { CheckResult } from "../image/check/request.js";
export type { ImageInfo, PartitionInfo, VolumeInfo } from "../image/describe.js";
export { type BuildOptions, buildImage, type Layout, type PartitionLayout, type RawLayout } from "./build-image.js";
export { type CheckOptions, checkImage } from "./check-image.js";
export { BlobDevice } from "./devices/blob-device.js";
export { OpfsDevice } from "./devices/opfs-device.js";
export type { FolderEntry } from "./folder.js";
export type { Dirent, ImageFs, Stats } from "./fs/types.js";
export { type Image, type OpenOptions, openImage } from "./open-image.js";
