import { DiskwrightError } from "../../base/error.js";
import { containerRefusal } from "../../image/identify/containers.js";
import { containerOn } from "../../image/packing/recognise.js";
import type { FileDevice } from "../file-device.js";

/**
 * Gives `file` back for an edit, or closes it and throws. No force allows a container: the edit would destroy it, and not reach the image
 * inside. A card to which an archive was copied by mistake is no container, and a dump has no signature.
 */
export function requireRaw(file: FileDevice, path: string, { media }: { media?: unknown }): FileDevice {
  try {
    const container = file.stats.isFile() && media === undefined && containerOn(file, file);
    if (!container) return file;
    throw new DiskwrightError("EMEDIUMTYPE", containerRefusal(container, path), { operation: "open", path });
  } catch (error) {
    file.close();
    throw error;
  }
}
