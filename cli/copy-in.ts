// `cp` with an image as its target.

import { basename } from "node:path";
import { DiskwrightError, locating } from "../src/base/error.js";
import type { JobOptions } from "../src/base/job.js";
import { runJob } from "../src/base/job.js";
import type { Rules } from "../src/fs/editor.js";
import type { SourceNode } from "../src/fs/source.js";
import type { Volume } from "../src/image/disk-image.js";
import { holdsPosix, listChanges } from "../src/image/import/changes.js";
import { imageSource } from "../src/image/import/image-source.js";
import { type Arrival, arrivalsIn, type ImportRequest } from "../src/image/import/plan.js";
import type { FileDevice } from "../src/node/file-device.js";
import { fileKeyOf } from "../src/node/file-key.js";
import { storedName } from "../src/node/host-name.js";
import { scanPath } from "../src/node/host-tree.js";
import type { ImageEdit } from "../src/node/image-edit.js";
import { type ImageFile, imageInFile } from "../src/node/image-file.js";
import { importFiles } from "../src/node/import-files.js";
import { sortingImages } from "../src/node/media/index.js";
import { openReadable } from "../src/node/packing/readable.js";
import { outermost } from "../src/vfs/glob.js";
import { type Destination, isAlias, isWithin, joinPath, resolvePath } from "../src/vfs/path.js";
import { type Address, parseAddress } from "./address.js";
import { type ChangeFlags, changeReport, describeTotals } from "./changes.js";
import { type EditFlags, withEdit } from "./edit.js";
import { hostMatches } from "./host-wildcards.js";
import { destinationAt, isInImage, locationsAt, prefixOf, throughLink, volumeAt } from "./places.js";
import { verb } from "./report.js";

export interface CopyFlags extends EditFlags, ChangeFlags {
  recursive?: boolean | undefined;
  preserve?: boolean | undefined;
}

interface Item {
  source: SourceNode;
  /** Undefined for `folder/.` and a root, which stand for their contents. */
  name: string | undefined;
  /** Its path, if it is in the target's own volume. */
  pathInTarget?: string | undefined;
}

export function folderWithoutRecursive(path: string): DiskwrightError {
  return new DiskwrightError("EISDIR", "is a folder; -r copies it with all that is in it", { operation: "copy", path });
}

export function meansContents(path: string): boolean {
  return /(?:^|[\\/])\.\.?[\\/]*$|^[\\/]+$/.test(path);
}

function destinationOf(volume: Volume, rules: Rules, address: Address, { recursive }: CopyFlags): Destination {
  // With -r the source may be a link itself, which must not take the place of the file that the old link leads to.
  const destination = throughLink(
    volume,
    destinationAt(volume, address),
    recursive ? ["directory"] : ["directory", "file"],
  );
  const isNew = destination.found?.node.type === "file" && isAlias(destination, rules);
  return isNew ? { ...destination, found: undefined } : destination;
}

/** As cp(1) has it: into a folder that exists, and otherwise one item under the target's name. */
function arrange(
  items: Item[],
  { parent, name, found, wantsDirectory }: Destination,
  target: string,
): Omit<ImportRequest, "problems"> {
  const into = found?.node.type === "directory" ? found : undefined;
  if (!into && (items.length > 1 || (wantsDirectory && items.some(({ source }) => source.type !== "directory")))) {
    const [code, reason] = found
      ? ["ENOTDIR", "is not a folder"]
      : ["ENOENT", "no such folder; `diskwright mkdir` makes it"];
    throw new DiskwrightError(code, reason, { operation: "copy", path: target });
  }
  const arrivals = items.flatMap((item): Arrival[] => {
    const newName = into ? item.name : (found?.name ?? name);
    const folder = (into ?? parent).path;
    const path = newName === undefined ? folder : joinPath(folder, newName);
    if (item.pathInTarget !== undefined && isWithin(path, item.pathInTarget)) {
      throw new DiskwrightError("EINVAL", "cannot be copied onto or into itself", {
        operation: "copy",
        path: item.source.origin,
      });
    }
    return newName === undefined && item.source.type === "directory"
      ? arrivalsIn(item.source)
      : [{ source: item.source, name: newName ?? "" }];
  });
  return { into: into ?? parent, arrivals };
}

