// The entry point `diskwright/block`.

export type { BufferState } from "../wasm/cache.js";
export { BufferCache, type CacheOptions } from "./buffer-cache.js";
export type { BlockBuffer, CachedDisk, DiskStatistics } from "./cached-disk.js";
export type { BlockDevice } from "./device.js";
export { FlashDisk, type FlashDiskOptions, type FlashMonitoring } from "./flash/flash-disk.js";
export type { FlashDescription, FlashGeometry } from "./flash/geometry.js";
export { SimulatedFlash, type SimulatedFlashOptions } from "./flash/simulated-flash.js";
export { type FlashFinding, type FlashSurvey, mendFlash, surveyFlash } from "./flash/survey.js";
export { DeviceMedium } from "./media/device-medium.js";
export type { FlashMedium, NvMedium } from "./media/medium.js";
export { SramMedium } from "./media/sram-medium.js";
export type { NvDescription, NvGeometry } from "./nv/geometry.js";
export { NvDisk, type NvDiskOptions, type NvMonitoring } from "./nv/nv-disk.js";
export { type NvFinding, type NvSurvey, surveyNv } from "./nv/survey.js";
export { RamDevice } from "./ram-device.js";
export { WindowDevice } from "./window-device.js";
