// Saves deleted files in a folder of the host, under the paths that they had in the volume.

import { join } from "node:path";
import type { Job } from "../../base/job.js";
import { CONFIDENCES, type DeletedEntry, type Trace } from "../../fs/deleted.js";
import type { Node } from "../../fs/file-system.js";
import type { FileData } from "../../fs/salvage.js";
import { ensureFolder } from "../host-changes.js";
import { withSeparator } from "../host-path.js";
import type { Place } from "../image-file.js";
import { FolderNames, marked, safeName } from "./folder-names.js";
import { type ExtractResult, saveAll } from "./save-all.js";
import type { HostStep } from "./steps.js";
import { type SurveyOptions, survey } from "./survey.js";

/** Entries can all claim the same clusters, so no more is written than this many times the volume. */
const MAX_COPIES = 4;

export interface RecoveryResult extends ExtractResult {
  savedAs: Map<Node, string>;
}

type Item = Trace & Partial<DeletedEntry>;

/** The mark keeps doubtful bytes from passing for the file, and goes before the extension so that it still opens. */
function nameOf({ name, verdict, data }: Item): string {
  return data && verdict?.confidence === "doubtful" ? marked(safeName(name), ".doubtful") : safeName(name);
}

/** Of several with one name, the surest and then the newest keeps it. */
function bySureness(left: Item, right: Item): number {
  const rank = ({ verdict }: Item): number => (verdict ? CONFIDENCES.indexOf(verdict.confidence) : -1);
  return rank(left) - rank(right) || right.node.modified - left.node.modified;
}

/** What is in each directory; the root's contents go by `undefined`. */
function treeOf(entries: readonly Item[]): Map<Trace | undefined, Set<Item>> {
  const tree = new Map<Trace | undefined, Set<Item>>();
  for (const entry of entries) {
    for (let item = entry; item.parent; item = item.parent) {
      const key = item.parent.parent && item.parent;
      const known = tree.get(key);
      tree.set(key, (known ?? new Set()).add(item));
      if (known) break;
    }
  }
  return tree;
}

function* stepsOf(tree: ReturnType<typeof treeOf>, top: string, descend: () => boolean): Generator<HostStep, void> {
  const folderOf = (directory: Trace | undefined, entered?: HostStep) => {
    const items = [...(tree.get(directory) ?? [])].sort(bySureness);
    return { entered, rest: items.values(), names: new FolderNames(() => items.map(nameOf)) };
  };
  const open = [folderOf(undefined)];
  for (let folder = open.at(-1); folder; folder = open.at(-1)) {
    const { entered, rest, names } = folder;
    const { value: item } = rest.next();
    if (!item) {
      open.pop();
      if (entered) yield { ...entered, step: { kind: "leave", location: entered.step.location } };
      continue;
    }
    const kind = item.node.type === "file" ? "file" : "enter";
    const hostPath = join(entered?.hostPath ?? top, names.take(nameOf(item)));
    // Deleted files often share a name, and the result says where each went.
    const step: HostStep = { step: { kind, location: item }, hostPath, renamed: undefined, names };
    yield step;
    if (kind === "enter" && descend()) open.push(folderOf(item, step));
  }
}

export function* recover(
  place: Place,
  entries: readonly DeletedEntry[],
  folder: string,
  options: SurveyOptions = {},
): Job<RecoveryResult> {
  const problems: string[] = [];
  const data = new Map<Node, FileData | undefined>();
  let room = MAX_COPIES * place.volume.disk.byteLength;
  for (const entry of entries.toSorted(bySureness)) {
    const { path, node, verdict } = entry;
    if (verdict.confidence === "moved") continue;
    const bytes = Math.min(node.size, place.volume.disk.byteLength);
    if (verdict.confidence === "lost") problems.push(`${path}: ${verdict.message}; not saved`);
    else if (bytes > room) problems.push(`${path}: too many deleted files claim the same clusters; ask for it by name`);
    else {
      room -= bytes;
      data.set(node, entry.data);
    }
  }
  const tree = treeOf(entries.filter(({ node }) => data.has(node)));
  const steps = (descend: () => boolean): Generator<HostStep, void> => stepsOf(tree, withSeparator(folder), descend);
  const targets = [{ hostPath: folder, whole: false }];
  const found = yield* survey(
    steps(() => true),
    targets,
    place.file.stats,
    options,
  );
  if (tree.size > 0) ensureFolder(folder);
  const savedAs = new Map<Node, string>();
  const result = yield* saveAll(
    place,
    { steps, dataOf: (file) => data.get(file) as FileData, saved: (node, path) => savedAs.set(node, path) },
    found,
  );
  return { ...result, problems: [...problems, ...result.problems].sort(), savedAs };
}
