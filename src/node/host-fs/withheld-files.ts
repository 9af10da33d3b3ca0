// Files that may lie inside the folder, and that nobody may read or change through it: the accounts of a server.

import { existsSync, lstatSync, readlinkSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { DiskwrightError } from "../../base/error.js";
import { fileKeyOf, keyOf, realPathOf } from "../file-key.js";
import type { HostNode } from "./node.js";

/** Every folder and symbolic link that leads to the path. */
function addWay(path: string, keys: Set<string>): void {
  const status = lstatSync(path, { bigint: true, throwIfNoEntry: false });
  if (!status || keys.has(keyOf(status))) return;
  keys.add(keyOf(status));
  addWay(dirname(path), keys);
  if (status.isSymbolicLink()) addWay(resolve(realPathOf(dirname(path)), readlinkSync(path)), keys);
}

function refuse(): never {
  throw new DiskwrightError("EACCES", "it holds the accounts of this shell");
}

export class WithheldFiles {
  /** For their other names. */
  private readonly keys: ReadonlySet<string>;
  /** For the file that an editor puts in the place of one. */
  private readonly paths: readonly string[];
  /** Whoever could replace one of these would choose the accounts of the next start. */
  private readonly way = new Set<string>();

  constructor(paths: readonly string[]) {
    this.paths = paths.filter((path) => existsSync(path)).map((path) => resolve(path));
    this.keys = new Set(this.paths.map(fileKeyOf));
    for (const path of this.paths) addWay(path, this.way);
  }

  /** Before the node is opened, linked or changed. */
  requireOther(node: HostNode): void {
    if (this.paths.length === 0) return;
    const key = keyOf(node.status());
    if (this.keys.has(key) || this.paths.some((path) => existsSync(path) && fileKeyOf(path) === key)) refuse();
  }

  /** Before the node is removed, replaced or moved. */
  requireUnrelated(node: HostNode): void {
    this.requireOther(node);
    if (this.way.size > 0 && this.way.has(keyOf(node.status()))) refuse();
  }
}
