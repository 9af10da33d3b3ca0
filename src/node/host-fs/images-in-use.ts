// Images that lie inside the folder while the kernel has them as disks. To change one, or its lock, would wreck it.

import { realpathSync } from "node:fs";
import { sep } from "node:path";
import { DiskwrightError } from "../../base/error.js";
import { LOCK_SUFFIX } from "../../image/own-names.js";
import { fileKeyOf } from "../file-key.js";
import type { HostNode } from "./node.js";

export class ImagesInUse {
  private readonly keys: ReadonlySet<string>;
  private readonly paths: readonly string[];

  constructor(paths: readonly string[]) {
    this.keys = new Set(paths.map(fileKeyOf));
    this.paths = paths.map((path) => realpathSync.native(path));
  }

  /** Before the node is written, removed, replaced or moved. */
  requireFree(node: HostNode): void {
    if (this.paths.length === 0) return;
    const { dev, ino } = node.status();
    if (this.keys.has(`${dev}:${ino}`)) throw new DiskwrightError("EBUSY", "it is the image of a disk of this shell");
    if ([node, node.parent].some((each) => each?.name.toString().endsWith(LOCK_SUFFIX)))
      throw new DiskwrightError("EBUSY", "it is the lock of an image");
    if (node.type === "directory" && this.paths.some((path) => path.startsWith(`${node.path}${sep}`)))
      throw new DiskwrightError("EBUSY", "it holds the image of a disk of this shell");
  }
}
