import { DiskwrightError } from "../../base/error.js";
import type { BlockDevice } from "../../block/device.js";
import { translatingErrors } from "../../block/translating-errors.js";

/** Its errors name `alias` in place of a path of the host. */
export function underAlias(device: BlockDevice, alias: string): BlockDevice {
  return translatingErrors(device, (cause) => {
    if (!(cause instanceof DiskwrightError) || cause.path === undefined) return cause;
    return new DiskwrightError(cause.code, cause.reason, { operation: cause.operation, path: alias });
  });
}
