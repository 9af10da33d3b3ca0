// Compares content with what a volume holds, and lists the changes that would bring it in.
// Nothing that shows is changed here, so that every problem can be named first.

import { DiskwrightError } from "../../base/error.js";
import { type Job, startProgress } from "../../base/job.js";
import { counted } from "../../base/size.js";
import type { DiskEditor, Rules } from "../../fs/editor.js";
import type { Node } from "../../fs/file-system.js";
import {
  kindOf,
  modeOf,
  type Permissions,
  type SourceDirectory,
  type SourceFile,
  type SourceNode,
  type SourceSpecial,
} from "../../fs/source.js";
import { joinPath, type Location } from "../../vfs/path.js";
import type { Volume } from "../disk-image.js";
import { type Change, type Folder, holdsPosix, type Named } from "./changes.js";
import { hasSameBytes } from "./same-bytes.js";

/** Content, and the name that it is to have. */
export interface Arrival {
  source: SourceNode;
  name: string;
}

export interface MirrorOptions {
  /** Remove what the content lacks. */
  delete?: boolean | undefined;
  /**
   * Size and time decide only for a file last touched before this. Times are stored coarsely, so a
   * later one may have changed without it showing, and its bytes are compared.
   */
  trustBefore: number;
}

export function arrivalsIn({ children }: SourceDirectory): Arrival[] {
  return children.map((source) => ({ source, name: source.name }));
}

/** Directories of one name from several sources become one, as they do with cp(1). */
function united(arrivals: readonly Arrival[]): Arrival[] {
  const directories = new Map<string, SourceDirectory>();
  return arrivals.flatMap(({ source, name }): Arrival | Arrival[] => {
    if (source.type !== "directory") return { source, name };
    const first = directories.get(name);
    if (first) {
      for (const child of source.children) first.children.push(child);
      return [];
    }
    const copy = { ...source, children: [...source.children] };
    directories.set(name, copy);
    return { source: copy, name };
  });
}

class Planner {
  readonly changes: Change[] = [];
  readonly problems: string[] = [];
  unchangedFiles = 0;
  newPermissions = 0;
  private readonly volume: Volume;
  private readonly editor: DiskEditor;
  private readonly rules: Rules;
  private readonly mirror: MirrorOptions | undefined;
  /** After one refusal, asking again at every level below would only cost time. */
  private grafting: boolean;
  private readonly posix: boolean;
  /** For each file with several names: the first of them, and its node if that stays as it is. */
  private readonly firstNames = new Map<string, Named & { keptId: number | undefined }>();
  /** Nodes with several names that some file of the content already counts on. */
  private readonly claimed = new Set<number>();
  private readonly progress = startProgress("scan");

  constructor(volume: Volume, editor: DiskEditor, mirror: MirrorOptions | undefined) {
    this.volume = volume;
    this.editor = editor;
    this.rules = editor.rules;
    this.mirror = mirror;
    this.posix = holdsPosix(editor);
    this.grafting = !this.posix;
  }

  /** `whole` says that the arrivals are all that the folder should hold. */
  *merge(folder: Folder, arrivals: readonly Arrival[], whole: boolean): Job<void> {
    const { rules, mirror } = this;
    // By name alone: looking a name up would also find the file that merely has it for an alias.
    const entries = folder.node ? this.volume.fs.list(folder.node).entries : [];
    const present = new Map(entries.map((entry) => [rules.foldName(entry.name), entry]));
    const taken = new Map<string, Arrival>();
    const subfolders: [Folder, SourceDirectory][] = [];
    for (const arrival of arrivals.some(({ source }) => source.type === "directory") ? united(arrivals) : arrivals) {
      const { source, name } = arrival;
      const key = rules.foldName(name);
      if (!this.isStorable(source, name, taken.get(key))) continue;
      taken.set(key, arrival);
      const entry = present.get(key);
      const old =
        entry &&
        this.keep(
          folder,
          { path: joinPath(folder.path, entry.name), name: entry.name, node: entry.node },
          source,
          name,
        );
      if (source.type === "directory") {
        if (old || !this.graft(folder, source, name))
          subfolders.push([this.directory(folder, old, source, name), source]);
      } else if (source.type !== "file") this.special(folder, old, source, name);
      else if (source.linkKey !== undefined || (old?.node.linkCount ?? 1) > 1)
        yield* this.linked(folder, old, source, name);
      else if (!old || !mirror) this.store(folder, old, source, name);
      else if (!this.isUnchanged(old.node, source, mirror)) yield* this.update(folder, old, source);
      else if (this.posix) this.touch(folder, old, source);
    }
    for (const { name, node } of whole && mirror?.delete ? entries : []) {
      if (!taken.has(rules.foldName(name))) this.remove(folder, { name, node, path: joinPath(folder.path, name) });
    }
    this.progress.files += arrivals.length - subfolders.length;
    yield this.progress;
    for (const [subfolder, source] of subfolders) yield* this.merge(subfolder, arrivalsIn(source), true);
  }

