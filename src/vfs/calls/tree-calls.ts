// The calls that remove or copy a whole tree.

import { DiskwrightError, hasCode } from "../../base/error.js";
import { changeMode, changeTimes } from "../attributes.js";
import { makeSymbolicLink } from "../creating.js";
import { isSameNode, liesIn, type Site } from "../mount.js";
import { joinPath, type LastLink, linkTarget } from "../path.js";
import { replaceName } from "../replacing.js";
import { removalSteps, soundSteps } from "../sound-walk.js";
import { treeView } from "../tree-view.js";
import type { Vfs } from "../vfs.js";
import { optionsOf, pathOf, switchOf, wrongType } from "./arguments.js";
import { copyFile, copyModeOf } from "./content-calls.js";
import { COPY_MODES } from "./dialect.js";
import type { MountedVolume } from "./mounted-volume.js";
import { dirname, normalize, resolve } from "./path-text.js";

/** Yields what the caller's filter returns, and is given back its verdict: only one form of `cp` may await that. */
type Copying = Generator<unknown, void, unknown>;

interface CopySettings {
  recursive: boolean;
  force: boolean;
  errorOnExist: boolean;
  preserveTimestamps: boolean;
  lastLink: LastLink;
  verbatimSymlinks: boolean;
  mode: number;
  filter: (source: string, target: string) => unknown;
}

function find(vfs: Vfs, path: string, lastLink: LastLink): Site | undefined {
  try {
    return vfs.resolve(path, lastLink);
  } catch (error) {
    if (hasCode(error, "ENOENT")) return undefined;
    throw error;
  }
}

function removeTree(vfs: Vfs, path: string): void {
  try {
    // The root and `.` are refused here, before anything in them has gone.
    vfs.removeDirectory(path);
  } catch (error) {
    if (!hasCode(error, "ENOTEMPTY")) throw error;
    const top = vfs.resolve(path);
    // The whole walk comes before the first change.
    for (const { kind, location } of [...removalSteps(treeView(vfs), top)]) {
      if (kind === "file") vfs.unlink(location.path);
      if (kind === "leave") vfs.removeDirectory(location.path);
    }
    vfs.removeDirectory(top.path);
  }
}

function copySettingsOf(given: unknown): CopySettings {
  const options = optionsOf(given);
  const { filter = () => true } = options;
  if (typeof filter !== "function") throw wrongType("options.filter", "a function", filter);
  return {
    recursive: switchOf(options, "recursive"),
    force: switchOf(options, "force", true),
    errorOnExist: switchOf(options, "errorOnExist"),
    preserveTimestamps: switchOf(options, "preserveTimestamps"),
    lastLink: switchOf(options, "dereference") ? "follow" : "keep",
    verbatimSymlinks: switchOf(options, "verbatimSymlinks"),
    mode: copyModeOf(options.mode),
    filter: (source, target) => filter(source, target),
  };
}

/** The nearest place on the way to `path` that exists. */
function nearestExisting(vfs: Vfs, path: string): Site {
  const parent = dirname(path);
  return parent === path ? vfs.resolve(path) : (find(vfs, path, "follow") ?? nearestExisting(vfs, parent));
}

function checkCopy(vfs: Vfs, from: Site, target: string, { recursive, lastLink }: CopySettings): Site | undefined {
  const to = find(vfs, target, lastLink);
  const isDirectory = from.node.type === "directory";
  if (to && isDirectory !== (to.node.type === "directory")) {
    throw isDirectory
      ? new DiskwrightError("ERR_FS_CP_DIR_TO_NON_DIR", "a directory cannot replace a file")
      : new DiskwrightError("ERR_FS_CP_NON_DIR_TO_DIR", "a file cannot replace a directory");
  }
  if (isDirectory ? liesIn(to ?? nearestExisting(vfs, normalize(target)), from) : to && isSameNode(from, to))
    throw new DiskwrightError("ERR_FS_CP_EINVAL", "nothing can be copied onto or into itself");
  if (isDirectory && !recursive)
    throw new DiskwrightError("ERR_FS_EISDIR", "is a directory; copy it with { recursive: true }");
  return to;
}

/** Node unlinks the old file first, so neither its mode nor COPYFILE_EXCL is in the way. Here a failure keeps it. */
function replaceFile(
  volume: MountedVolume,
  vfs: Vfs,
  source: string,
  target: string,
  old: Site | undefined,
  mode: number,
): void {
  // Writing through a link would change a file that is not the target.
  const isShared = old && (old.node.type !== "file" || (old.node.linkCount ?? 1) > 1);
  if (isShared) {
    replaceName(vfs, target, (path) => vfs.copyFile(source, path));
    return;
  }
  const oldMode = old?.node.mode ?? 0o200;
  const guarded = oldMode & 0o200 ? undefined : old;
  if (guarded) changeMode(vfs, guarded, oldMode | 0o200);
  try {
    copyFile(volume, source, target, mode & ~COPY_MODES.COPYFILE_EXCL);
  } catch (error) {
    if (guarded) changeMode(vfs, guarded, oldMode);
    throw error;
  }
}

