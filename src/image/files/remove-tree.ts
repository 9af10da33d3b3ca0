import type { Job } from "../../base/job.js";
import { startProgress } from "../../base/job.js";
import type { Editor } from "../../fs/editor.js";
import type { FileSystem, Node } from "../../fs/file-system.js";
import type { TreeTotals } from "../../fs/source.js";
import type { Location } from "../../vfs/path.js";
import { walk } from "../../vfs/walk.js";

/** Removes a file, or a directory with all that is in it, and adds what went to `totals`. */
export function* removeTree(
  fs: FileSystem,
  editor: Editor,
  parent: Node,
  top: Location,
  totals: TreeTotals,
): Job<void> {
  const progress = startProgress("scan");
  const remove = (home: Node, { name, node }: Location): void => {
    totals[node.type === "directory" ? "directories" : "files"]++;
    if (node.type === "file") totals.bytes += node.size;
    editor.remove(home, name);
  };
  const homes = [top.node];
  for (const step of top.node.type === "directory" ? walk(fs, top) : []) {
    if (step.kind === "damage") throw step.error;
    if (step.kind === "enter") homes.push(step.location.node);
    if (step.kind === "leave") homes.pop();
    if (step.kind !== "enter") remove(homes.at(-1) as Node, step.location);
    if (step.kind === "leave") yield Object.assign(progress, { files: totals.files, bytes: totals.bytes });
  }
  remove(parent, top);
}
