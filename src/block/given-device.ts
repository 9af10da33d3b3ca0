// The device behind the bytes or the device that a caller gave.

import { DiskwrightError } from "../base/error.js";
import { type BlockDevice, deviceError } from "./device.js";
import { RamDevice } from "./ram-device.js";

/** Whatever the caller's own device throws becomes the project's error. */
export function deviceOf(
  source: Uint8Array | BlockDevice,
  refusal = "an image is a path, a Uint8Array or a BlockDevice",
): BlockDevice {
  if (source instanceof Uint8Array) return new RamDevice(source);
  if (typeof source?.read !== "function") throw new DiskwrightError("EINVAL", refusal);
  const attempt = (call: () => void): void => {
    try {
      call();
    } catch (cause) {
      throw deviceError(cause);
    }
  };
  return {
    sectorSize: source.sectorSize,
    sectorCount: source.sectorCount,
    read: (sector, buffers) => attempt(() => source.read(sector, buffers)),
    write: (sector, buffers) => attempt(() => source.write(sector, buffers)),
    flush: () => attempt(() => source.flush()),
  };
}
