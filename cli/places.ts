// From an address to the files that it names, and to a volume that can be changed.

import { existsSync } from "node:fs";
import { DiskwrightError, hasCode, located } from "../src/base/error.js";
import { shellWord } from "../src/base/text.js";
import type { NodeType } from "../src/fs/file-system.js";
import type { DiskImage, Region, Volume } from "../src/image/disk-image.js";
import { expand } from "../src/vfs/glob.js";
import { type Destination, type Location, resolveDestination, resolvePath } from "../src/vfs/path.js";
import { type Address, isImageFile, parseAddress, volumeName, withMissingColon } from "./address.js";
import { UsageError } from "./failure.js";
import { printWarnings } from "./output.js";

/** By name, since one command may open an image twice. */
const warned = new Set<string>();

/** For `sd.img:a.txt` and `sd.img:2:a.txt`: the address that was meant, with its slash. */
function withMissingSlash({ image, volume = "", path }: Address): string | undefined {
  return path === undefined && /[./*]/.test(volume) ? `${image}:${volume.replace(/^(\d+:)?/, "$1/")}` : undefined;
}

function chosen<Choice>(image: DiskImage, address: Address, choose: () => Choice): Choice {
  if (!warned.has(image.name)) printWarnings(image.defects.map(({ message }) => `${image.name}: ${message}`));
  warned.add(image.name);
  try {
    return choose();
  } catch (error) {
    const meant = withMissingSlash({ ...address, image: image.name });
    if (!hasCode(error, "ENOENT") || !meant) throw error;
    throw new DiskwrightError("ENOENT", `a path inside an image starts with a slash: ${meant}`);
  }
}

export function volumeAt(image: DiskImage, address: Address): Volume {
  return chosen(image, address, () => image.volume(address.volume));
}

/** A partition whatever it holds. Without a choice: the only volume that can be mounted, or else the only partition. */
export function regionAt(image: DiskImage, address: Address): Region {
  return chosen(image, address, () => {
    const volumes = address.volume === undefined ? image.regions().filter(({ fs }) => fs) : [];
    return volumes.length === 1 ? (volumes[0] as Region) : image.anyRegion(address.volume);
  });
}

/** What goes before a path to make its address. */
export function prefixOf({ image, volume }: Address): string {
  return `${image}:${volume === undefined ? "" : `${volume}:`}`;
}

/** An address without a path stands for the volume's root. */
export function locationsAt({ fs }: Volume, address: Address): Location[] {
  const { path = "/" } = address;
  try {
    return expand(fs, path);
  } catch (error) {
    throw withRescueAdvice(located(error, "open", prefixOf(address) + path), address);
  }
}

/** Only `extract` of a whole volume reads round damage. */
export function rescueAdvice(address: Address): string {
  return `\`diskwright extract ${shellWord(volumeName(address))} FOLDER\` saves all that can still be read`;
}

export function withRescueAdvice(error: unknown, address: Address): unknown {
  if (!(error instanceof DiskwrightError) || !hasCode(error, "EUCLEAN", "EIO")) return error;
  const { operation, path, problems } = error;
  return new DiskwrightError(error.code, `${error.reason}; ${rescueAdvice(address)}`, {
    operation,
    path,
    problems,
    cause: error,
  });
}

/** What a symbolic link leads to inside its volume; anything else is itself. `address` is for the error. */
export function linkFollowed({ fs }: Volume, location: Location, address: string): Location {
  if (location.node.type !== "symlink") return location;
  try {
    return resolvePath(fs, location.path);
  } catch (error) {
    const dangling =
      hasCode(error, "ENOENT") &&
      new DiskwrightError("ENOENT", `is a link to ${fs.readLink?.(location.node)}, which is not in the volume`);
    throw located(dangling || error, "open", address);
  }
}

/** For those who read: a device node has only a number, and its bytes are on the board. */
export function refuseSpecial({ node: { type } }: Location, address: string): void {
  if (type === "file" || type === "directory") return;
  const reason = `is a ${type.replace("-", " ")}, which has no contents in the image`;
  throw new DiskwrightError("ENXIO", reason, { operation: "read", path: address });
}

/** Where something is to be put. Its folder must exist. */
export function destinationAt({ fs }: Volume, address: Address): Destination {
  const { path = "/" } = address;
  try {
    return resolveDestination(fs, path);
  } catch (error) {
    const missing =
      hasCode(error, "ENOENT") &&
      new DiskwrightError("ENOENT", "its folder does not exist; `diskwright mkdir -p` makes it");
    throw located(missing || error, "open", prefixOf(address) + path);
  }
}

/** For an argument that must be a path inside an image, so that a slip never stands for a whole volume. */
export function innerAddress(text: string): Address & { path: string } {
  const address = parseAddress(text);
  if (address.path !== undefined) return { ...address, path: address.path };
  // A bare name is as likely to be a file that was meant to be inside.
  const isImage = address.image !== text || isImageFile(text);
  const meant =
    withMissingSlash(address) ?? withMissingColon(text) ?? (isImage ? `${prefixOf(address)}/PATH` : "IMAGE:/PATH");
  throw new UsageError(`${text} is not a path inside an image; write it like ${meant}`);
}

/** `sd.img` alone is a file of the host here; `sd.img:` and `sd.img:2` are a volume's root. */
export function isInImage(text: string): boolean {
  return parseAddress(text).image !== text && !existsSync(text);
}

/** As cp(1) and mv(1) take a target that is a symbolic link: for what it leads to, if that is of one of these types. */
export function throughLink({ fs }: Volume, destination: Destination, types: readonly NodeType[]): Destination {
  if (destination.found?.node.type !== "symlink") return destination;
  try {
    const target = resolveDestination(fs, destination.found.path, "follow");
    return target.found && types.includes(target.found.node.type) ? target : destination;
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR", "ELOOP")) return destination;
    throw error;
  }
}

/** A final slash would take a command that removes things into the folder that a link leads to. */
export function refuseLinkAsFolder({ fs }: Volume, address: Address, operation: string): void {
  const { path = "/" } = address;
  let type: NodeType | undefined;
  try {
    type = resolveDestination(fs, path, "entry").found?.node.type;
  } catch (error) {
    if (!hasCode(error, "ENOENT", "ENOTDIR")) throw error;
  }
  if (type !== "symlink") return;
  const reason = "is a symbolic link, not a folder; name the folder that it leads to";
  throw new DiskwrightError("ENOTDIR", reason, { operation, path: prefixOf(address) + path });
}
