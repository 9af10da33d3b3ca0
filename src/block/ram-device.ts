import { type BlockDevice, checkRequest, checkSectorSize, memoryOf } from "./device.js";

/** A device over an array of bytes, which it uses in place. A last partial sector is left out. */
export class RamDevice implements BlockDevice {
  readonly bytes: Uint8Array;
  readonly sectorSize: number;
  readonly sectorCount: number;

  /** Takes the bytes, or how many zeros to start with. */
  constructor(bytes: Uint8Array | number, sectorSize = 512) {
    this.bytes = memoryOf(bytes, 0);
    this.sectorSize = checkSectorSize(sectorSize);
    this.sectorCount = Math.floor(this.bytes.length / sectorSize);
  }

  read(sector: number, buffers: readonly Uint8Array[]): void {
    let offset = checkRequest(this, sector, buffers);
    for (const buffer of buffers) {
      buffer.set(this.bytes.subarray(offset, offset + buffer.length));
      offset += buffer.length;
    }
  }

  write(sector: number, buffers: readonly Uint8Array[]): void {
    let offset = checkRequest(this, sector, buffers);
    for (const buffer of buffers) {
      this.bytes.set(buffer, offset);
      offset += buffer.length;
    }
  }

  flush(): void {
    // Memory has no later stage to reach.
  }
}
