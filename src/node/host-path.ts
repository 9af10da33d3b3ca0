// Paths of the host, where Windows has forms of its own.

import { posix, win32 } from "node:path";
import { DiskwrightError } from "../base/error.js";
import { hostName } from "./host-name.js";

/** `\\.\PhysicalDrive2`, `\\.\E:`, `\\?\Volume{...}`: nothing follows the device's own name. */
const RAW_DRIVE = /^[\\/]{2}[.?][\\/][^\\/]+$/;

/** What goes before a name to make its path in the folder. */
export function withSeparator(folder: string, platform: string = process.platform): string {
  if (platform !== "win32") return folder.endsWith(posix.sep) ? folder : folder + posix.sep;
  // `D:` is that drive's working directory: not its root, and not known to a second thread.
  const path = /^[a-z]:(?![\\/])/i.test(folder) ? win32.resolve(folder) : folder;
  return /[\\/]$/.test(path) ? path : path + win32.sep;
}

/** Node can neither examine such a drive nor tell whether it is in use. */
export function refuseRawDrive(path: string, platform: string = process.platform): void {
  if (platform !== "win32" || !RAW_DRIVE.test(path)) return;
  const reason = "a raw drive cannot be opened on Windows; work on an image file, and copy it with an imaging program";
  throw new DiskwrightError("ENOTSUP", reason, { operation: "open", path });
}

/** Of a new file. Windows would take `sd.img:1` for a hidden stream of `sd.img`, and make a `nul.img` that no program opens. */
export function refuseUnfitName(path: string, platform: string = process.platform): void {
  refuseRawDrive(path, platform);
  const name = win32.basename(path);
  if (platform !== "win32" || /^\.{0,2}$/.test(name) || hostName(name, platform) === name) return;
  throw new DiskwrightError("EINVAL", "Windows allows no file of this name", { operation: "create", path });
}
