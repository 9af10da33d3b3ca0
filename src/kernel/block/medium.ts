// What a physical disk and its logical disks share: the driver, and the rules that keep their views coherent.
//
// 1. A sector is held or modified in one view at most. Before a view touches sectors, the others write theirs back.
// 2. What one view writes to the medium is purged from the others.
// 3. A mounted volume's sectors are written by its file system alone.

import { DiskwrightError, statusError } from "../../base/error.js";
import { runAll } from "../../base/steps.js";
import { deviceError, SECTOR_SIZES } from "../../block/device.js";
import { catchIfPromise } from "../thenable.js";
import type { BlockDriver, BlockRequest, BlockSegment } from "./block-driver.js";
import type { CacheView } from "./cache-view.js";
import type { DiskBuffer } from "./disk-buffer.js";
import type { DiskCache } from "./disk-cache.js";
import type { Volume } from "./volume.js";

/** Sectors of the medium, from `start` up to but excluding `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

function overlap(left: Span, right: Span): boolean {
  return Math.max(left.start, right.start) < Math.min(left.end, right.end);
}

export function checkGeometry(sectorSize: number, sectorCount: number): void {
  if (!SECTOR_SIZES.includes(sectorSize)) {
    throw statusError("INVALID_NUMBER", `the sector size must be 512, 1024, 2048 or 4096, not ${sectorSize}`);
  }
  if (!Number.isInteger(sectorCount) || sectorCount < 0 || !Number.isSafeInteger(sectorCount * sectorSize)) {
    throw statusError("INVALID_NUMBER", `a disk cannot have ${sectorCount} sectors`);
  }
}

export class Medium {
  readonly cache: DiskCache;
  readonly driver: BlockDriver;
  readonly sectorSize: number;
  readonly readOnly: boolean;
  /** Those through which disks are used directly. A volume has its own. */
  readonly views = new Set<CacheView>();
  readonly volumes = new Set<Volume>();
  /** Each is marked when a write to any of its sectors is requested. */
  readonly watches = new Set<Span & { written: boolean }>();
  gone = false;

  constructor(cache: DiskCache, driver: BlockDriver, sectorSize: number, readOnly: boolean) {
    this.cache = cache;
    this.driver = driver;
    this.sectorSize = sectorSize;
    this.readOnly = readOnly;
  }

  requirePresent(): void {
    if (this.gone) throw new DiskwrightError("ENODEV", "the medium is gone");
  }

  request(operation: BlockRequest["operation"], start: number, buffers: readonly Uint8Array[]): void {
    this.requirePresent();
    let sector = start;
    const segments = buffers.map((bytes): BlockSegment => {
      const segment = { sector, bytes };
      sector += bytes.length / this.sectorSize;
      return segment;
    });
    if (operation === "write")
      for (const watch of this.watches) watch.written ||= overlap(watch, { start, end: sector });
    let status: unknown;
    try {
      if (operation === "sync" && !this.driver.capabilities?.includes("sync")) return;
      status = this.cache.callDriver(() => this.driver.request({ operation, segments }));
    } catch (error) {
      throw deviceError(error);
    }
    // It may have been pulled in the middle of the request.
    this.requirePresent();
    if (status === "successful") return;
    const subject = operation === "sync" ? "sync" : `${operation} sectors ${start} to ${sector - 1}`;
    if (status === "io-error") throw statusError("IO_ERROR", `the driver could not ${subject}`);
    if (status === "no-medium") throw new DiskwrightError("ENODEV", `the driver found no medium to ${subject}`);
    const answer = catchIfPromise(status) ? "a promise; it must finish before it returns" : "no status";
    throw statusError("IO_ERROR", `asked to ${subject}, the driver returned ${answer}`);
  }

  viewsOn(span: Span): CacheView[] {
    return [...this.views].filter((view) => overlap(view, span));
  }

  volumesOn(span: Span): Volume[] {
    return [...this.volumes].filter(({ view }) => overlap(view, span));
  }

  heldIn(span: Span): DiskBuffer[] {
    return this.viewsOn(span).flatMap((view) => view.heldIn(span));
  }

  /** Why the sectors cannot be written directly, if they cannot. */
  writeRefusal(span: Span): DiskwrightError | undefined {
    if (this.readOnly) return new DiskwrightError("EROFS", "the disk is read-only");
    const [volume] = this.volumesOn(span);
    return volume && new DiskwrightError("EBUSY", `the sectors belong to the volume mounted at ${volume.target}`);
  }

  /** Brings the medium up to date with what any view but `user` has changed in sectors that nobody holds. */
  settle(span: Span, user?: CacheView): void {
    for (const volume of this.volumesOn(span)) volume.settle();
    for (const view of this.viewsOn(span)) {
      if (view.failure) throw view.failure;
      if (view !== user && view.isModifiedIn(span)) view.cached.writeBack();
    }
  }

  /** Runs a write or a sync. A failed write that it throws has reached a caller, so its view may go on. */
  reporting<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      for (const view of this.views) if (view.failure === error) view.recover();
      throw error;
    }
  }

  /** Syncs each view of the sectors, even if one fails. */
  syncViews(span: Span): void {
    runAll(this.viewsOn(span).map((view) => () => this.reporting(() => view.sync())));
  }
}
