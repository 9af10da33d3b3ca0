// The changes that bring content into a volume: plan.ts lists them, and apply.ts carries them out.

import type { Attributes, DiskEditor, TreeReservation } from "../../fs/editor.js";
import type { Node } from "../../fs/file-system.js";
import {
  addTotals,
  type Permissions,
  type SourceDirectory,
  type SourceFile,
  type SourceNode,
  type SourceSpecial,
  type TreeTotals,
} from "../../fs/source.js";
import { joinPath, type Location } from "../../vfs/path.js";

/** A directory of the volume. One that is still to be made has no node yet. */
export interface Folder {
  readonly path: string;
  node: Node | undefined;
  /** The time that it is to have in the end, whatever comes and goes in it. */
  readonly modified: number;
}

export interface Named {
  parent: Folder;
  name: string;
}

export interface Store extends Named {
  action: "add" | "replace";
  source: SourceFile;
  oldSize: number;
  /** These are absent where the volume records none. */
  permissions: Permissions | undefined;
}

/** A new directory with all that is below it. */
export interface Graft extends Named {
  action: "graft";
  source: SourceDirectory;
  tree: TreeReservation;
}

export type Change =
  | Store
  | Graft
  | (Named & { action: "remove"; location: Location })
  | (Named & { action: "rename"; oldName: string })
  | (Named & { action: "mkdir"; folder: Folder; modified: number; permissions: Permissions | undefined })
  | (Named & { action: "symlink" | "mknod"; source: SourceSpecial; permissions: Permissions | undefined })
  | (Named & { action: "link"; first: Named; modified: number })
  | (Named & { action: "touch"; attributes: Attributes });

export function holdsPosix(editor: DiskEditor): boolean {
  return editor.makeSpecial !== undefined;
}

export function pathOf({ parent, name }: Named): string {
  return joinPath(parent.path, name);
}

/** Each file and directory that the changes concern, with what happens to it. */
export function listChanges(changes: readonly Change[]): { action: string; path: string }[] {
  const below = (source: SourceNode, path: string): { action: string; path: string }[] =>
    source.type !== "directory"
      ? [{ action: "add", path }]
      : [{ action: "mkdir", path }, ...source.children.flatMap((child) => below(child, joinPath(path, child.name)))];
  return changes.flatMap((change) =>
    change.action === "graft" ? below(change.source, pathOf(change)) : { action: change.action, path: pathOf(change) },
  );
}

export function isStore(change: Change): change is Store {
  return change.action === "add" || change.action === "replace";
}

/** What the changes bring in. */
export function totalsOf(changes: readonly Change[]): TreeTotals {
  const totals = { files: 0, directories: 0, bytes: 0 };
  for (const change of changes) {
    if (change.action === "graft") addTotals(change.source, totals);
    if (change.action === "graft" || change.action === "mkdir") totals.directories++;
    if (change.action === "symlink" || change.action === "mknod" || change.action === "link") totals.files++;
    if (!isStore(change)) continue;
    totals.files++;
    totals.bytes += change.source.size;
  }
  return totals;
}
