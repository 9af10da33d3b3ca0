// A fixed VHD is a raw image and one more sector, which is no part of the disk and has to stay last.

import { hasCode } from "../../base/error.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { BlockDevice } from "../../block/device.js";
import { WindowDevice } from "../../block/window-device.js";
import { endsInVhdFooter } from "../identify/containers.js";
import { DISK_TYPE, decodeFooter, FOOTER_BYTES } from "./vhd.js";

class FixedVhdDisk extends WindowDevice {}

/** A footer counts only if it gives the size of all before it: the last sector of a raw image may hold any file's. */
export function withoutVhdFooter(device: BlockDevice): BlockDevice {
  const last = device.sectorCount - 1;
  if (last < 1 || device.sectorSize !== FOOTER_BYTES) return device;
  const bytes = new Uint8Array(FOOTER_BYTES);
  try {
    device.read(last, [bytes]);
  } catch (error) {
    if (hasCode(error, "EIO")) return device;
    throw error;
  }
  const footer = decodeFooter(bytes);
  const isOwn = footer?.type === DISK_TYPE.fixed && footer.size === last * FOOTER_BYTES;
  return isOwn ? new FixedVhdDisk(device, 0, last) : device;
}

/** Whether or not its footer has been left out. */
export function isFixedVhd(disk: CachedDisk): boolean {
  return disk.device instanceof FixedVhdDisk || endsInVhdFooter(disk);
}
