// Runs a command that changes images: under their locks, staged, and committed only if all went well.

import { type JobOptions, nextTurn } from "../src/base/job.js";
import { fileKeyOf } from "../src/node/file-key.js";
import { type EditOptions, ImageEdit } from "../src/node/image-edit.js";
import { runLongJob, waitingFor } from "./long-job.js";
import { dryRunOption, forceOption, jsonOption, rawImageOptions } from "./options.js";
import { printReport, type Report } from "./report.js";

export const editOptions = {
  ...dryRunOption,
  force: forceOption("Allow a device of this computer, such as /dev/sdb, as the image"),
  ...rawImageOptions,
  ...jsonOption,
} as const;

export type EditFlags = Omit<EditOptions, "signal" | "onWait"> & { json?: boolean | undefined };

/** `editOf` gives the one edit of each of `paths`, however it is spelt. */
export async function withEdits(
  paths: readonly string[],
  flags: EditFlags,
  change: (editOf: (path: string) => ImageEdit, job: JobOptions) => Promise<Report>,
): Promise<void> {
  const edits = new Map<string, ImageEdit>();
  // Taken once: an image may be replaced by another file while its lock is awaited.
  const keys = new Map(paths.map((path) => [path, fileKeyOf(path)]));
  const report = await runLongJob(async (job) => {
    try {
      // Always in the same order, so that two commands cannot each wait for the other.
      for (const [key, path] of [...new Map([...keys].map(([path, key]) => [key, path]))].sort()) {
        edits.set(key, await ImageEdit.open(path, { ...flags, ...waitingFor(path), signal: job.signal }));
      }
      const result = await change((path) => edits.get(keys.get(path) as string) as ImageEdit, job);
      for (const edit of edits.values()) edit.finish();
      // The last moment at which Ctrl-C stops it. From here on it waits for the commit.
      await nextTurn();
      job.signal?.throwIfAborted();
      for (const edit of edits.values()) edit.commit();
      return result;
    } finally {
      for (const edit of edits.values()) edit.close();
    }
  });
  await printReport(report, flags);
}

export function withEdit(
  path: string,
  flags: EditFlags,
  change: (edit: ImageEdit, job: JobOptions) => Promise<Report>,
): Promise<void> {
  return withEdits([path], flags, (editOf, job) => change(editOf(path), job));
}
