// The device behind the bytes or the device that a caller gave.

import { DiskwrightError } from "../base/error.js";
import { type BlockDevice, deviceError } from "./device.js";
import { RamDevice } from "./ram-device.js";
import { translatingErrors } from "./translating-errors.js";

/** Whatever the caller's own device throws becomes the project's error. */
export function deviceOf(
  source: Uint8Array | BlockDevice,
  refusal = "an image is a path, a Uint8Array or a BlockDevice",
): BlockDevice {
  if (source instanceof Uint8Array) return new RamDevice(source);
  if (typeof source?.read !== "function") throw new DiskwrightError("EINVAL", refusal);
  return translatingErrors(source, deviceError);
}
