// How the command line names things: `sd.img`, `sd.img:2`, `sd.img:/a/b`, `sd.img:2:/a/b`.

import { statSync } from "node:fs";
import { UsageError } from "./failure.js";

export interface Address {
  /** The image's file. */
  image: string;
  /** A partition number, GPT name or label. */
  volume: string | undefined;
  /** Absent when the address names the whole volume. */
  path: string | undefined;
}

export function isImageFile(path: string): boolean {
  try {
    return !statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** A file's name and a GPT name may both hold colons, so the files that exist decide where the image's name ends. */
export function parseAddress(text: string, platform: string = process.platform, exists = isImageFile): Address {
  // On Windows no file's name holds one, and what seems to is a stream of the file before it.
  const isFile = platform === "win32" ? () => false : exists;
  if (isFile(text)) return { image: text, volume: undefined, path: undefined };
  const drive = platform === "win32" ? (/^(?:[\\/]{2}[?.][\\/])?[a-z]:/i.exec(text)?.[0].length ?? 0) : 0;
  const colons = [...text.matchAll(/:/g)].map(({ index }) => index).filter((index) => index > 0 && index >= drive);
  const end = colons.findLast((index) => isFile(text.slice(0, index))) ?? colons[0];
  if (end === undefined) return { image: text, volume: undefined, path: undefined };

  const rest = text.slice(end);
  const pathStart = rest.search(/:[\\/]/);
  const volume = (pathStart < 0 ? rest.replace(/:$/, "") : rest.slice(0, pathStart)).slice(1);
  const path = pathStart < 0 ? undefined : rest.slice(pathStart + 1).replaceAll("\\", "/");
  return { image: text.slice(0, end), volume: volume || undefined, path };
}

/** For a command that takes an image or a volume, and no path inside. */
export function volumeAddress(text: string): Address {
  const address = parseAddress(text);
  if ((address.path ?? "/") === "/") return address;
  throw new UsageError(`name an image or a volume, such as ${volumeName(address)}; leave out the path`);
}

/** For a command that takes only a whole image. */
export function wholeImage(text: string): string {
  const { image, volume, path } = parseAddress(text);
  if (volume ?? path) throw new UsageError(`name the whole image, ${image}, and no partition or path in it`);
  return image;
}

export function volumeName({ image, volume }: Address): string {
  return volume === undefined ? image : `${image}:${volume}`;
}

/** For `sd.img/a.txt`: the address that was meant, with its colon. */
export function withMissingColon(text: string): string | undefined {
  const slash = [...text.matchAll(/[\\/]/g)].find(({ index }) => isImageFile(text.slice(0, index)));
  return slash && `${text.slice(0, slash.index)}:${text.slice(slash.index)}`;
}
