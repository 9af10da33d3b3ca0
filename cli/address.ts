// How the command line names things: `sd.img`, `sd.img:2`, `sd.img:/a/b`, `sd.img:2:/a/b`.

import { statSync } from "node:fs";

export interface Address {
  /** The image's file. */
  image: string;
  /** A partition number, GPT name or label. */
  volume: string | undefined;
  /** Absent when the address names the whole volume. */
  path: string | undefined;
}

function isImageFile(path: string): boolean {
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
