import { memoryOf } from "../device.js";
import { checkRange, type NvMedium } from "./medium.js";

/** Static RAM: an array of bytes, which it uses in place. */
export class SramMedium implements NvMedium {
  readonly bytes: Uint8Array;
  readonly byteLength: number;

  /** Takes the bytes, or how many to start with. Those are 0xFF, which is an empty NV disk. */
  constructor(bytes: Uint8Array | number) {
    this.bytes = memoryOf(bytes, 0xff);
    this.byteLength = this.bytes.length;
  }

  read(byteOffset: number, bytes: Uint8Array): void {
    checkRange(this, byteOffset, bytes.length);
    bytes.set(this.bytes.subarray(byteOffset, byteOffset + bytes.length));
  }

  write(byteOffset: number, bytes: Uint8Array): void {
    checkRange(this, byteOffset, bytes.length);
    this.bytes.set(bytes, byteOffset);
  }
}
