// Reads and changes the pages of a medium. It knows the bytes, and nothing of which page holds which block.

import { DiskwrightError, hasCode, messageOf } from "../../base/error.js";
import type { Engine } from "../../wasm/engine.js";
import { crc16, isBlank } from "../../wasm/page.js";
import { type FlashMedium, readBytes, writeVerified } from "../media/medium.js";
import {
  DESCRIPTOR_BYTES,
  type Descriptor,
  decodeDescriptors,
  encodeDescriptor,
  FLAGS_OFFSET,
  NO_FLAGS,
  OBSOLETE,
} from "./descriptor.js";
import type { FlashLayout, SegmentPlace } from "./geometry.js";

export interface Page {
  readonly place: SegmentPlace;
  readonly number: number;
}

export class Pages {
  readonly medium: FlashMedium;
  readonly layout: FlashLayout;
  readonly engine: Engine;
  /** The segments that could not be programmed or erased. The medium has no record of them. */
  readonly failed = new Set<number>();
  erases = 0;
  onErase: ((place: SegmentPlace) => void) | undefined;
  onFailure: ((error: DiskwrightError) => void) | undefined;

  constructor(medium: FlashMedium, layout: FlashLayout, engine: Engine) {
    this.medium = medium;
    this.layout = layout;
    this.engine = engine;
  }

  data(page: Page, bytes: Uint8Array = new Uint8Array(this.layout.blockSize)): Uint8Array {
    this.medium.read(this.dataOffset(page), bytes);
    return bytes;
  }

  descriptor(page: Page): Descriptor {
    const bytes = readBytes(this.medium, descriptorOffset(page), DESCRIPTOR_BYTES);
    return decodeDescriptors(bytes, this.layout.byteOrder)[0] as Descriptor;
  }

  crc(data: Uint8Array): number {
    return crc16(this.engine, data);
  }

  /** Fills a free page. */
  store(page: Page, descriptor: Descriptor, data: Uint8Array): void {
    const unflagged = encodeDescriptor({ ...descriptor, flags: NO_FLAGS }, this.layout.byteOrder);
    this.changing(page.place, "programmed", () => {
      if (this.layout.checksBlank) {
        this.requireBlank(this.dataOffset(page), data.length);
        this.requireBlank(descriptorOffset(page), DESCRIPTOR_BYTES);
      }
      writeVerified(this.engine, this.medium, this.dataOffset(page), data);
      // The flags come last, by themselves: no checksum covers the block number, and half of one names another block.
      writeVerified(this.engine, this.medium, descriptorOffset(page), unflagged);
      this.programFlags(page, descriptor);
    });
  }

  kill(page: Page): void {
    const descriptor = this.descriptor(page);
    const flags = descriptor.flags & ~OBSOLETE;
    if (flags === descriptor.flags) return;
    this.changing(page.place, "programmed", () => this.programFlags(page, { ...descriptor, flags }));
  }

  erase(place: SegmentPlace): void {
    // The copies of its pages must last before it goes, and it must be gone before it is used again.
    this.medium.flush?.();
    this.changing(place, "erased", () => {
      this.medium.erase(place.byteOffset, place.byteLength);
      this.requireBlank(place.byteOffset, place.byteLength);
    });
    this.medium.flush?.();
    this.erases++;
    this.onErase?.(place);
  }

  private dataOffset({ place, number }: Page): number {
    return place.dataOffset + number * this.layout.blockSize;
  }

  private programFlags(page: Page, descriptor: Descriptor): void {
    const bytes = encodeDescriptor(descriptor, this.layout.byteOrder);
    writeVerified(
      this.engine,
      this.medium,
      descriptorOffset(page) + FLAGS_OFFSET,
      bytes.subarray(FLAGS_OFFSET, FLAGS_OFFSET + 2),
    );
  }

  private requireBlank(byteOffset: number, length: number): void {
    if (isBlank(this.engine, readBytes(this.medium, byteOffset, length))) return;
    throw new DiskwrightError("EIO", `the ${length} bytes at ${byteOffset} are not blank`);
  }

  private changing(place: SegmentPlace, verb: string, change: () => void): void {
    try {
      change();
    } catch (cause) {
      // A full host disk, or a dump that is read-only, is no fault of the segment.
      if (cause instanceof Error && "code" in cause && !hasCode(cause, "EIO")) throw cause;
      const reason = `flash segment ${place.index} could not be ${verb}: ${messageOf(cause)}`;
      const error = new DiskwrightError("EIO", reason, { cause });
      this.failed.add(place.index);
      this.onFailure?.(error);
      throw error;
    }
  }
}

function descriptorOffset({ place, number }: Page): number {
  return place.byteOffset + number * DESCRIPTOR_BYTES;
}
