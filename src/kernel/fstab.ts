// Mounts a table of file systems, as RTEMS's `rtems_fsmount` does.

import { type DiskwrightError, invalidSetting } from "../base/error.js";
import { withoutPassword } from "../base/text.js";
import type { FileCalls, MountRequest } from "./files/file-calls.js";

const OUTCOMES = ["ok", "mount-point-error", "mount-error"] as const;

/** How the attempt at one entry ended. */
export type FstabOutcome = (typeof OUTCOMES)[number];

/** Its target is made if it does not exist, with any directories on the way. */
export interface FstabEntry extends MountRequest {
  /** The outcomes for which a line is printed. None by default. */
  report?: readonly FstabOutcome[] | undefined;
  /** The outcomes after which no later entry is tried. None by default. */
  abort?: readonly FstabOutcome[] | undefined;
}

export interface FstabResult {
  /** One for each entry that was tried. */
  outcomes: FstabOutcome[];
  /** The entry that met one of its abort conditions. */
  abortIndex: number | undefined;
  /** The last failure, even if a later entry was mounted. */
  error: DiskwrightError | undefined;
}

function checkConditions({ report = [], abort = [] }: FstabEntry, index: number): void {
  for (const [name, conditions] of Object.entries({ report, abort })) {
    if (Array.isArray(conditions) && conditions.every((condition) => OUTCOMES.includes(condition))) continue;
    throw invalidSetting(`${name} of entry ${index} must be a list with any of ${OUTCOMES.join(", ")}`);
  }
}

function attempt(files: FileCalls, request: MountRequest): { outcome: FstabOutcome; error?: DiskwrightError } {
  let outcome: FstabOutcome = "mount-point-error";
  try {
    files.mkdir(request.target, { recursive: true });
    outcome = "mount-error";
    files.mount(request);
    return { outcome: "ok" };
  } catch (error) {
    // The file calls throw nothing else, whatever a registered type does.
    return { outcome, error: error as DiskwrightError };
  }
}

function describe({ type, source, target }: MountRequest, outcome: FstabOutcome, error?: DiskwrightError): string {
  const what = `${source === undefined ? type : `${withoutPassword(String(source))} (${type})`} on ${target}`;
  if (!error) return `fstab: mounted ${what}`;
  const failure = outcome === "mount-point-error" ? `make the mount point ${target}` : `mount ${what}`;
  return `fstab: cannot ${failure}: ${error.reason}`;
}

/** Only a malformed table throws, before anything is mounted. */
export function fsmount(files: FileCalls, entries: readonly FstabEntry[], print: (line: string) => void): FstabResult {
  entries.forEach(checkConditions);
  const result: FstabResult = { outcomes: [], abortIndex: undefined, error: undefined };
  for (const [index, { report, abort, ...request }] of entries.entries()) {
    const { outcome, error } = attempt(files, request);
    result.outcomes.push(outcome);
    result.error = error ?? result.error;
    if (report?.includes(outcome)) print(describe(request, outcome, error));
    if (abort?.includes(outcome)) return { ...result, abortIndex: index };
  }
  return result;
}
