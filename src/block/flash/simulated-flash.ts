import { DiskwrightError, invalidSetting } from "../../base/error.js";
import { memoryOf } from "../device.js";
import { requireSize } from "../media/description.js";
import { checkRange, type FlashMedium } from "../media/medium.js";
import { type FlashGeometry, flashLayout, type SegmentPlace, segmentsOf } from "./geometry.js";

export interface SimulatedFlashOptions {
  /** Used in place. Erased flash by default. */
  bytes?: Uint8Array | undefined;
  /** How many erases a segment lasts. After those it can still be programmed, but not erased. */
  endurance?: number | undefined;
}

/** NOR flash in memory: programming only clears bits, and only a whole segment can be erased. */
export class SimulatedFlash implements FlashMedium {
  readonly bytes: Uint8Array;
  readonly byteLength: number;
  /** For each segment, counted through all devices. */
  readonly eraseCounts: number[];
  /** These can be read, but neither programmed nor erased. */
  readonly badSegments = new Set<number>();
  bytesProgrammed = 0;
  /** The programs and erases that were asked for. */
  operations = 0;
  private readonly segments: readonly SegmentPlace[];
  private readonly endurance: number;
  private cut: { operation: number; torn: number } | undefined;
  private powered = true;

  constructor(geometry: FlashGeometry, { bytes, endurance = Infinity }: SimulatedFlashOptions = {}) {
    const layout = flashLayout({ geometry });
    if (!(endurance >= 0)) throw invalidSetting(`a flash's endurance is a number of erases, not ${endurance}`);
    this.bytes = memoryOf(bytes ?? layout.byteLength, 0xff);
    this.byteLength = this.bytes.length;
    requireSize(this, layout.byteLength);
    this.segments = segmentsOf(layout);
    this.eraseCounts = this.segments.map(() => 0);
    this.endurance = endurance;
  }

  /**
   * After that many more programs and erases, the next gets only the first `torn` of its bytes done, from 0 to 1.
   * It fails, as does every call until `restorePower`.
   */
  cutPowerAfter(operations: number, torn = 0): void {
    if (!(Number.isInteger(operations) && operations >= 0 && torn >= 0 && torn <= 1)) {
      throw invalidSetting("a power cut takes a count of operations, and a fraction from 0 to 1");
    }
    this.cut = { operation: this.operations + operations, torn };
  }

  restorePower(): void {
    this.cut = undefined;
    this.powered = true;
  }

  read(byteOffset: number, bytes: Uint8Array): void {
    this.requirePower();
    checkRange(this, byteOffset, bytes.length);
    bytes.set(this.bytes.subarray(byteOffset, byteOffset + bytes.length));
  }

  write(byteOffset: number, bytes: Uint8Array): void {
    const length = this.begin(this.segmentAround(byteOffset, bytes.length), bytes.length);
    for (let index = 0; index < length; index++) {
      this.bytes[byteOffset + index] = (this.bytes[byteOffset + index] as number) & (bytes[index] as number);
    }
    this.bytesProgrammed += length;
    this.requirePower();
  }

  erase(byteOffset: number, byteLength: number): void {
    const segment = this.segmentAround(byteOffset, byteLength);
    if (byteLength !== segment.byteLength) throw new DiskwrightError("EINVAL", "only a whole segment can be erased");
    const length = this.begin(segment, byteLength);
    const count = this.eraseCounts[segment.index] as number;
    if (count >= this.endurance) throw new DiskwrightError("EIO", `it is worn out after ${count} erases`);
    this.bytes.fill(0xff, byteOffset, byteOffset + length);
    if (length > 0) this.eraseCounts[segment.index] = count + 1;
    this.requirePower();
  }

  /** Returns how many of an operation's bytes get done. */
  private begin({ index }: SegmentPlace, length: number): number {
    this.requirePower();
    if (this.operations++ === this.cut?.operation) this.powered = false;
    if (this.badSegments.has(index)) throw new DiskwrightError("EIO", "the segment is bad");
    return this.powered ? length : Math.floor(length * (this.cut?.torn ?? 0));
  }

  private requirePower(): void {
    if (!this.powered) throw new DiskwrightError("EIO", "the flash has no power");
  }

  private segmentAround(byteOffset: number, length: number): SegmentPlace {
    checkRange(this, byteOffset, length);
    let low = 0;
    for (let high = this.segments.length - 1; low < high; ) {
      const middle = (low + high + 1) >>> 1;
      if ((this.segments[middle] as SegmentPlace).byteOffset <= byteOffset) low = middle;
      else high = middle - 1;
    }
    const segment = this.segments[low] as SegmentPlace;
    if (byteOffset + length <= segment.byteOffset + segment.byteLength) return segment;
    throw new DiskwrightError("EINVAL", `${length} bytes at ${byteOffset} cross the end of segment ${low}`);
  }
}
