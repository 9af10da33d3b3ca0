// The calls that ask about a node, or change its mode, owner or times.

import { DiskwrightError } from "../base/error.js";
import type { Attributes } from "../fs/editor.js";
import type { Node, NodeType } from "../fs/file-system.js";
import type { DeviceNumber } from "../fs/special.js";
import type { Caller } from "./caller.js";
import type { Mount, Subject } from "./mount.js";
import { existingAt } from "./path.js";
import { isInGroup, MODE_BITS, owns, requireOwner, requireRights, SET_GID, SET_ID, WRITE } from "./permissions.js";

export interface FileStatus {
  /** With `inode`, unique in the kernel. */
  readonly mountId: number;
  readonly inode: number;
  readonly type: NodeType;
  readonly mode: number;
  readonly linkCount: number;
  readonly uid: number;
  readonly gid: number;
  readonly device: DeviceNumber | undefined;
  readonly size: number;
  /** Milliseconds since 1970. */
  readonly accessed: number;
  readonly modified: number;
  readonly changed: number;
  readonly created: number;
}

export type Times = Pick<Attributes, "accessed" | "modified">;

export function statusOf({ mount, node }: { mount: Mount | undefined; node: Node }): FileStatus {
  const { id: inode, type, mode, linkCount = 1, uid = 0, gid = 0, device, size, accessed, modified, created } = node;
  const times = { accessed, modified, changed: node.changed ?? modified, created };
  return {
    mountId: mount?.id ?? 0,
    inode,
    type,
    mode,
    linkCount,
    uid,
    gid,
    device: device && { ...device },
    size,
    ...times,
  };
}

/** It goes by the real IDs. */
export function checkAccess(caller: Caller, path: string, rights: number): void {
  const real = { ...caller.identity, euid: caller.identity.uid, egid: caller.identity.gid };
  const { mount, node } = existingAt(caller.locate(path, "follow", real));
  const isStored = node.type === "file" || node.type === "directory";
  if (rights & WRITE && isStored && mount.readOnly) throw new DiskwrightError("EROFS");
  requireRights(real, node, rights);
}

export function changeMode({ identity }: Caller, { mount, node, removed }: Subject, mode: number): void {
  mount.requireWritable();
  requireOwner(identity, node);
  const maySetGid = identity.euid === 0 || node.gid === undefined || isInGroup(identity, node.gid);
  if (!removed) mount.setAttributes(node, { mode: mode & MODE_BITS & ~(maySetGid ? 0 : SET_GID) });
}

/** An ID that is absent stays. Like Linux's vfat, a volume without owners accepts the one that it reports. */
export function changeOwner(
  { identity }: Caller,
  { mount, node, removed }: Subject,
  newUid?: number,
  newGid?: number,
): void {
  mount.requireWritable();
  if (node.uid === undefined) {
    if (newUid || newGid) throw new DiskwrightError("EPERM", "the volume records no owners");
    return;
  }
  const [uid, gid] = [newUid ?? node.uid, newGid ?? node.gid];
  requireOwner(identity, node);
  if (identity.euid !== 0 && (uid !== node.uid || (gid !== node.gid && !isInGroup(identity, gid))))
    throw new DiskwrightError("EPERM", "only the superuser may give a file to another user or their group");
  const keepsMode = node.type === "directory" || !(node.mode & SET_ID);
  if (!removed) mount.setAttributes(node, { uid, gid, mode: keepsMode ? undefined : node.mode & ~SET_ID });
}

/** Without times both become the present, which takes only the right to write. */
export function changeTimes({ identity }: Caller, { mount, node, removed }: Subject, times?: Times): void {
  mount.requireWritable();
  if (times) requireOwner(identity, node);
  else if (!owns(identity, node)) requireRights(identity, node, WRITE);
  const now = mount.clock();
  const { accessed, modified } = times ?? { accessed: now, modified: now };
  if (!removed) mount.setAttributes(node, { accessed, modified });
}