  private isStorable(source: SourceNode, name: string, twin: Arrival | undefined): boolean {
    const nameProblem = this.rules.nameProblem(name);
    const sizeProblem = source.type === "file" ? this.rules.sizeProblem(source.size) : undefined;
    if (nameProblem) this.problems.push(`${name === source.name ? source.origin : name} ${nameProblem}`);
    if (sizeProblem) this.problems.push(`${source.origin} ${sizeProblem}`);
    const nodeProblem = this.rules.nodeProblem?.(source);
    if (nodeProblem) this.problems.push(`${source.origin} ${nodeProblem}`);
    if (twin)
      this.problems.push(
        `${twin.source.origin} and ${source.origin} ${twin.name === name ? "have the same name" : "differ only in case"}`,
      );
    return !twin;
  }

  /** What has the name now, as it will be called, if it can stay. */
  private keep(parent: Folder, old: Location, source: SourceNode, name: string): Location | undefined {
    if (old.node.type !== source.type) {
      const advice = this.mirror ? " (--delete replaces it)" : "";
      if (this.mirror?.delete || (old.node.type !== "directory" && source.type !== "directory"))
        this.remove(parent, old);
      else
        this.problems.push(
          `${source.origin} is a ${kindOf(source)}, but ${old.path} in the image is a ${kindOf(old.node)}${advice}`,
        );
      return undefined;
    }
    if (!this.mirror || old.name === name) return old;
    this.changes.push({ action: "rename", parent, name, oldName: old.name });
    return { ...old, name };
  }

  private graft(parent: Folder, source: SourceDirectory, name: string): boolean {
    const tree = this.grafting ? this.editor.reserveTree(source) : undefined;
    if (tree) this.changes.push({ action: "graft", parent, name, source, tree });
    this.grafting = tree !== undefined;
    return this.grafting;
  }

  /** An owner that nobody has asked for stays what it was. */
  private permissions(source: SourceNode, old: Location | undefined): Permissions | undefined {
    if (!this.posix) return undefined;
    const { uid = old?.node.uid ?? 0, gid = old?.node.gid ?? 0 } = source;
    return { mode: modeOf(source), uid, gid };
  }

  private directory(parent: Folder, old: Location | undefined, source: SourceDirectory, name: string): Folder {
    const { modified } = source;
    const path = joinPath(parent.path, old?.name ?? name);
    const folder = { path, node: old?.node, modified: old && !this.mirror ? old.node.modified : modified };
    if (!old)
      this.changes.push({
        action: "mkdir",
        parent,
        name,
        folder,
        modified,
        permissions: this.permissions(source, old),
      });
    else if (this.mirror) this.touch(parent, old, source);
    return folder;
  }

  private special(parent: Folder, old: Location | undefined, source: SourceSpecial, name: string): void {
    if (old && this.mirror && this.isSameSpecial(old.node, source) && this.claim(old.node)) {
      this.unchangedFiles++;
      this.touch(parent, old, source);
      return;
    }
    if (old) this.remove(parent, old);
    const action = source.type === "symlink" ? "symlink" : "mknod";
    this.changes.push({ action, parent, name, source, permissions: this.permissions(source, old) });
  }

  private isSameSpecial(node: Node, source: SourceSpecial): boolean {
    if (source.type !== "symlink")
      return node.device?.major === source.device.major && node.device.minor === source.device.minor;
    return (
      node.size === new TextEncoder().encode(source.target).length && this.volume.fs.readLink?.(node) === source.target
    );
  }

  private claim({ id, linkCount = 1 }: Node): boolean {
    if (this.claimed.has(id)) return false;
    if (linkCount > 1) this.claimed.add(id);
    return true;
  }

