// Gives what is saved the mode, owner and times of its node. No call here follows a symbolic link.

import { closeSync, constants, fchmodSync, fchownSync, fstatSync, openSync } from "node:fs";
import { DiskwrightError } from "../../base/error.js";
import type { Node } from "../../fs/file-system.js";
import { SET_GID, SET_ID, SET_UID } from "../../vfs/permissions.js";
import { hostError } from "../host-error.js";

/** What gives rights to others, and so is kept only when it is asked for. */
export interface Privileges {
  owners?: boolean | undefined;
  setId?: boolean | undefined;
}

/** Otherwise its mode is made up, and the host's default serves better. */
export function hasPermissions(node: Node): boolean {
  return node.uid !== undefined;
}

/** Of access and of modification, in seconds. */
export function timesOf(node: Node): [number, number] {
  return [(hasPermissions(node) ? node.accessed : node.modified) / 1000, node.modified / 1000];
}

/** What went wrong, if the host refuses. */
export function refusalOf(what: string, action: () => void): string[] {
  try {
    action();
    return [];
  } catch (error) {
    const failure = hostError(error, "extract", "");
    if (!(failure instanceof DiskwrightError)) throw failure;
    return [`its ${what} was not set: ${failure.reason}`];
  }
}

/** Returns what could not be done. */
export function setPermissions(descriptor: number, node: Node, { owners, setId }: Privileges): string[] {
  const { uid, gid = 0 } = node;
  if (uid === undefined) return [];
  // The owner comes first, since a change of owner clears the set-ID bits.
  const problems = owners ? refusalOf(`owner ${uid}:${gid}`, () => fchownSync(descriptor, uid, gid)) : [];
  let mode = setId ? node.mode : node.mode & ~SET_ID;
  if (mode & SET_ID) {
    // With another owner the bit would hand out the rights of whoever extracts.
    const stats = fstatSync(descriptor);
    const foreign = mode & ((stats.uid === uid ? 0 : SET_UID) | (stats.gid === gid ? 0 : SET_GID));
    if (foreign) problems.push(`a set-ID bit was left off, since it does not belong to ${uid}:${gid} here`);
    mode &= ~foreign;
  }
  return [...problems, ...refusalOf(`mode ${mode.toString(8)}`, () => fchmodSync(descriptor, mode))];
}

/** Windows has no modes for folders. Returns what could not be done. */
export function setFolderPermissions(path: string, node: Node, privileges: Privileges): string[] {
  if (process.platform === "win32") return [];
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW);
  try {
    return setPermissions(descriptor, node, privileges);
  } finally {
    closeSync(descriptor);
  }
}
