// From whatever a page has to the device that it is.

import { DiskwrightError } from "../base/error.js";
import type { BlockDevice } from "../block/device.js";
import { deviceOf } from "../block/given-device.js";
import { nameOfBlob } from "./blob-reader.js";
import { BlobDevice } from "./devices/blob-device.js";
import { type AccessHandle, isAccessHandle, OpfsDevice } from "./devices/opfs-device.js";
import { notAPath } from "./node-only.js";

export type ImageSource = Uint8Array | Blob | AccessHandle | BlockDevice;

interface OpenSource {
  device: BlockDevice;
  /** What messages call it. */
  name: string;
  /** With the last partial sector. */
  byteLength: number;
}

const FORMS = "an image is a Uint8Array, a File or Blob, a FileSystemSyncAccessHandle or a BlockDevice";

function wrapped(source: ImageSource): Uint8Array | BlockDevice {
  if (source instanceof Blob) return new BlobDevice(source);
  return isAccessHandle(source) ? new OpfsDevice(source) : source;
}

export function openSource(source: ImageSource, write: boolean): OpenSource {
  const name = (source instanceof Blob && nameOfBlob(source)) || "image";
  const given = wrapped(source);
  if (write && given instanceof BlobDevice) {
    const reason = "a File or Blob cannot be changed; copy it to a Uint8Array or to the origin-private file system";
    throw new DiskwrightError("EROFS", reason, { operation: "open", path: name });
  }
  const device = deviceOf(given, notAPath(source) + FORMS);
  const knowsLength = given instanceof Uint8Array || given instanceof BlobDevice || given instanceof OpfsDevice;
  return { device, name, byteLength: knowsLength ? given.byteLength : device.sectorCount * device.sectorSize };
}
