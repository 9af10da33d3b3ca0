import { type BlockDevice, byteLength } from "./device.js";

export type DeviceCounts = Record<"reads" | "bytesRead" | "writes" | "bytesWritten" | "flushes", number>;

function noCounts(): DeviceCounts {
  return { reads: 0, bytesRead: 0, writes: 0, bytesWritten: 0, flushes: 0 };
}

/** Passes every request on and counts it, whichever cache it comes from. */
export class CountingDevice implements BlockDevice {
  readonly sectorSize: number;
  readonly sectorCount: number;
  counts: DeviceCounts = noCounts();
  private readonly base: BlockDevice;

  constructor(base: BlockDevice) {
    this.base = base;
    this.sectorSize = base.sectorSize;
    this.sectorCount = base.sectorCount;
  }

  /** Returns the counts so far, and starts again. */
  take(): DeviceCounts {
    const { counts } = this;
    this.counts = noCounts();
    return counts;
  }

  read(sector: number, buffers: readonly Uint8Array[]): void {
    this.counts.reads++;
    this.counts.bytesRead += byteLength(buffers);
    this.base.read(sector, buffers);
  }

  write(sector: number, buffers: readonly Uint8Array[]): void {
    this.counts.writes++;
    this.counts.bytesWritten += byteLength(buffers);
    this.base.write(sector, buffers);
  }

  flush(): void {
    this.counts.flushes++;
    this.base.flush();
  }
}
