// A source tree as FAT or exFAT would hold it: the room it takes, and all that cannot be stored.

import { counted, formatCount } from "../../base/size.js";
import type { OrderedTree, Precedence } from "../ordered-tree.js";
import { type ContentRules, kindOf, type SourceDirectory, type SourceFile, type SourceNode } from "../source.js";
import { arePlainAndDistinct } from "./names.js";
import { SLOT_BYTES } from "./slots.js";

/** What sets the directories of the two formats apart. */
export interface DirectoryFormat extends Omit<ContentRules, "posix"> {
  readonly name: string;
  /** Those that a directory below the root starts with. */
  readonly dotSlots: number;
  readonly maxSlots: number;
  slotsForName(name: string): number;
  sizeProblem(size: number): string | undefined;
}

export interface PlannedDirectory {
  readonly source: SourceDirectory;
  readonly parentIndex: number;
  /** Where its files start among the content's; they follow each other. */
  readonly firstFileIndex: number;
  readonly subdirectoryIndices: number[];
  /** The names that an alias could be the same as. */
  readonly aliasLikeNames: readonly string[];
  /** With the dot entries, or the root's label. */
  slotCount: number;
}

export class FatContent {
  /** The root first. */
  readonly directories: PlannedDirectory[] = [];
  readonly files: SourceFile[] = [];
  /** Of the files, in an array that is quick to add up. */
  readonly sizes: number[] = [];
  readonly problems: string[] = [];
  readonly first: Precedence;
  private readonly format: DirectoryFormat;
  private readonly clustersBySize = new Map<number, number>();

  /** `ownSlots` are those of the top directory's label or dot entries. */
  constructor(root: OrderedTree, ownSlots: number, format: DirectoryFormat) {
    this.format = format;
    this.first = root.first ?? { files: [], rootChildCount: 0 };
    this.addDirectory(root, 0, ownSlots);
  }

  get root(): PlannedDirectory {
    return this.directories[0] as PlannedDirectory;
  }

  /** The latest modification time of any file. */
  get newest(): number {
    return this.files.reduce((newest, { modified }) => Math.max(newest, modified), 0);
  }

  get fileBytes(): number {
    return this.sizes.reduce((sum, size) => sum + size, 0);
  }

  /** Where each of the files that come first is among all of them. */
  indicesOfFirst(): number[] {
    if (this.first.files.length === 0) return [];
    const indices = new Map(this.files.map((file, index) => [file, index]));
    return this.first.files.map((file) => indices.get(file) as number);
  }

  clustersNeeded(clusterSize: number, rootInClusters: boolean): number {
    let total = this.clustersBySize.get(clusterSize);
    if (total === undefined) {
      total = this.directories.reduce((sum, directory) => sum + directoryClusters(directory, clusterSize), 0);
      total += clustersOf(this.sizes, clusterSize);
      this.clustersBySize.set(clusterSize, total);
    }
    return rootInClusters ? total : total - directoryClusters(this.root, clusterSize);
  }

  private addDirectory(source: SourceDirectory, parentIndex: number, ownSlots: number): number {
    const { format } = this;
    const firstFileIndex = this.files.length;
    const names = source.children.map(({ name }) => name);
    const directory: PlannedDirectory = {
      source,
      parentIndex,
      firstFileIndex,
      subdirectoryIndices: [],
      aliasLikeNames: names.filter((name) => name.includes("~")),
      slotCount: ownSlots,
    };
    const index = this.directories.push(directory) - 1;
    const byName = arePlainAndDistinct(names) ? undefined : new Map<string, SourceNode>();
    const subdirectories: SourceDirectory[] = [];
    for (const child of source.children) {
      if (byName) this.checkName(child, byName);
      directory.slotCount += format.slotsForName(child.name);
      if (child.type === "file") this.addFile(child);
      else if (child.type === "directory") subdirectories.push(child);
      else this.problems.push(`${child.origin} is a ${kindOf(child)}, which ${format.name} cannot hold (try --fs rfs)`);
    }
    if (directory.slotCount > format.maxSlots) {
      this.problems.push(
        `${describeSlots(directory)}, over ${format.name}'s limit of ${formatCount(format.maxSlots)} (split it up)`,
      );
    }
    for (const child of subdirectories)
      directory.subdirectoryIndices.push(this.addDirectory(child, index, format.dotSlots));
    return index;
  }

  private addFile(file: SourceFile): void {
    const problem = this.format.sizeProblem(file.size);
    if (problem) this.problems.push(`${file.origin} ${problem}`);
    this.files.push(file);
    this.sizes.push(file.size);
  }

  private checkName(child: SourceNode, siblings: Map<string, SourceNode>): void {
    const problem = this.format.nameProblem(child.name);
    if (problem) this.problems.push(`${child.origin} ${problem}`);
    const key = this.format.foldName(child.name);
    const twin = siblings.get(key);
    if (twin) this.problems.push(`${twin.origin} and ${child.origin} differ only in case`);
    else siblings.set(key, child);
  }
}

/** A plain loop, which V8 compiles at once: the planner asks for several cluster sizes. */
function clustersOf(sizes: readonly number[], clusterSize: number): number {
  let total = 0;
  for (let index = 0; index < sizes.length; index++) total += Math.ceil((sizes[index] as number) / clusterSize);
  return total;
}

export function directoryClusters({ slotCount }: PlannedDirectory, clusterSize: number): number {
  return Math.max(1, Math.ceil((slotCount * SLOT_BYTES) / clusterSize));
}

export function describeSlots({ source, slotCount }: PlannedDirectory): string {
  return `${source.origin} has ${counted(source.children.length, "name")} that take ${formatCount(slotCount)} directory entries`;
}
