// Makes links on the host. Each takes the place of a file or a link in one step, and never that of a folder.

import { lchownSync, linkSync, lutimesSync, realpathSync, symlinkSync } from "node:fs";
import { resolve } from "node:path";
import { DiskwrightError } from "../../base/error.js";
import type { Node } from "../../fs/file-system.js";
import { bytesOf } from "../byte-names.js";
import { removeFile, renameOver } from "../host-changes.js";
import { unfinishedPath } from "../output-file.js";
import { type Privileges, refusalOf, timesOf } from "./attributes.js";

function makeAt(hostPath: string, replace: boolean, make: (path: string) => void): void {
  const path = replace ? unfinishedPath(hostPath) : hostPath;
  make(path);
  if (!replace) return;
  try {
    renameOver(path, hostPath);
  } finally {
    removeFile(path);
  }
}

export function makeHardLink(original: string, hostPath: string, replace: boolean): void {
  makeAt(hostPath, replace, (path) => linkSync(original, path));
}

/** The target is kept to the byte, wherever it leads. Returns what could not be done once the link was there. */
export function makeSymbolicLink(
  target: string,
  node: Node,
  hostPath: string,
  replace: boolean,
  { owners }: Privileges,
): string[] {
  const bytes = bytesOf(target);
  if (!bytes?.length) throw new DiskwrightError("EINVAL", "the host cannot store such a target");
  makeAt(hostPath, replace, (path) => symlinkSync(process.platform === "win32" ? target : bytes, path));
  const { uid = 0, gid = 0 } = node;
  return [
    ...(owners ? refusalOf(`owner ${uid}:${gid}`, () => lchownSync(hostPath, uid, gid)) : []),
    ...refusalOf("time", () => lutimesSync(hostPath, ...timesOf(node))),
  ];
}

/** A link on the user's way to a folder may lie in that folder, and be replaced by one that leads elsewhere. */
export function withoutLinks(folder: string): string {
  try {
    const real = realpathSync(folder);
    return real === resolve(folder) ? folder : real;
  } catch {
    // What is not there holds no link.
    return folder;
  }
}
