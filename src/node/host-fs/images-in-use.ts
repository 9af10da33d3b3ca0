// Images that lie inside the folder while the kernel has them as disks. To change one, or its lock, would wreck it.

import { dirname } from "node:path";
import { DiskwrightError } from "../../base/error.js";
import { LOCK_SUFFIX } from "../../image/own-names.js";
import { fileKeyOf, keyOf, realPathOf } from "../file-key.js";
import { foldedName } from "../host-name.js";
import type { HostNode } from "./node.js";

export class ImagesInUse {
  private readonly keys: ReadonlySet<string>;
  /** All that lie above one. */
  private readonly folders = new Set<string>();

  constructor(paths: readonly string[]) {
    this.keys = new Set(paths.map(fileKeyOf));
    for (let path of paths.map(realPathOf)) {
      for (; path !== dirname(path); path = dirname(path)) this.folders.add(fileKeyOf(dirname(path)));
    }
  }

  /** Before the node is written, removed, replaced or moved. */
  requireFree(node: HostNode): void {
    if (this.keys.size === 0) return;
    if (this.keys.has(keyOf(node.status())))
      throw new DiskwrightError("EBUSY", "it is the image of a disk of this shell");
    if ([node, node.parent].some((each) => each && foldedName(each.name.toString()).endsWith(LOCK_SUFFIX)))
      throw new DiskwrightError("EBUSY", "it is the lock of an image");
    if (node.type === "directory" && this.folders.has(keyOf(node.status())))
      throw new DiskwrightError("EBUSY", "it holds the image of a disk of this shell");
  }
}
