// The calls that list a directory, and `Dir`.

import { DiskwrightError } from "../../base/error.js";
import type { DirectoryEntry } from "../../fs/file-system.js";
import { joinPath } from "../path.js";
import { treeView } from "../tree-view.js";
import type { Vfs } from "../vfs.js";
import { byName, walk } from "../walk.js";
import { nameEncoderOf, type Options, pathOf, switchOf, textOptionsOf } from "./arguments.js";
import { callingBack, promising } from "./deferred.js";
import type { MountedVolume } from "./mounted-volume.js";
import { normalize } from "./path-text.js";
import { Dirent } from "./stats.js";

/** What `make` makes of each entry, by name and depth first. `folder` is relative, and empty or ends in a slash. */
function listed<Item>(
  vfs: Vfs,
  path: string,
  recursive: boolean,
  make: (folder: string, entry: DirectoryEntry) => Item,
): Item[] {
  if (!recursive)
    return vfs
      .list(path)
      .toSorted(byName)
      .map((entry) => make("", entry));
  const top = vfs.resolve(path);
  if (top.node.type !== "directory") throw new DiskwrightError("ENOTDIR");
  const start = joinPath(top.path, "").length;
  const view = treeView(vfs);
  const items: Item[] = [];
  for (const step of walk(view, view.locationOf(top), { sorted: true })) {
    if (step.kind === "damage") throw step.error;
    const { location } = step;
    if (step.kind !== "leave")
      items.push(make(location.path.slice(start, location.path.length - location.name.length), location));
  }
  return items;
}

function direntsOf(volume: MountedVolume, syscall: string, path: string, options: Options): Dirent[] {
  const encode = nameEncoderOf(volume.dialect, options);
  const recursive = switchOf(options, "recursive");
  return volume.call(syscall, [path], (vfs) =>
    listed(vfs, path, recursive, (folder, { name, node }) => {
      const parentPath = folder === "" ? path : normalize(joinPath(path, folder.slice(0, -1)));
      return new Dirent(encode(name), parentPath, node.type);
    }),
  );
}

/** The entries as they were when it was opened, so changing the directory meanwhile is safe. */
export class Dir {
  readonly path: string;
  readonly #volume: MountedVolume;
  #entries: Iterator<Dirent, undefined> | undefined;

  constructor(volume: MountedVolume, path: string, entries: readonly Dirent[]) {
    this.path = path;
    this.#volume = volume;
    this.#entries = entries.values();
  }

  readSync(): Dirent | null {
    const entries = this.#stillOpen();
    return this.#volume.call("readdir", [this.path], () => entries.next().value ?? null);
  }

  closeSync(): void {
    this.#stillOpen();
    this.#entries = undefined;
  }

  read(callback?: unknown): unknown {
    return (callback === undefined ? promising : callingBack)(() => this.readSync())(callback);
  }

  close(callback?: unknown): unknown {
    return (callback === undefined ? promising : callingBack)(() => this.closeSync())(callback);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Dirent, void> {
    try {
      for (let entry = this.readSync(); entry; entry = this.readSync()) yield entry;
    } finally {
      this[Symbol.dispose]();
    }
  }

  [Symbol.dispose](): void {
    this.#entries = undefined;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this[Symbol.dispose]();
  }

  #stillOpen(): Iterator<Dirent, undefined> {
    if (this.#entries) return this.#entries;
    throw new DiskwrightError("ERR_DIR_CLOSED", "the directory has been closed", { path: this.path });
  }
}

export function listingCalls(volume: MountedVolume) {
  return {
    readdir(given: unknown, settings: unknown): (string | Uint8Array | Dirent)[] {
      const path = pathOf(given);
      const options = textOptionsOf(settings);
      if (options.withFileTypes) return direntsOf(volume, "scandir", path, options);
      const encode = nameEncoderOf(volume.dialect, options);
      const recursive = switchOf(options, "recursive");
      return volume.call("scandir", [path], (vfs) =>
        listed(vfs, path, recursive, (folder, { name }) => encode(folder + name)),
      );
    },

    opendir(given: unknown, options: unknown): Dir {
      const path = pathOf(given);
      return new Dir(volume, path, direntsOf(volume, "opendir", path, textOptionsOf(options)));
    },
  };
}
