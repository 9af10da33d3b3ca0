// Stages writes over another device. Reads see them; the device below sees nothing until `commit`,
// which repeats the writes and flushes in their order, so that what was crash-safe stays so.

import { KiB } from "../base/size.js";
import { type BlockDevice, checkRequest } from "./device.js";
import { StagingStore, type Store } from "./staging-store.js";

/** Sectors, and where in the store their bytes start. */
export interface Staged {
  sector: number;
  sectorCount: number;
  storeOffset: number;
}

/** A write that awaits the commit. */
export interface StagedWrite {
  sector: number;
  sectorCount: number;
  /** What it puts at `sector` and after, even if a later write covers that. */
  read(sector: number, target: Uint8Array): void;
}

const COPY_BYTES = 512 * KiB;

export class OverlayDevice implements BlockDevice {
  readonly sectorSize: number;
  readonly sectorCount: number;
  private readonly base: BlockDevice;
  private readonly store: Store;
  private log: (Staged | "flush")[] = [];
  /** What reads see: in order, without overlap. */
  private visible: Staged[] = [];

  /** By default everything staged stays in memory. */
  constructor(base: BlockDevice, store: Store = new StagingStore()) {
    this.base = base;
    this.sectorSize = base.sectorSize;
    this.sectorCount = base.sectorCount;
    this.store = store;
  }

  read(sector: number, buffers: readonly Uint8Array[]): void {
    checkRequest(this, sector, buffers);
    this.base.read(sector, buffers);
    let start = sector;
    for (const buffer of buffers) {
      const end = start + buffer.length / this.sectorSize;
      for (const staged of this.visible.slice(this.firstEndingAfter(start), this.firstEndingAfter(end) + 1)) {
        const part = this.clip(staged, start, end);
        if (!part) continue;
        const offset = (part.sector - start) * this.sectorSize;
        this.store.read(part.storeOffset, buffer.subarray(offset, offset + part.sectorCount * this.sectorSize));
      }
      start = end;
    }
  }

  write(sector: number, buffers: readonly Uint8Array[]): void {
    checkRequest(this, sector, buffers);
    const storeOffset = this.store.length;
    for (const buffer of buffers) this.store.append(buffer);
    const staged = { sector, sectorCount: (this.store.length - storeOffset) / this.sectorSize, storeOffset };
    if (staged.sectorCount === 0) return;
    this.log.push(staged);
    this.show(staged);
  }

  flush(): void {
    if (this.log.length > 0 && this.log.at(-1) !== "flush") this.log.push("flush");
  }

  get isEmpty(): boolean {
    return this.log.length === 0;
  }

  /** What differs from the device below: in order, without overlap. */
  get changes(): readonly Staged[] {
    return this.visible;
  }

  /** For `rewind`. It grows with every write, and only then. */
  get mark(): number {
    return this.store.length;
  }

  /** Drops what has been staged since the mark. */
  rewind(mark: number): void {
    this.store.truncate(mark);
    const first = this.log.findIndex((step) => step !== "flush" && step.storeOffset >= mark);
    if (first < 0) return;
    this.log.length = first;
    this.visible = [];
    for (const step of this.log) if (step !== "flush") this.show(step);
  }

  /** In their order. */
  stagedWrites(): StagedWrite[] {
    return this.log
      .filter((step) => step !== "flush")
      .map(({ sector: first, sectorCount, storeOffset }) => ({
        sector: first,
        sectorCount,
        read: (sector, target) => this.store.read(storeOffset + (sector - first) * this.sectorSize, target),
      }));
  }

  /** If the device fails on the way, as when the host's disk fills, what was written is taken back. */
  commit(): void {
    this.flush();
    const undo: typeof this.log = [];
    try {
      for (const step of this.log) {
        undo.push(step === "flush" ? step : this.saveOriginal(step));
        this.apply(step);
      }
    } catch (error) {
      this.takeBack(undo);
      throw error;
    } finally {
      this.log = [];
      this.visible = [];
    }
  }

  /** Drops whatever is still staged. */
  close(): void {
    this.log = [];
    this.visible = [];
    this.store.close();
  }

  private show(staged: Staged): void {
    const { sector } = staged;
    const end = sector + staged.sectorCount;
    const first = this.firstEndingAfter(sector);
    const touched = this.visible.slice(first, this.firstEndingAfter(end) + 1);
    const before = this.clip(touched[0], 0, sector);
    const after = this.clip(touched.at(-1), end, this.sectorCount);
    this.visible.splice(first, touched.length, ...[before, staged, after].filter((part) => part !== undefined));
  }

  /** Backwards through the same flushes, so each state on the way is one that the commit passed. */
  private takeBack(undo: typeof this.log): void {
    try {
      const failed = undo.pop();
      if (failed === "flush") this.base.flush();
      else if (failed) this.restoreFailed(failed);
      for (const step of undo.reverse()) this.apply(step);
      this.base.flush();
    } catch {
      // The device is as after a power cut. The first error is the one to report.
    }
  }

  /** Throws unless the sectors are as they were: a write that stays must keep all that came before it. */
  private restoreFailed(original: Staged): void {
    try {
      this.apply(original);
    } catch (error) {
      // On a full disk it fails where the write did, and by then has restored all that the write changed.
      this.eachPiece(original, (sector, piece) => {
        const found = new Uint8Array(piece.length);
        this.base.read(sector, [found]);
        this.store.read(original.storeOffset + (sector - original.sector) * this.sectorSize, piece);
        if (found.some((byte, index) => byte !== piece[index])) throw error;
      });
    }
  }

  private saveOriginal(staged: Staged): Staged {
    const storeOffset = this.store.length;
    this.eachPiece(staged, (sector, piece) => {
      this.base.read(sector, [piece]);
      this.store.append(piece);
    });
    return { ...staged, storeOffset };
  }

  private apply(step: Staged | "flush"): void {
    if (step === "flush") {
      this.base.flush();
      return;
    }
    this.eachPiece(step, (sector, piece) => {
      this.store.read(step.storeOffset + (sector - step.sector) * this.sectorSize, piece);
      this.base.write(sector, [piece]);
    });
  }

  private eachPiece({ sector, sectorCount }: Staged, visit: (sector: number, piece: Uint8Array) => void): void {
    const length = sectorCount * this.sectorSize;
    const buffer = new Uint8Array(Math.min(length, COPY_BYTES));
    for (let done = 0; done < length; done += buffer.length)
      visit(sector + done / this.sectorSize, buffer.subarray(0, length - done));
  }

  private firstEndingAfter(sector: number): number {
    let low = 0;
    for (let high = this.visible.length; low < high; ) {
      const middle = (low + high) >>> 1;
      const staged = this.visible[middle] as Staged;
      if (staged.sector + staged.sectorCount > sector) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** The part from `start` up to `end`, if there is one. */
  private clip(staged: Staged | undefined, start: number, end: number): Staged | undefined {
    if (!staged) return undefined;
    const sector = Math.max(start, staged.sector);
    const sectorCount = Math.min(end, staged.sector + staged.sectorCount) - sector;
    const storeOffset = staged.storeOffset + (sector - staged.sector) * this.sectorSize;
    return sectorCount > 0 ? { sector, sectorCount, storeOffset } : undefined;
  }
}
