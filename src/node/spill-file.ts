import { closeSync, openSync, readSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DiskwrightError } from "../base/error.js";
import type { SpillFile } from "../block/staging-store.js";
import { removeFile } from "./host-changes.js";
import { onHost } from "./host-error.js";
import { unfinishedPath } from "./output-file.js";

function create(beside: string | undefined): { path: string; descriptor: number } {
  const path = unfinishedPath(beside ?? join(tmpdir(), "image"));
  try {
    return { path, descriptor: onHost("create", path, () => openSync(path, "wx+", 0o600)) };
  } catch (error) {
    if (beside === undefined) throw error;
    return create(undefined);
  }
}

/** Scratch storage, if possible beside a file, since the temporary folder is often memory. */
export function openScratch(beside: string | undefined): { path: string; descriptor: number } {
  const scratch = create(beside);
  // Nameless from the start, so that even a killed process leaves nothing.
  removeFile(scratch.path);
  return scratch;
}

export function openSpillFile(beside: string | undefined): SpillFile {
  const { path, descriptor } = openScratch(beside);
  const transfer = (operation: string, move: (done: number) => number, length: number): void =>
    onHost(operation, path, () => {
      for (let done = 0, count = 0; done < length; done += count) {
        count = move(done);
        if (count === 0) throw new DiskwrightError("EIO", "the scratch file is cut short", { operation, path });
      }
    });
  return {
    read: (byteOffset, target) =>
      transfer(
        "read",
        (done) => readSync(descriptor, target, done, target.length - done, byteOffset + done),
        target.length,
      ),
    write: (byteOffset, source) =>
      transfer(
        "write",
        (done) => writeSync(descriptor, source, done, source.length - done, byteOffset + done),
        source.length,
      ),
    close: () => closeSync(descriptor),
  };
}
