// How a command that takes --dry-run and --json says what it did.

import { printJson, printLines } from "./output.js";

export interface ReportFlags {
  dryRun?: boolean | undefined;
  json?: boolean | undefined;
}

export interface Report {
  json: object;
  lines: Iterable<string>;
}

export async function printReport({ json, lines }: Report, flags: ReportFlags): Promise<void> {
  if (flags.json) return printJson({ ...json, dryRun: flags.dryRun ?? false });
  await printLines(lines);
  if (flags.dryRun) await printLines(["Dry run: nothing was written"]);
}

/** The verb for what was done, or in a dry run for what would be. */
export function verb({ dryRun }: ReportFlags, done: string, toDo: string): string {
  return dryRun ? `Would ${toDo}` : done;
}
