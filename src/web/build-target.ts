// Where a build in a browser puts its image.

import { DiskwrightError, invalidSetting, messageOf } from "../base/error.js";
import { formatCount, formatSize } from "../base/size.js";
import type { BlockDevice } from "../block/device.js";
import { deviceOf } from "../block/given-device.js";
import { WindowDevice } from "../block/window-device.js";
import { type AccessHandle, isAccessHandle, OpfsDevice } from "./devices/opfs-device.js";
import { notAPath } from "./node-only.js";

/** A function is called once the size is known. What it returns must read as zeros. */
export type BuildTarget = Uint8Array | AccessHandle | ((bytes: number) => BlockDevice | Uint8Array);

interface Output {
  /** The size that the image has unless the layout gives one. */
  fixedBytes?: number;
  /** Of exactly that size, and all zeros. */
  create(bytes: number, sectorSize: number): BlockDevice;
}

function fitted(device: BlockDevice, bytes: number, sectorSize: number): BlockDevice {
  const room = device.sectorCount * device.sectorSize;
  if (device.sectorSize > sectorSize)
    throw invalidSetting(`the device has sectors of ${device.sectorSize} bytes; give the layout that sectorSize`);
  if (!(room >= bytes))
    throw new DiskwrightError(
      "ENOSPC",
      `the image has ${formatCount(bytes)} bytes, and its target only ${formatCount(room)}`,
    );
  return new WindowDevice(device, 0, bytes / device.sectorSize);
}

function allocate(make: (bytes: number) => BlockDevice | Uint8Array, bytes: number): BlockDevice {
  try {
    return deviceOf(make(bytes), "the target must return a Uint8Array or a BlockDevice, and not a promise of one");
  } catch (cause) {
    // It is how an array that is too large fails.
    if (!(cause instanceof RangeError)) throw cause;
    throw new DiskwrightError(
      "ENOMEM",
      `there is no memory for an image of ${formatSize(bytes)}: ${messageOf(cause)}`,
      { cause },
    );
  }
}

export function outputFor(target: BuildTarget, force: boolean): Output {
  const taken = () => new DiskwrightError("EEXIST", "the target is not empty; force: true replaces what it holds");
  if (typeof target === "function")
    return { create: (bytes, sectorSize) => fitted(allocate(target, bytes), bytes, sectorSize) };
  if (target instanceof Uint8Array) {
    if (!force && target.some((byte) => byte !== 0)) throw taken();
    const create = (bytes: number, sectorSize: number): BlockDevice => {
      const device = fitted(deviceOf(target), bytes, sectorSize);
      if (force) target.fill(0);
      return device;
    };
    return { fixedBytes: target.length, create };
  }
  if (isAccessHandle(target)) {
    if (!force && new OpfsDevice(target).byteLength > 0) throw taken();
    return { create: (bytes) => OpfsDevice.blank(target, bytes) };
  }
  throw invalidSetting(
    `${notAPath(target)}build into a Uint8Array, a FileSystemSyncAccessHandle, or what a function of the size returns`,
  );
}
