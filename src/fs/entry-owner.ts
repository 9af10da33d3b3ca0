// How the owner of a byte is put, where that is a file or a directory.

import { counted, formatCount } from "../base/size.js";
import type { VolumeOwner } from "./allocation.js";
import type { Node } from "./file-system.js";

export function rootOwner(offset: number): VolumeOwner {
  return {
    kind: "root-directory",
    description: `the root directory, at byte ${formatCount(offset)}`,
    path: "/",
    offset,
  };
}

export function entryOwner(entry: Pick<Node, "type" | "size">, path: string, offset: number): VolumeOwner {
  if (path === "/") return rootOwner(offset);
  const at = `at byte ${formatCount(offset)}`;
  if (entry.type === "directory") return { kind: "directory", description: `directory ${path}, ${at}`, path, offset };
  if (offset < entry.size)
    return { kind: "file", description: `file ${path}, ${at} of ${formatCount(entry.size)}`, path, offset };
  return {
    kind: "slack",
    description: `slack of ${path}, ${at}, after its ${counted(entry.size, "byte")}`,
    path,
    offset,
  };
}