/**
 * Reads the sources that are inside images. Even the target's own image is opened anew, without the
 * staged changes, so that a source which this command also replaces still gives its old contents.
 */
class ImageSources {
  readonly problems: string[] = [];
  private readonly edit: ImageEdit;
  private readonly flags: CopyFlags;
  private readonly flagsOf: (path: string) => CopyFlags;
  private readonly files = new Map<string, ImageFile>();

  constructor(edit: ImageEdit, flags: CopyFlags, flagsOf: (path: string) => CopyFlags) {
    this.flagsOf = flagsOf;
    this.edit = edit;
    this.flags = flags;
  }

  async itemsAt(text: string, target: Volume, job: JobOptions): Promise<Item[]> {
    const address = parseAddress(text);
    const key = fileKeyOf(address.image);
    const flags = this.flagsOf(address.image);
    const open = (device: FileDevice): ImageFile => imageInFile(address.image, device, flags);
    const file = this.files.get(key) ?? open(await openReadable(address.image, { ...flags, ...job }));
    this.files.set(key, file);
    const volume = volumeAt(file.image, address);
    const inTarget = key === fileKeyOf(this.edit.path) && volume.byteOffset === target.byteOffset;
    const { fs } = volume;
    const { recursive } = this.flags;
    const prefix = prefixOf(address);
    const scan = { fs, prefix, posix: holdsPosix(this.edit.image.edit(target)), problems: this.problems };
    return outermost(locationsAt(volume, address)).flatMap((named) => {
      const follows = named.node.type === "symlink" && !(recursive && scan.posix);
      const location = follows ? locating("open", prefix + named.path, () => resolvePath(fs, named.path)) : named;
      if (location.node.type === "directory" && !recursive) throw folderWithoutRecursive(prefix + named.path);
      const source = imageSource(scan, location);
      const name = meansContents(address.path ?? "/") ? undefined : named.name;
      return source ? { source, name, pathInTarget: inTarget ? location.path : undefined } : [];
    });
  }

  close(): void {
    for (const file of this.files.values()) file.close();
  }
}

export function copyIn(sources: readonly string[], to: string, flags: CopyFlags): Promise<void> {
  const address = parseAddress(to);
  const paths = [...sources.filter(isInImage), to].map((text) => parseAddress(text).image);
  const flagsOf = flags.media === undefined ? () => flags : sortingImages(paths, flags);
  return withEdit(address.image, flagsOf(address.image), async (edit, job) => {
    const volume = volumeAt(edit.image, address);
    const destination = destinationOf(volume, edit.image.edit(volume).rules, address, flags);
    const images = new ImageSources(edit, flags, flagsOf);
    try {
      const inImages = new Map<string, Item[]>();
      for (const text of sources.filter(isInImage)) inImages.set(text, await images.itemsAt(text, volume, job));
      const importing = importFiles(edit, volume, flags, function* (threads, options) {
        const items: Item[] = [];
        const { problems } = images;
        for (const text of new Set(
          sources.flatMap((source) => (inImages.has(source) ? source : hostMatches(source))),
        )) {
          for (const item of inImages.get(text) ?? []) items.push(item);
          if (inImages.has(text)) continue;
          const source = yield* scanPath(text, threads, options, problems, flags.recursive === true, () => {
            if (!flags.recursive) throw folderWithoutRecursive(text);
          });
          items.push({ source, name: meansContents(text) ? undefined : storedName(basename(text)) || undefined });
        }
        return { ...arrange(items, destination, to), problems };
      });
      const result = await runJob(importing, job);
      const { stored } = result;
      return changeReport(
        flags,
        () => listChanges(result.changes),
        `${verb(flags, "Copied", "copy")} ${describeTotals(stored)} to ${to}`,
        // The same keys as a copy to the host has. This way, a problem stops it all.
        { stored, problems: [], warnings: [] },
      );
    } finally {
      images.close();
    }
  });
}
