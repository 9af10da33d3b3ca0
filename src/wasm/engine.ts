// One instance of the WebAssembly module, with its memory.
//
// The memory is sized once and never grows, so a view of it stays valid for good. Pages that are
// never touched cost nothing.

import { DiskwrightError } from "../base/error.js";
import { KiB, MiB, roundUp } from "../base/size.js";
import type { Exports } from "./exports.js";
import { MODULE_BASE64 } from "./module.generated.js";

export const PAGE_BYTES = 64 * KiB;
/** Room for the module's static data and the records. */
export const FIXED_BYTES = 320 * KiB;
const RECORD_BYTES = 64;
const RECORD_COUNT = 4096;
/** The largest FAT directory. */
const INPUT_BYTES = 2 * MiB;
const OUTPUT_BYTES = 3 * MiB;
/** Large enough to hide a system call, small enough to stay in the processor's second-level cache. */
export const TRANSFER_BYTES = MiB;

/** The module's calls to its host, as `assembly/host.ts` describes them. */
export interface Host {
  transfer(disk: number, write: number, block: number, segments: number, segmentCount: number): boolean;
}

let compiled: WebAssembly.Module | undefined;

function compile(): WebAssembly.Module {
  // Node's own decoder saves a millisecond. Its bare name would make some bundlers add a polyfill.
  if (globalThis.Buffer) return new WebAssembly.Module(globalThis.Buffer.from(MODULE_BASE64, "base64"));
  const text = atob(MODULE_BASE64);
  const binary = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) binary[index] = text.charCodeAt(index);
  return new WebAssembly.Module(binary);
}

export function instantiate(memory: WebAssembly.Memory, host: Host): Exports {
  compiled ??= compile();
  return new WebAssembly.Instance(compiled, { env: { memory }, host: { ...host } }).exports as unknown as Exports;
}

export class Engine {
  readonly exports: Exports;
  readonly memory: ArrayBuffer;
  /** Arguments of one call, for bytes that are not in this memory yet. */
  readonly input: Uint8Array;
  /** Results of one call. */
  readonly output: Uint8Array;
  /** For bulk data on its way between host and device. It belongs to the one job that is running. */
  readonly transfer: Uint8Array;
  /** Where the `reservedBytes` begin. */
  readonly reserved: number;
  /** Zeros, for a job that asked for room of its own, such as a map of all clusters. */
  readonly work: Uint8Array;
  private readonly freeRecords: number[] = [];
  private nextRecord: number;

  constructor(host: Host, reservedBytes: number, workBytes: number) {
    const total = FIXED_BYTES + INPUT_BYTES + OUTPUT_BYTES + TRANSFER_BYTES + reservedBytes + workBytes;
    const pages = Math.ceil(total / PAGE_BYTES);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    this.exports = instantiate(memory, host);
    this.memory = memory.buffer;
    this.nextRecord = roundUp(this.exports.heapBase(), RECORD_BYTES);
    this.input = this.bytes(FIXED_BYTES, INPUT_BYTES);
    this.output = this.bytes(FIXED_BYTES + INPUT_BYTES, OUTPUT_BYTES);
    this.transfer = this.bytes(FIXED_BYTES + INPUT_BYTES + OUTPUT_BYTES, TRANSFER_BYTES);
    this.reserved = this.transfer.byteOffset + TRANSFER_BYTES;
    this.work = this.bytes(this.reserved + reservedBytes, workBytes);
  }

  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.memory, address, length);
  }

  words(address: number, count: number): Uint32Array {
    return new Uint32Array(this.memory, address, count);
  }

  holds(bytes: Uint8Array): boolean {
    return bytes.buffer === this.memory;
  }

  /** Where the module can see `bytes`: in place, or copied to `input`, which they must fit. */
  addressOf(bytes: Uint8Array): number {
    if (this.holds(bytes)) return bytes.byteOffset;
    this.input.set(bytes);
    return this.input.byteOffset;
  }

  /** Shows the module bytes of any length, a piece at a time. */
  eachPiece(bytes: Uint8Array, visit: (address: number, length: number, offset: number) => void): void {
    for (let offset = 0; offset < bytes.length; offset += INPUT_BYTES) {
      const piece = bytes.subarray(offset, offset + INPUT_BYTES);
      visit(this.addressOf(piece), piece.length, offset);
    }
  }

  /** The address of 64 bytes for one of the module's small structures. */
  takeRecord(): number {
    const reused = this.freeRecords.pop();
    if (reused !== undefined) return reused;
    if (this.nextRecord >= this.exports.heapBase() + RECORD_COUNT * RECORD_BYTES) {
      throw new DiskwrightError("ENOMEM", "too many disks and volumes are open at once");
    }
    this.nextRecord += RECORD_BYTES;
    return this.nextRecord - RECORD_BYTES;
  }

  returnRecord(address: number): void {
    this.freeRecords.push(address);
  }
}

/** For a job that needs the module but no cache. */
export function disklessEngine(workBytes = 0): Engine {
  return new Engine({ transfer: () => false }, 0, workBytes);
}
