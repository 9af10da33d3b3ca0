// Completes `sd.img:` and `sd.img:2:/EF` from what the image holds.

import { statSync } from "node:fs";
import { homedir } from "node:os";
import { DiskwrightError } from "../../src/base/error.js";
import type { DiskImage, ImageOptions } from "../../src/image/disk-image.js";
import { openImageFile } from "../../src/node/image-file.js";
import { resolvePath } from "../../src/vfs/path.js";
import { walk } from "../../src/vfs/walk.js";
import { type Address, parseAddress } from "../address.js";

/** What may follow the image's name and a colon. */
function volumesIn(image: DiskImage, { volume = "" }: Address, withPaths: boolean): string[] {
  const regions = image.regions().filter(({ fs }) => fs || !withPaths);
  if (withPaths && volume === "" && regions.length === 1) return ["/"];
  const names = regions.flatMap(({ partition, fs }) =>
    /^\d*$/.test(volume) ? [String(partition?.number ?? "")] : [partition?.name ?? "", fs?.identity().label ?? ""],
  );
  return [...new Set(names)]
    .filter((name) => name !== "" && name.toLowerCase().startsWith(volume.toLowerCase()))
    .map((name) => (withPaths ? `${name}:/` : name));
}

/** What may follow the last slash. */
function namesIn(image: DiskImage, volume: string | undefined, path: string): string[] {
  const { fs } = image.volume(volume);
  const start = path.lastIndexOf("/") + 1;
  const folded = (name: string): string => (fs.exactCase ? name : name.toLowerCase());
  const typed = folded(path.slice(start));
  const folder = resolvePath(fs, path.slice(0, start));
  return [...walk(fs, folder, { sorted: true, descend: () => false })].flatMap(({ kind, location: { name, node } }) =>
    kind === "damage" || kind === "leave" || !folded(name).startsWith(typed)
      ? []
      : name + (node.type === "directory" ? "/" : ""),
  );
}

/**
 * Undefined unless the word reaches into an image. It is only read, and a compressed one is not unpacked: a key press
 * must not start minutes of work.
 */
export function completeInside(word: string, withPaths: boolean, options: ImageOptions): string[] | undefined {
  const text = word.replace(/^~(?=[\\/])/, homedir);
  const address = parseAddress(text);
  if (address.image === text || !statSync(address.image, { throwIfNoEntry: false })) return undefined;
  const { volume, path } = address;
  if (path !== undefined && !withPaths) return [];
  const typed = path === undefined ? text.length - address.image.length - 1 : path.length - path.lastIndexOf("/") - 1;
  try {
    const { image, close } = openImageFile(address.image, options);
    try {
      const endings = path === undefined ? volumesIn(image, address, withPaths) : namesIn(image, volume, path);
      return endings.map((ending) => word.slice(0, word.length - typed) + ending);
    } finally {
      close();
    }
  } catch (error) {
    // The command itself will say what is wrong.
    if (error instanceof DiskwrightError) return [];
    throw error;
  }
}
