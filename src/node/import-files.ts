// Brings content into a volume of an image file that is being edited.

import { realpathSync } from "node:fs";
import { dirname } from "node:path";
import { invalidSetting } from "../base/error.js";
import type { Job } from "../base/job.js";
import type { Volume } from "../image/disk-image.js";
import { applyImport, type ImportTotals } from "../image/import/apply.js";
import { holdsPosix, totalsOf } from "../image/import/changes.js";
import { type ImportPlan, type ImportRequest, planImport } from "../image/import/plan.js";
import { runHere } from "../image/volume/file-batches.js";
import { statsIfAny } from "./file-key.js";
import type { ScanOptions } from "./host-tree.js";
import type { ImageEdit } from "./image-edit.js";
import { latestTime } from "./source-date.js";
import { sharedBatchRunner } from "./threads/copy-in.js";
import { Threads } from "./threads/threads.js";

export interface ImportResult extends ImportPlan, ImportTotals {}

/** `gather` scans the content, and must not take in the image itself: its scan options see to that. */
export function* importFiles(
  edit: ImageEdit,
  volume: Volume,
  { preserve }: { preserve?: boolean | undefined },
  gather: (threads: Threads, options: ScanOptions) => Job<ImportRequest>,
): Job<ImportResult> {
  const editor = edit.image.edit(volume);
  const { freeBytes } = editor;
  const posix = holdsPosix(editor) ? { preserve } : undefined;
  if (preserve && !posix) throw invalidSetting("this volume has no owners or modes to preserve; leave out --preserve");
  const threads = new Threads();
  try {
    const request = yield* gather(threads, {
      posix,
      latestTime: latestTime(),
      output: edit.file.stats,
      outputFolder: statsIfAny(dirname(realpathSync(edit.path))),
    });
    const plan = yield* planImport(volume, editor, request);
    if (!edit.dryRun && !edit.dump) threads.expect(totalsOf(plan.changes));
    const unstaged =
      edit.dryRun && !edit.dump
        ? undefined
        : { disk: edit.unstagedDisk(), runBatches: edit.dump ? runHere : sharedBatchRunner(threads, edit.file) };
    return { ...plan, ...(yield* applyImport({ volume, editor, name: edit.path, freeBytes, unstaged }, plan.changes)) };
  } finally {
    threads.stop();
  }
}
