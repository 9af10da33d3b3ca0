// Puts back what a repair overwrote, from its undo file.

import { closeSync, existsSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { DiskwrightError } from "../base/error.js";
import { type JobOptions, lastChanceToAbort, runJob } from "../base/job.js";
import { checkPath, checkSwitches } from "../base/settings.js";
import { BufferCache } from "../block/buffer-cache.js";
import { stageUndo } from "../image/check/undo.js";
import { UndoReader, type UndoSource } from "../image/check/undo-format.js";
import type { ImageOptions } from "../image/disk-image.js";
import { onHost } from "./host-error.js";
import type { ImageSource } from "./image-source.js";
import { withStagedImage } from "./staged-image.js";
import type { WaitOptions, WriteOptions } from "./writable-file.js";

export interface UndoOptions extends JobOptions, WriteOptions, Pick<ImageOptions, "media"> {
  /** The image to restore; by default the path that the undo file recorded. */
  image?: ImageSource | undefined;
  /** Make every test, but write nothing. */
  dryRun?: boolean | undefined;
  /** @internal */
  onWait?: WaitOptions["onWait"];
}

export interface UndoResult {
  /** Null if it is not a path. */
  image: string | null;
  /** The size of the sectors that differed. It is 0 if the image was already as before the repair. */
  restoredBytes: number;
  /** The image was written to. */
  changed: boolean;
  dryRun: boolean;
}

function refusal(code: string, reason: string, path: string): DiskwrightError {
  return new DiskwrightError(code, reason, { operation: "undo", path });
}

function sourceOn(descriptor: number, path: string): UndoSource {
  return {
    name: path,
    byteLength: fstatSync(descriptor).size,
    read(byteOffset, target) {
      for (let done = 0, count = 0; done < target.length; done += count) {
        count = onHost("read", path, () => readSync(descriptor, target, done, target.length - done, byteOffset + done));
        if (count === 0) throw refusal("EIO", "the undo file shrank while it was open", path);
      }
    },
  };
}

function recordedImage({ header: { path } }: UndoReader, undoFile: string): string {
  if (path === "") throw refusal("EINVAL", "was not made from an image file; name the image to restore", undoFile);
  if (!existsSync(path))
    throw refusal("ENOENT", `its image is no longer at ${path}; name the image to restore`, undoFile);
  return path;
}

/** Restores an image byte for byte. If it refuses, fails or is aborted, the image is as it was. */
export async function undoRepair(undoFile: string, options: UndoOptions = {}): Promise<UndoResult> {
  const { dryRun = false, force } = options;
  checkPath("the undo file", undoFile);
  checkSwitches({ dryRun, force });
  const descriptor = onHost("open", undoFile, () => {
    // Before opening, which would wait for ever on a FIFO.
    if (!statSync(undoFile).isFile()) throw refusal("EINVAL", "is not a regular file, so not an undo file", undoFile);
    return openSync(undoFile, "r");
  });
  try {
    const reader = new UndoReader(sourceOn(descriptor, undoFile));
    const { engine } = new BufferCache().core;
    await runJob(reader.verify(engine), { signal: options.signal });
    const source = options.image === undefined ? recordedImage(reader, undoFile) : options.image;
    return await withStagedImage(source, options, async (image) => {
      const restoredBytes = await runJob(stageUndo(engine, image, reader, image.overlay), options);
      await lastChanceToAbort(options.signal);
      if (!dryRun) image.overlay.commit();
      const changed = restoredBytes > 0 && !dryRun;
      return { image: typeof source === "string" ? source : null, restoredBytes, changed, dryRun };
    });
  } finally {
    closeSync(descriptor);
  }
}
