// Tells a packed image from a raw one. Nothing here loads a codec.

import { hasCode } from "../../base/error.js";
import type { BlockDevice } from "../../block/device.js";
import { DiskImage } from "../disk-image.js";
import { type Container, containerIn, type Packing } from "../identify/containers.js";
import type { Archive } from "./unpack.js";

const HEAD_BYTES = 512;
/** As in a compressed VHD, or a zip file around an xz file. */
export const MOST_LAYERS = 2;

/** By its content, as sectors and as bytes. A raw image may start with any bytes, so what opens as one is one. */
export function containerOn(device: BlockDevice, file: Archive["file"]): Container | undefined {
  const container = containerIn(file.readBytes(0, new Uint8Array(Math.min(HEAD_BYTES, file.byteLength))));
  if (!container) return undefined;
  try {
    DiskImage.on(device, "image").close();
    return undefined;
  } catch (error) {
    if (hasCode(error, "EMEDIUMTYPE")) return container;
    throw error;
  }
}

export function packingOn(device: BlockDevice, file: Archive["file"]): Packing | undefined {
  return containerOn(device, file)?.packing;
}
