// A repair, all or nothing: it is staged, its undo file is made durable, and only then does the image change.

import { writeSync } from "node:fs";
import { resolve } from "node:path";
import { DiskwrightError } from "../base/error.js";
import { lastChanceToAbort, runJob } from "../base/job.js";
import { BufferCache } from "../block/buffer-cache.js";
import { checkDevice } from "../image/check/check.js";
import { settleRepair } from "../image/check/settle.js";
import { type StagedRepair, saveUndo, WatchedDevice } from "../image/check/undo.js";
import type { CheckOptions, CheckResult } from "./check-image.js";
import { sameFile, statsIfAny } from "./file-key.js";
import { onHost } from "./host-error.js";
import type { ImageSource } from "./image-source.js";
import { checkDump } from "./media/index.js";
import { OutputFile } from "./output-file.js";
import { type StagedImage, withStagedImage } from "./staged-image.js";

/** What a repair needs of the options. */
type Options = Omit<CheckOptions, "repair">;

function reserveUndoFile(path: string, image: StagedImage, force: boolean): OutputFile {
  const { stats } = image;
  const isImage = stats && onHost("create", path, () => sameFile(stats, statsIfAny(path)));
  if (!isImage) return new OutputFile(path, force, "undo");
  throw new DiskwrightError("EINVAL", "is the image itself; give the undo file another name", {
    operation: "create",
    path,
  });
}

async function writeUndoFile(
  output: OutputFile,
  image: StagedImage,
  repair: StagedRepair,
  options: Options,
): Promise<void> {
  // It holds parts of the image, so nobody may read it who cannot read that.
  const mode = 0o600 | (image.stats?.isFile() ? image.stats.mode & 0o066 : 0);
  try {
    const descriptor = output.create(0, mode).openDescriptor();
    const append = (bytes: Uint8Array): void =>
      onHost("write", output.path, () => {
        for (let done = 0; done < bytes.length; ) done += writeSync(descriptor, bytes, done);
      });
    await runJob(saveUndo(new BufferCache().core.engine, image, repair, append), options);
    await lastChanceToAbort(options.signal);
    output.commitDurably();
  } finally {
    output.cleanUp();
  }
}

export function repairImage(source: ImageSource, options: Options): Promise<CheckResult> {
  const { undoFile, force = false } = options;
  return withStagedImage(source, options, async (image) => {
    const { overlay } = image;
    const output = undoFile === undefined ? undefined : reserveUndoFile(undoFile, image, force);
    const watched = new WatchedDevice(overlay);
    const check = options.media === undefined ? checkDevice : checkDump;
    const report = await runJob(check(watched, image.name, { ...options, repair: true }), options);
    if (!output) return settleRepair(report, overlay, options);
    return settleRepair(report, overlay, options, async () => {
      const path = typeof source === "string" ? resolve(source) : "";
      await writeUndoFile(output, image, { writes: overlay.stagedWrites(), examined: watched.examined, path }, options);
      return undoFile as string;
    });
  });
}
