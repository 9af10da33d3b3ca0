// A walk of the image, with the place on the host that each step concerns.

import { lstatSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import type { Listing, Node } from "../../fs/file-system.js";
import type { Salvage } from "../../fs/salvage.js";
import type { Location } from "../../vfs/path.js";
import { type WalkStep, walk } from "../../vfs/walk.js";
import { type HostStats, statsIfAny } from "../file-key.js";
import { withSeparator } from "../host-path.js";
import { FolderNames, safeName } from "./folder-names.js";

export interface HostStep {
  step: WalkStep;
  hostPath: string;
  /** Why the name had to be changed, if that is to be reported. */
  renamed: string | undefined;
  /** Of the folder that it goes into. */
  names: FolderNames;
}

const UNSAFE = "the name is not safe on this system";
export const TWIN = "another entry has the same name";
export const ALIKE = "this system takes another entry's name for the same";

function clashOf(names: FolderNames, name: string): string {
  return names.isRepeated(name) ? TWIN : ALIKE;
}

/** What goes where. */
export interface Mapping {
  location: Location;
  hostPath: string;
  /** `hostPath` is to be the item itself. Otherwise it is a folder of the user's, for a directory's contents. */
  whole: boolean;
  renamed: boolean;
}

function* stepsBelow(
  salvage: Salvage,
  top: Location,
  topPath: string,
  descend: () => boolean,
): Generator<HostStep, void> {
  const folders = [{ hostPath: withSeparator(topPath).slice(0, -1), names: new FolderNames(() => []) }];
  const list = (node: Node): Listing => {
    const listing = salvage.list(node);
    const { entries } = listing;
    (folders.at(-1) as (typeof folders)[0]).names = new FolderNames(() => entries.map(({ name }) => name));
    return listing;
  };
  for (const step of walk({ list }, top, { descend })) {
    const { hostPath: folder, names } = (step.kind === "leave" ? folders.pop() : folders.at(-1)) as (typeof folders)[0];
    if (step.kind === "leave" || step.kind === "damage") {
      yield { step, hostPath: folder, renamed: undefined, names };
      continue;
    }
    const safe = safeName(step.location.name);
    const name = names.take(safe);
    const hostPath = folder + sep + name;
    const renamed = safe !== step.location.name ? UNSAFE : name !== safe ? clashOf(names, safe) : undefined;
    yield { step, hostPath, renamed, names };
    if (step.kind === "enter" && descend()) folders.push({ hostPath, names });
  }
}

/** `descend` is asked after each `enter` step. */
export function* hostSteps(
  salvage: Salvage,
  mappings: readonly Mapping[],
  descend: () => boolean,
): Generator<HostStep, void> {
  // Items that keep their names all go into one folder.
  const names = new FolderNames(() => mappings.map(({ hostPath }) => basename(hostPath)));
  const folders = new Map<string, string>();
  for (const { location, hostPath: wanted, whole, renamed: unsafe } of mappings) {
    const isFile = location.node.type !== "directory";
    // Directories of one name from different places merge.
    const merges = !isFile && (folders.get(wanted) ?? location.path) !== location.path;
    if (!isFile) folders.set(wanted, location.path);
    const name = whole && !merges ? names.take(basename(wanted)) : basename(wanted);
    const hostPath = name === basename(wanted) ? wanted : join(dirname(wanted), name);
    const renamed = unsafe ? UNSAFE : hostPath !== wanted ? clashOf(names, basename(wanted)) : undefined;
    if (whole) yield { step: { kind: isFile ? "file" : "enter", location }, hostPath, renamed, names };
    if (isFile || (whole && !descend())) continue;
    yield* stepsBelow(salvage, location, hostPath, descend);
    if (whole) yield { step: { kind: "leave", location }, hostPath, renamed, names };
  }
}

/** A path that cannot even be looked at is not in the way: creating it will say what is wrong. */
export function existing(path: string): HostStats | undefined {
  try {
    return statsIfAny(path, lstatSync);
  } catch {
    return undefined;
  }
}

/** The step under a name that no entry has or will have, and that is free on the host. */
export function underSpareName(at: HostStep, name = basename(at.hostPath)): HostStep {
  const beside = (candidate: string): string => join(dirname(at.hostPath), candidate);
  return { ...at, hostPath: beside(at.names.makeUp(name, (candidate) => !existing(beside(candidate)))) };
}
