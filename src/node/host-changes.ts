// Changes to the host's names that Windows refuses where other systems do not.

import { chmodSync, lstatSync, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { DiskwrightError, hasCode } from "../base/error.js";
import { onHost } from "./host-error.js";

/** Two seconds in all. */
const PAUSES_MILLISECONDS = [10, 40, 150, 300, 500, 1000];
const OWNER_WRITES = 0o200;

export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** On Windows a file that is open keeps its name, and virus scanners open each new one for a moment. */
function patiently(operation: string, path: string, change: () => void): void {
  for (let attempt = 0; ; attempt++) {
    try {
      change();
      return;
    } catch (cause) {
      if (process.platform !== "win32" || !hasCode(cause, "EPERM", "EACCES", "EBUSY")) throw cause;
      const pause = PAUSES_MILLISECONDS[attempt];
      if (pause === undefined)
        throw new DiskwrightError("EBUSY", "another program has it open, or it is protected", {
          operation,
          path,
          cause,
        });
      sleep(pause);
    }
  }
}

/** In one step, and in the place of a file that is there. */
export function renameOver(from: string, to: string): void {
  const old = process.platform === "win32" ? lstatSync(to, { throwIfNoEntry: false }) : undefined;
  const readOnly = old?.isFile() && !(old.mode & OWNER_WRITES) ? old : undefined;
  if (readOnly) chmodSync(to, readOnly.mode | OWNER_WRITES);
  try {
    patiently("rename", to, () => renameSync(from, to));
  } catch (error) {
    if (readOnly) chmodSync(to, readOnly.mode);
    throw error;
  }
}

/** It need not be there. */
export function removeFile(path: string): void {
  patiently("remove", path, () => rmSync(path, { force: true }));
}

/** With those on the way to it. Windows refuses to make a drive's root even though it is there. */
export function ensureFolder(path: string): void {
  onHost("mkdir", path, () => {
    if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) mkdirSync(path, { recursive: true });
  });
}
