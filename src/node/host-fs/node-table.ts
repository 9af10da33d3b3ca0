import type { BigIntStats } from "node:fs";
import { foldedName } from "../host-name.js";
import { NodeIds, WeakNodes } from "../live-nodes.js";
import { HostNode } from "./node.js";

const folded = (name: Buffer): string => foldedName(name.toString());

/** One object for each node that anyone holds, so that a rename reaches all who hold it or anything below it. */
export class NodeTable {
  readonly root: HostNode;
  private readonly ids: NodeIds;
  private readonly nodes = new WeakNodes<HostNode>();

  constructor(path: Buffer, status: BigIntStats) {
    this.ids = new NodeIds(status.dev);
    this.root = new HostNode(this.ids.of(status.dev, status.ino), undefined, path, status);
  }

  nodeAt(parent: HostNode, name: Buffer, status: BigIntStats): HostNode {
    const id = this.ids.of(status.dev, status.ino);
    const known = this.nodes.get(id);
    // A directory that turns up elsewhere may be a new one with an old number: its holders must not land in it.
    if (known?.is(status) && (known.type !== "directory" || this.isAt(known, parent, name))) {
      known.parent = parent;
      known.name = name;
      return known;
    }
    return this.nodes.add(new HostNode(id, parent, name, status));
  }

  private isAt(node: HostNode, parent: HostNode, name: Buffer): boolean {
    return node.parent === parent && folded(node.name) === folded(name);
  }
}
