// Saves one file of any size and in any state of repair.

import { closeSync, ftruncateSync, futimesSync, openSync, readSync, writeSync } from "node:fs";
import { basename } from "node:path";
import { DiskwrightError } from "../../base/error.js";
import type { Job, Progress } from "../../base/job.js";
import { formatCount } from "../../base/size.js";
import type { FileData, RescuedFile } from "../../fs/salvage.js";
import { nonZeroRuns } from "../../wasm/bytes.js";
import { removeFile, renameOver } from "../host-changes.js";
import type { Place } from "../image-file.js";
import { unfinishedPath } from "../output-file.js";
import { hasPermissions, type Privileges, refusalOf, setPermissions, timesOf } from "./attributes.js";
import { type HostStep, underSpareName } from "./steps.js";

const LISTED_GAPS = 4;

interface Copied {
  saved: number;
  /** Where the last byte that was saved ends. */
  end: number;
  /** The first few before `end`. */
  gaps: string[];
  gapCount: number;
  damage: DiskwrightError | undefined;
}

export interface Saved {
  /** Absent if nothing was saved. */
  path?: string;
  /** Absent if it was saved whole. */
  problem?: string;
  /** What the host would not do about its time, its mode and its owner. */
  refusals?: string[];
}

/** A device has only whole sectors, but a file can be cut in the middle of one. Returns how much of that it read. */
function readLastSector({ file, volume }: Place, byteOffset: number | undefined, target: Uint8Array): number {
  const { device, image } = file;
  if (!device || byteOffset === undefined) return 0;
  const start = volume.byteOffset + byteOffset;
  const isInside = !volume.partition || byteOffset < volume.partition.sectors * image.sectorSize;
  if (!isInside || start !== device.sectorCount * device.sectorSize) return 0;
  try {
    return readSync(device.openDescriptor(), target, 0, Math.min(target.length, device.byteLength - start), start);
  } catch {
    // The loss is reported as the cut that it is.
    return 0;
  }
}

function* copy(place: Place, file: RescuedFile, size: number, descriptor: number, progress: Progress): Job<Copied> {
  const { engine } = place.volume.disk;
  const copied: Copied = { saved: 0, end: 0, gaps: [], gapCount: 0, damage: undefined };
  let written = 0;
  for (let position = 0; position < size; ) {
    let count: number;
    try {
      count = file.read(position, engine.transfer);
    } catch (error) {
      if (!(error instanceof DiskwrightError)) throw error;
      count = readLastSector(place, file.placeOf(position), engine.transfer.subarray(0, size - position));
      if (count === 0) copied.damage ??= error;
    }
    const hole = count === engine.transfer.length && nonZeroRuns(engine, engine.transfer).length === 0;
    for (let done = 0; !hole && done < count; written = position + done) {
      done += writeSync(descriptor, engine.transfer, done, count - done, position + done);
    }
    if (count > 0) {
      if (position > copied.end && copied.gapCount++ < LISTED_GAPS)
        copied.gaps.push(`${formatCount(copied.end)} to ${formatCount(position - 1)}`);
      copied.saved += count;
      copied.end = position + count;
    }
    const next = count > 0 ? position + count : file.resumeAfter(position);
    progress.bytes += next - position;
    position = next;
    if (position < size) yield progress;
  }
  if (written < copied.end) ftruncateSync(descriptor, copied.end);
  return copied;
}

function describe({ saved, gaps, gapCount }: Copied, size: number, path: string): string {
  if (gapCount === 0) return `the first ${formatCount(saved)} bytes are in ${path}`;
  const more = gapCount > gaps.length ? ` and in ${formatCount(gapCount - gaps.length)} more places` : "";
  return `${formatCount(saved)} of its ${formatCount(size)} bytes are in ${path}, with zeros for bytes ${gaps.join(", ")}${more}`;
}

/** Throws Node's error if the host fails. */
export function* saveFile(
  place: Place,
  at: HostStep,
  data: FileData,
  { replace, ...privileges }: Privileges & { replace: boolean },
  progress: Progress,
): Job<Saved> {
  const { step, hostPath } = at;
  const { node } = step.location;
  const { size } = node;
  const path = replace ? unfinishedPath(hostPath) : hostPath;
  const descriptor = openSync(path, "wx", hasPermissions(node) ? 0o600 : 0o666);
  let kept = false;
  try {
    let copied: Copied;
    let refusals: string[];
    try {
      copied = yield* copy(place, data.open(), size, descriptor, progress);
      refusals = refusalOf("time", () => futimesSync(descriptor, ...timesOf(node)));
      // Bytes that may be another file's must not run with anybody's rights.
      const setId = privileges.setId && !copied.damage && !data.doubt;
      refusals.push(...setPermissions(descriptor, node, { ...privileges, setId }));
    } finally {
      closeSync(descriptor);
    }
    const { saved, damage } = copied;
    if (damage && saved === 0) return { problem: `${damage.reason}; not saved` };
    // What is left of a file must not pass for the file. Neither that nor doubtful bytes replace what may be better.
    let finalPath = hostPath;
    if (damage) finalPath = underSpareName(at, `${basename(hostPath)}.partial`).hostPath;
    else if (data.doubt && replace) finalPath = underSpareName(at).hostPath;
    if (path !== finalPath) renameOver(path, finalPath);
    kept = true;
    return {
      path: finalPath,
      refusals,
      ...(damage && { problem: `${damage.reason}; ${describe(copied, size, finalPath)}` }),
    };
  } finally {
    if (!kept) removeFile(path);
  }
}
