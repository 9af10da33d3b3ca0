// How the commands that change files say what they did.

import { counted, formatSize } from "../src/base/size.js";
import { printable } from "../src/base/text.js";
import type { TreeTotals } from "../src/fs/source.js";
import type { Volume } from "../src/image/disk-image.js";
import type { ImageEdit } from "../src/node/image-edit.js";
import { clampedClock } from "../src/node/source-date.js";
import { VolumeVfs } from "../src/vfs/vfs.js";
import { editOptions } from "./edit.js";
import type { Report, ReportFlags } from "./report.js";

export const changeOptions = {
  verbose: { type: "boolean", alias: "v", describe: "List every change, as --dry-run does" },
  ...editOptions,
} as const;

export interface ChangeFlags extends ReportFlags {
  verbose?: boolean | undefined;
}

export interface FileChange {
  action: string;
  path: string;
  /** Where it was before a move. */
  from?: string;
}

export function describeTotals({ files, directories, bytes }: TreeTotals): string {
  return `${counted(files, "file")}${directories > 0 ? ` and ${counted(directories, "folder")}` : ""} (${formatSize(bytes)})`;
}

/** `changes` is only called if they are to be shown. */
export function changeReport(
  flags: ChangeFlags,
  changes: () => FileChange[],
  summary: string,
  totals: object = {},
): Report {
  const shown = flags.json || flags.verbose || flags.dryRun ? changes() : [];
  const lines = shown.map(({ action, path, from }) =>
    printable(`${action.padEnd(7)} ${from === undefined ? "" : `${from} -> `}${path}`),
  );
  return { json: { ...totals, changes: shown }, lines: [...lines, printable(summary)] };
}

/** Directories keep their times, so that the same edit gives the same bytes. */
export function vfsFor(edit: ImageEdit, volume: Volume): VolumeVfs {
  const clock = clampedClock(Date.now);
  const editor = edit.image.edit(volume);
  return new VolumeVfs({ ...volume, edit: () => editor, clock, touchDirectories: false });
}
