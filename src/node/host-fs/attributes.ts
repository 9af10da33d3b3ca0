import * as fs from "node:fs";
import { DiskwrightError, hasCode } from "../../base/error.js";
import type { Attributes } from "../../fs/editor.js";
import { SET_ID } from "../../vfs/permissions.js";
import { withoutPaths } from "../host-error.js";
import { exchangedGid, exchangedUid, type HostNode } from "./node.js";
import { reach } from "./reach.js";

interface Setters {
  owner(uid: number, gid: number): void;
  mode(mode: number): void;
  times(accessed: string, modified: string): void;
}

const byDescriptor = (descriptor: number): Setters => ({
  owner: (uid, gid) => fs.fchownSync(descriptor, uid, gid),
  mode: (mode) => fs.fchmodSync(descriptor, mode),
  times: (accessed, modified) => fs.futimesSync(descriptor, accessed, modified),
});

const byPath = (path: Buffer): Setters => ({
  owner: (uid, gid) => fs.chownSync(path, uid, gid),
  mode: (mode) => fs.chmodSync(path, mode),
  times: (accessed, modified) => fs.utimesSync(path, accessed, modified),
});

const ofLink = (path: Buffer): Setters => ({
  owner: (uid, gid) => fs.lchownSync(path, uid, gid),
  // A link's mode means nothing, and the host would change its target's.
  mode: () => undefined,
  times: (accessed, modified) => fs.lutimesSync(path, accessed, modified),
});

/** As text, since Node takes a negative number for "now". It cuts to microseconds, so half of one is added. */
function seconds(milliseconds: number | undefined, keptNanoseconds: bigint): string {
  const microseconds = milliseconds === undefined ? Number(keptNanoseconds / 1000n) : Math.round(milliseconds * 1000);
  return String((microseconds + Math.sign(microseconds) / 2) / 1e6);
}

function changeOwner(node: HostNode, uid: number, gid: number, set: Setters): void {
  try {
    // Windows would say yes and do nothing.
    if (process.platform === "win32") throw new DiskwrightError("EPERM");
    set.owner(exchangedUid(uid), exchangedGid(gid));
  } catch (error) {
    if (!hasCode(error, "EPERM", "EINVAL", "ENOTSUP")) throw error;
    // Otherwise only the superuser could make anything, unless the host's user is its superuser too.
    if (!node.awaitsAttributes) throw new DiskwrightError("EPERM", "the host does not allow this change of owner");
  }
}

function apply(node: HostNode, { uid, gid, mode, accessed, modified }: Attributes, set: Setters): void {
  // The owner is first, as the likeliest to be refused.
  if ((uid !== undefined && uid !== node.uid) || (gid !== undefined && gid !== node.gid)) {
    changeOwner(node, uid ?? node.uid, gid ?? node.gid, set);
  }
  if (mode !== undefined && mode !== node.mode) set.mode(mode);
  if (accessed !== undefined || modified !== undefined) {
    const { atimeNs, mtimeNs } = node.status();
    set.times(seconds(accessed, atimeNs), seconds(modified, mtimeNs));
  }
}

/** The time of the last change is the host's to keep. */
export function setHostAttributes(node: HostNode, attributes: Attributes): void {
  if (node.type !== "directory" && (attributes.mode ?? 0) & SET_ID) {
    throw new DiskwrightError("EPERM", "a host folder takes no set-user-ID or set-group-ID files");
  }
  const [descriptor] = node.descriptors;
  if (descriptor !== undefined) withoutPaths(() => apply(node, attributes, byDescriptor(descriptor)));
  else reach(node, (path) => apply(node, attributes, node.type === "symlink" ? ofLink(path) : byPath(path)));
  node.awaitsAttributes = false;
}