function copyLink(vfs: Vfs, from: Site, target: string, old: Site | undefined, verbatim: boolean): void {
  const text = verbatim ? linkTarget(from) : resolve(dirname(from.path), linkTarget(from));
  const make = (path: string): void => makeSymbolicLink(vfs, text, path);
  if (old?.node.type === "symlink") replaceName(vfs, target, make);
  else make(target);
}

/** Copies a file, or makes a directory and returns the names to copy into it. */
function copyEntry(
  volume: MountedVolume,
  source: string,
  target: string,
  settings: CopySettings,
  isTop: boolean,
): string[] {
  const from = volume.call("lstat", [source], (vfs) => vfs.resolve(source, settings.lastLink));
  return volume.call("cp", [source, target], (vfs) => {
    const to = checkCopy(vfs, from, target, settings);
    if (from.node.type === "directory") {
      if (isTop) Array.from(soundSteps(treeView(vfs), from));
      if (isTop) vfs.makeDirectories(dirname(target));
      // It has to be filled, so it keeps its owner's rights.
      if (!to) vfs.makeDirectory(target, from.node.mode | 0o700);
      return vfs.list(source).map(({ name }) => name);
    }
    if (to && !settings.force) {
      if (settings.errorOnExist) throw new DiskwrightError("ERR_FS_CP_EEXIST", "already exists");
      return [];
    }
    if (isTop) vfs.makeDirectories(dirname(target));
    if (from.node.type === "symlink") {
      copyLink(vfs, from, target, to, settings.verbatimSymlinks);
      return [];
    }
    replaceFile(volume, vfs, source, target, to, settings.mode);
    const { accessed, modified } = from.node;
    if (settings.preserveTimestamps) changeTimes(vfs, vfs.resolve(target), { accessed, modified });
    return [];
  });
}

function* copyTree(
  volume: MountedVolume,
  source: string,
  target: string,
  settings: CopySettings,
  isTop = false,
): Copying {
  if (!(yield settings.filter(source, target))) return;
  for (const name of copyEntry(volume, source, target, settings, isTop))
    yield* copyTree(volume, joinPath(source, name), joinPath(target, name), settings);
}

function startCopy(volume: MountedVolume, source: unknown, target: unknown, options: unknown): Copying {
  return copyTree(volume, pathOf(source, "src"), pathOf(target, "dest"), copySettingsOf(options), true);
}

async function finishCopy(copying: Copying): Promise<void> {
  for (let step = copying.next(); !step.done; )
    step = copying.next(step.value instanceof Promise ? await step.value : step.value);
}

/** `cp` with a filter that may return promises. */
export function awaitingCopy(volume: MountedVolume) {
  return (source: unknown, target: unknown, options: unknown): Promise<void> =>
    finishCopy(startCopy(volume, source, target, options));
}

export function treeCalls(volume: MountedVolume) {
  return {
    rmdir(given: unknown, options: unknown): void {
      const path = pathOf(given);
      const recursive = switchOf(optionsOf(options), "recursive");
      volume.call("rmdir", [path], (vfs) => (recursive ? removeTree(vfs, path) : vfs.removeDirectory(path)));
    },

    rm(given: unknown, settings: unknown): void {
      const path = pathOf(given);
      const options = optionsOf(settings);
      const [recursive, force] = [switchOf(options, "recursive"), switchOf(options, "force")];
      if (force && path === "") return;
      const found = volume.call("lstat", [path], (vfs) =>
        force ? find(vfs, path, "keep") : vfs.resolve(path, "keep"),
      );
      if (!found) return;
      volume.call("rm", [path], (vfs) => {
        if (found.node.type !== "directory") vfs.unlink(path);
        else if (recursive) removeTree(vfs, path);
        else throw new DiskwrightError("ERR_FS_EISDIR", "is a directory; remove it with { recursive: true }");
      });
    },

    cp(source: unknown, target: unknown, options: unknown): void {
      const copying = startCopy(volume, source, target, options);
      for (let step = copying.next(); !step.done; step = copying.next(step.value)) {
        if (step.value instanceof Promise)
          throw new DiskwrightError("ERR_INVALID_RETURN_VALUE", "the filter of cpSync cannot return a promise");
      }
    },
  };
}
