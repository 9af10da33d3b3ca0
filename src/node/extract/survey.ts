// Adds up an extraction, and finds all that is in its way, before anything is written.

import { readdirSync } from "node:fs";
import { abridged, DiskwrightError, hasCode } from "../../base/error.js";
import { type Job, startProgress } from "../../base/job.js";
import { counted } from "../../base/size.js";
import { type FileIdentity, sameFile } from "../file-key.js";
import { hostError } from "../host-error.js";
import { Replaceable } from "./replaceable.js";
import { existing, type HostStep, type Mapping } from "./steps.js";

export interface SurveyOptions {
  /** Replace files and links that are in the way. */
  force?: boolean | undefined;
  /** Count the files first, for the progress reports. */
  totals?: boolean | undefined;
  /** Only count, and look for what is in the way. */
  dryRun?: boolean | undefined;
}

export interface Survey {
  files: number;
  directories: number;
  links: number;
  bytes: number;
  /** Host paths that are there now and are to give way. */
  replaceable: Replaceable;
}

type Target = Pick<Mapping, "whole" | "hostPath">;

function mayConflict({ whole, hostPath }: Target): boolean {
  try {
    return whole || readdirSync(hostPath).length > 0;
  } catch (error) {
    if (hasCode(error, "ENOENT")) return false;
    throw hostError(error, "extract", hostPath);
  }
}

/** `image` is the image's own file, which is never replaced. */
export function* survey(
  steps: Iterable<HostStep>,
  targets: readonly Target[],
  image: FileIdentity | undefined,
  { force, totals, dryRun }: SurveyOptions,
): Job<Survey> {
  const scan = startProgress("scan");
  const replaceable = new Replaceable();
  let links = 0;
  let directories = 0;
  const conflicts: string[] = [];
  // For each open directory, whether the host already has it.
  const onHostAlready = [targets.some(mayConflict)];
  for (const { step, hostPath } of onHostAlready[0] || totals || dryRun ? steps : []) {
    if (step.kind === "damage") continue;
    if (step.kind === "leave") {
      onHostAlready.pop();
      directories++;
      yield scan;
      continue;
    }
    const { type, size } = step.location.node;
    if (type !== "file" && type !== "directory" && type !== "symlink") continue;
    const present = onHostAlready.at(-1) ? existing(hostPath) : undefined;
    const merges = step.kind === "enter" && present?.isDirectory() === true;
    if (step.kind === "enter") onHostAlready.push(merges);
    else if (type === "symlink") links++;
    else {
      scan.files++;
      scan.bytes += size;
    }
    if (!present || merges) continue;
    if (present.isDirectory())
      conflicts.push(`${hostPath} is a folder, but a ${type === "file" ? "file" : "link"} in the image`);
    else if (sameFile(present, image)) conflicts.push(`${hostPath} is the image itself`);
    else if (force) replaceable.add(hostPath);
    else conflicts.push(`${hostPath} already exists${present.isSymbolicLink() ? " as a symbolic link" : ""}`);
  }
  if (conflicts.length > 0) {
    const advice = force ? "" : " (--force replaces files and links)";
    const reason = `${counted(conflicts.length, "name is", "names are")} in the way; nothing was written${advice}`;
    throw new DiskwrightError("EEXIST", reason, { operation: "extract", problems: abridged(conflicts) });
  }
  return { files: scan.files, directories, links, bytes: scan.bytes, replaceable };
}
