// Who may do what. As in RTEMS, the superuser has the owner's bits on every node and no more, so a
// read-only file stays protected until its mode is changed. Where no owner is recorded, everyone is it.

import { DiskwrightError } from "../base/error.js";
import type { Node } from "../fs/file-system.js";

export interface Identity {
  readonly uid: number;
  readonly gid: number;
  /** The effective IDs decide what is allowed. */
  readonly euid: number;
  readonly egid: number;
  readonly groups: readonly number[];
}

export const SUPERUSER: Identity = Object.freeze({ uid: 0, gid: 0, euid: 0, egid: 0, groups: Object.freeze([]) });

export const READ = 4;
export const WRITE = 2;
export const SEARCH = 1;

export const SET_UID = 0o4000;
export const SET_GID = 0o2000;
export const SET_ID = SET_UID | SET_GID;
export const STICKY = 0o1000;
export const MODE_BITS = 0o7777;

type Protected = Pick<Node, "mode" | "uid" | "gid">;

export function owns({ euid }: Identity, { uid }: Protected): boolean {
  return euid === 0 || uid === undefined || uid === euid;
}

export function isInGroup({ egid, groups }: Identity, gid: number | undefined): boolean {
  return gid !== undefined && (gid === egid || groups.includes(gid));
}

export function rightsOf(identity: Identity, subject: Protected): number {
  const shift = owns(identity, subject) ? 6 : isInGroup(identity, subject.gid) ? 3 : 0;
  return (subject.mode >> shift) & (READ | WRITE | SEARCH);
}

export function requireRights(identity: Identity, node: Node, rights: number): void {
  const lacking = rights & ~rightsOf(identity, node);
  if (lacking === 0) return;
  const readOnly = lacking === WRITE && node.type === "file" && !(node.mode & 0o222);
  throw new DiskwrightError("EACCES", readOnly ? "the file is read-only" : undefined);
}

export function requireOwner(identity: Identity, node: Protected): void {
  if (!owns(identity, node)) throw new DiskwrightError("EPERM", "only the owner may do that");
}

export function requireSuperuser({ euid }: Identity, action: string): void {
  if (euid !== 0) throw new DiskwrightError("EPERM", `only the superuser may ${action}`);
}

/** To take the node's name out of the directory. */
export function requireRemovable(identity: Identity, directory: Node, node: Node): void {
  requireRights(identity, directory, WRITE | SEARCH);
  if (directory.mode & STICKY && !owns(identity, directory) && !owns(identity, node))
    throw new DiskwrightError("EPERM", "the directory is sticky, and the name is someone else's");
}
