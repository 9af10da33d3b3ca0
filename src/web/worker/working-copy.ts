// The image that the page has open: a file that is only ever read, and the changes to it in an overlay.

import { OverlayDevice, type Staged } from "../../block/overlay-device.js";
import { withoutVhdFooter } from "../../image/convert/fixed-vhd.js";
import { DiskImage } from "../../image/disk-image.js";
import { blobReader } from "../blob-reader.js";
import { BlobDevice } from "../devices/blob-device.js";
import { BlobStore, storedBlob } from "./blob-store.js";

interface Step {
  label: string;
  /** The overlay's, before the step. */
  mark: number;
}

/** Neighbours in both the image and the store become one, so that the browser can share whole pages. */
function joined(changes: readonly Staged[], sectorSize: number): Staged[] {
  const runs: Staged[] = [];
  for (const change of changes) {
    const last = runs.at(-1);
    const follows =
      last &&
      last.sector + last.sectorCount === change.sector &&
      last.storeOffset + last.sectorCount * sectorSize === change.storeOffset;
    if (follows) last.sectorCount += change.sectorCount;
    else runs.push({ ...change });
  }
  return runs;
}

export class WorkingCopy {
  readonly name: string;
  readonly device: OverlayDevice;
  private readonly base: Blob;
  private readonly store = new BlobStore();
  private readonly steps: Step[] = [];
  /** The last step of what the user has a file of; null if there is no such file. */
  private saved: Step | undefined | null;
  /** The overlay's mark after the last step. */
  private accounted = 0;
  private opened: DiskImage | undefined;

  constructor(name: string, base: Blob) {
    this.name = name;
    this.base = base;
    this.device = new OverlayDevice(new BlobDevice(base), this.store);
  }

  get byteLength(): number {
    return this.base.size;
  }

  /** Throws if there is neither a table nor a volume. */
  get image(): DiskImage {
    this.opened ??= DiskImage.on(withoutVhdFooter(this.device), this.name);
    return this.opened;
  }

  /** Not that of the user's file, which the browser might then offer to replace. */
  get downloadName(): string {
    const isEdited = this.base instanceof File && this.steps.length > 0;
    if (!isEdited) return this.name;
    return this.name.replace(/(-edited(?:-(\d{1,6}))?)?(\.[^.]*)?$/, (_, edited, count = 1, ending = "") =>
      edited ? `-edited-${Number(count) + 1}${ending}` : `-edited${ending}`,
    );
  }

  get isSaved(): boolean {
    return this.saved === this.steps.at(-1);
  }

  /** What has been done to it, oldest first. */
  get history(): string[] {
    return this.steps.map(({ label }) => label);
  }

  /** What has been written so far is where its history starts. */
  startHistory({ isSaved }: { isSaved: boolean }): void {
    this.accounted = this.device.mark;
    this.saved = isSaved ? undefined : null;
  }

  /** All or nothing. */
  async change<Result>(label: string, work: () => Result | Promise<Result>): Promise<Result> {
    try {
      const result = await work();
      this.opened?.sync();
      this.record(label);
      return result;
    } catch (error) {
      this.rewind(this.accounted);
      throw error;
    }
  }

  /** Makes a step of whatever has been written since the last one. */
  record(label: string): void {
    if (this.device.mark === this.accounted) return;
    this.steps.push({ label, mark: this.accounted });
    this.accounted = this.device.mark;
    // The writer may have been the checker or the shell, which have caches of their own.
    this.opened = undefined;
  }

  undo(): void {
    const step = this.steps.pop();
    if (step) this.rewind(step.mark);
  }

  /** Slices of the file between the changes, which the browser streams to its target. Later changes leave it alone. */
  toBlob(): Blob {
    const { base, store } = this;
    const { sectorSize, changes } = this.device;
    // If the file has changed on disk, the browser's download would fail without a reason.
    blobReader(base)(0, new Uint8Array(1));
    let position = 0;
    const parts = joined(changes, sectorSize).flatMap(({ sector, sectorCount, storeOffset }) => {
      const unchanged = base.slice(position, sector * sectorSize);
      position = (sector + sectorCount) * sectorSize;
      return [unchanged, ...store.parts(storeOffset, sectorCount * sectorSize)];
    });
    return storedBlob([...parts, base.slice(position)], "application/octet-stream");
  }

  markSaved(): void {
    this.saved = this.steps.at(-1);
  }

  private rewind(mark: number): void {
    this.opened = undefined;
    this.device.rewind(mark);
    this.accounted = mark;
  }
}
