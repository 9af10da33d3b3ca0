// Copies files out of a volume into a folder of the host.

import { basename, dirname, join } from "node:path";
import { DiskwrightError } from "../../base/error.js";
import type { Job } from "../../base/job.js";
import type { DirectoryEntry, DiskFileSystem } from "../../fs/file-system.js";
import { type Location, resolvePath } from "../../vfs/path.js";
import { ensureFolder } from "../host-changes.js";
import { withSeparator } from "../host-path.js";
import type { Place } from "../image-file.js";
import { safeName } from "./folder-names.js";
import { withoutLinks } from "./links.js";
import { type ExtractResult, type SaveOptions, type Source, saveAll } from "./save-all.js";
import { hostSteps, type Mapping } from "./steps.js";
import { type SurveyOptions, survey } from "./survey.js";

export type ExtractOptions = SurveyOptions & SaveOptions;

function pinned(mapping: Mapping): Mapping {
  const { hostPath, whole } = mapping;
  return {
    ...mapping,
    hostPath: whole ? join(withoutLinks(dirname(hostPath)), basename(hostPath)) : withoutLinks(hostPath),
  };
}

export function* extractTo(place: Place, wanted: readonly Mapping[], options: ExtractOptions = {}): Job<ExtractResult> {
  const { fs } = place.volume;
  const mappings = fs.readLink ? wanted.map(pinned) : wanted;
  const [surveyed, salvage] = [fs.salvage(), fs.salvage()];
  try {
    const found = yield* survey(
      hostSteps(surveyed, mappings, () => true),
      mappings,
      place.file.stats,
      options,
    );
    const { files, directories, bytes, links } = found;
    if (options.dryRun) return { files, directories, bytes, ...(links > 0 && { links }), problems: [] };
    for (const folder of new Set(mappings.map(({ hostPath, whole }) => (whole ? dirname(hostPath) : hostPath)))) {
      ensureFolder(folder);
    }
    const source: Source = {
      steps: (descend) => hostSteps(salvage, mappings, descend),
      dataOf: (file) => salvage.dataOf(file),
    };
    const result = yield* saveAll(place, source, found, options);
    // An entry can vanish without a trace in its directory. Only its room, still in use, then tells of it.
    const seemsWhole = result.problems.length === 0 && mappings.some(({ location }) => location.node === fs.root);
    const leftOver = seemsWhole && salvage.leftOver();
    if (leftOver) {
      result.problems.push(`/: ${leftOver}`);
      options.onDamage?.();
    }
    return result;
  } finally {
    surveyed.close();
    salvage.close();
  }
}

/** With the other entries of exactly the same path, which only damage makes and no look-up finds. */
export function withTwins({ volume: { fs } }: Place, locations: readonly Location[]): Location[] {
  const byParent = new Map<string, Map<string, Location>>();
  for (const location of locations) {
    const parent = location.path.slice(0, location.path.length - location.name.length);
    byParent.set(parent, (byParent.get(parent) ?? new Map()).set(location.name, location));
  }
  const twins = [...byParent].flatMap(([parent, named]) =>
    entriesAt(fs, parent).flatMap(({ name, node }) => {
      const known = named.get(name);
      return known && known.node.id !== node.id ? { ...known, node } : [];
    }),
  );
  return [...locations, ...twins];
}

/** None if an odd name on the way keeps the path from being followed. */
function entriesAt(fs: DiskFileSystem, path: string): readonly DirectoryEntry[] {
  try {
    return fs.list(resolvePath(fs, path).node).entries;
  } catch (error) {
    if (error instanceof DiskwrightError) return [];
    throw error;
  }
}

/** For an item that keeps its name. */
export function mappingInto(folder: string, location: Location): Mapping {
  const name = safeName(location.name);
  return { location, hostPath: join(withSeparator(folder), name), whole: true, renamed: name !== location.name };
}

/** Saves a directory's contents, or one file, in `folder`, which is made if need be. */
export function extract(
  place: Place & { location: Location },
  folder: string,
  options: ExtractOptions = {},
): Job<ExtractResult> {
  const { location } = place;
  const mappings =
    location.node.type !== "directory"
      ? withTwins(place, [location]).map((file) => mappingInto(folder, file))
      : [{ location, hostPath: folder, whole: false, renamed: false }];
  return extractTo(place, mappings, options);
}