  /** A file that has or is to have other names. New contents make a new file, so that no other name changes unasked. */
  private *linked(parent: Folder, old: Location | undefined, source: SourceFile, name: string): Job<void> {
    const { mirror } = this;
    const { linkKey, modified } = source;
    const first = linkKey === undefined ? undefined : this.firstNames.get(linkKey);
    if (first && old && old.node.id === first.keptId) {
      this.unchangedFiles++;
    } else if (first) {
      if (old) this.remove(parent, old);
      this.changes.push({ action: "link", parent, name, first, modified });
    } else {
      const kept =
        old && mirror && !this.claimed.has(old.node.id) && (yield* this.holdsAlready(old.node, source, mirror));
      if (kept) {
        this.claim(old.node);
        this.touch(parent, old, source);
      } else {
        if (old) this.remove(parent, old);
        this.changes.push({
          action: "add",
          parent,
          name,
          source,
          oldSize: 0,
          permissions: this.permissions(source, old),
        });
      }
      if (linkKey !== undefined) this.firstNames.set(linkKey, { parent, name, keptId: kept ? old.node.id : undefined });
    }
  }

  private *holdsAlready(node: Node, source: SourceFile, mirror: MirrorOptions): Job<boolean> {
    if (this.isUnchanged(node, source, mirror)) return true;
    const same = node.size === source.size && (yield* hasSameBytes(this.volume, node, source, this.progress));
    if (same) this.unchangedFiles++;
    return same;
  }

  private store(parent: Folder, old: Location | undefined, source: SourceFile, name: string): void {
    this.changes.push({
      action: old ? "replace" : "add",
      parent,
      name: old?.name ?? name,
      source,
      oldSize: old?.node.size ?? 0,
      permissions: this.permissions(source, old),
    });
  }

  private remove(parent: Folder, location: Location): void {
    this.changes.push({ action: "remove", parent, name: location.name, location });
  }

  private touch(parent: Folder, old: Location, source: SourceNode): void {
    const { name, node } = old;
    const { modified } = source;
    const wanted = this.permissions(source, old);
    const differs = wanted && (wanted.mode !== node.mode || wanted.uid !== node.uid || wanted.gid !== node.gid);
    if (differs) this.newPermissions++;
    // Its contents have had it counted as unchanged.
    if (differs && node.type !== "directory") this.unchangedFiles--;
    if (differs || node.modified !== this.rules.storedTime(modified))
      this.changes.push({ action: "touch", parent, name, attributes: { modified, ...wanted } });
  }

  private isUnchanged(
    node: Node,
    { size, modified, lastTouched = Number.POSITIVE_INFINITY }: SourceFile,
    { trustBefore }: MirrorOptions,
  ): boolean {
    if (node.size !== size || lastTouched >= trustBefore) return false;
    // Within a step of the stored time, so a time that was clamped never vouches for a file.
    const lead = modified - node.modified;
    const unchanged = lead >= 0 && lead < this.rules.timeStep;
    if (unchanged) this.unchangedFiles++;
    return unchanged;
  }

  private *update(parent: Folder, old: Location, source: SourceFile): Job<void> {
    if (old.node.size !== source.size || !(yield* hasSameBytes(this.volume, old.node, source, this.progress))) {
      this.store(parent, old, source, old.name);
      return;
    }
    this.unchangedFiles++;
    this.touch(parent, old, source);
  }
}

export interface ImportRequest {
  /** The directory that the arrivals go into. */
  into: Location;
  arrivals: readonly Arrival[];
  /** What was found wrong while the content was scanned. */
  problems: readonly string[];
  /** Writes only what differs, and takes the arrivals for the directory's whole contents if `whole`. */
  mirror?: (MirrorOptions & { whole: boolean }) | undefined;
}

export interface ImportPlan {
  changes: Change[];
  unchangedFiles: number;
  /** Entries that stay, but get another mode or owner. */
  newPermissions: number;
}

export function* planImport(
  volume: Volume,
  editor: DiskEditor,
  { into, arrivals, problems: known, mirror }: ImportRequest,
): Job<ImportPlan> {
  const planner = new Planner(volume, editor, mirror);
  yield* planner.merge(
    { path: into.path, node: into.node, modified: into.node.modified },
    arrivals,
    mirror?.whole ?? false,
  );
  const problems = [...known, ...planner.problems];
  if (problems.length > 0) {
    throw new DiskwrightError("EINVAL", `${counted(problems.length, "thing")} cannot be stored; nothing was written`, {
      problems,
    });
  }
  const { changes, unchangedFiles, newPermissions } = planner;
  return { changes, unchangedFiles, newPermissions };
}
