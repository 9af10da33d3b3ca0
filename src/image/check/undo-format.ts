// The bytes of an undo file, which docs/undo-file.md describes. People keep these files, so a change needs a new version.

import { DiskwrightError } from "../../base/error.js";
import { type Job, startProgress } from "../../base/job.js";
import { ascii, layout, u32, u64 } from "../../base/layout.js";
import { KiB } from "../../base/size.js";
import { SECTOR_SIZES } from "../../block/device.js";
import { crc32 } from "../../wasm/bytes.js";
import type { Engine } from "../../wasm/engine.js";

const MAGIC = "DISKWRIGHT UNDO\n";
const VERSION = 1;
const HEADER_BYTES = 40;
const RECORD_BYTES = 20;
const CHECKSUM_BYTES = 4;
const MOST_PATH_BYTES = 128 * KiB;
/** The most of the image that one `original` record holds. */
export const PIECE_BYTES = 512 * KiB;

const header = layout({
  magic: ascii(0, 16),
  version: u32(16),
  sectorSize: u32(20),
  imageBytes: u64(24),
  tailChecksum: u32(32),
  pathBytes: u32(36),
});
const recordHead = layout({ kind: u32(0), sector: u64(4), sectorCount: u64(12) });
const checksum = u32(0);
const KINDS = { original: 1, written: 2, guard: 3 };

export interface UndoHeader {
  sectorSize: number;
  imageBytes: number;
  /** Of the bytes after the last whole sector. */
  tailChecksum: number;
  /** Absolute; empty if the image was not a file. */
  path: string;
}

export interface SectorRun {
  sector: number;
  sectorCount: number;
}

/** Sectors that the repair wrote to. */
export interface Overwritten extends SectorRun {
  original: Uint8Array;
  /** For each write to some of them, the CRC-32 of every sector that it wrote. */
  versions: Iterable<{ sector: number; checksums: number[] }>;
}

/** Sectors that the repair left alone, and that must stay as they were. */
export interface Guard extends SectorRun {
  digest: number;
}

export interface UndoSource {
  /** What messages call it. */
  readonly name: string;
  readonly byteLength: number;
  read(byteOffset: number, target: Uint8Array): void;
}

export class UndoWriter {
  private readonly engine: Engine;
  private readonly append: (bytes: Uint8Array) => void;
  private readonly sectorSize: number;
  private crc = 0;

  constructor(engine: Engine, append: (bytes: Uint8Array) => void, { path, ...image }: UndoHeader) {
    this.engine = engine;
    this.append = append;
    this.sectorSize = image.sectorSize;
    const encoded = new TextEncoder().encode(path);
    const bytes = new Uint8Array(HEADER_BYTES + encoded.length);
    header.encode(bytes, { magic: MAGIC, version: VERSION, ...image, pathBytes: encoded.length });
    bytes.set(encoded, HEADER_BYTES);
    this.put(bytes);
  }

  addOverwritten({ sector, original, versions }: Overwritten): void {
    this.putRecord(KINDS.original, { sector, sectorCount: original.length / this.sectorSize }, []);
    this.put(original);
    for (const { sector, checksums } of versions)
      this.putRecord(KINDS.written, { sector, sectorCount: checksums.length }, checksums);
  }

  addGuard(guard: Guard): void {
    this.putRecord(KINDS.guard, guard, [guard.digest]);
  }

  finish(): void {
    const bytes = new Uint8Array(CHECKSUM_BYTES);
    checksum.set(bytes, this.crc);
    this.append(bytes);
  }

  private putRecord(kind: number, { sector, sectorCount }: SectorRun, words: readonly number[]): void {
    const bytes = new Uint8Array(RECORD_BYTES + words.length * CHECKSUM_BYTES);
    recordHead.encode(bytes, { kind, sector, sectorCount });
    for (const [index, word] of words.entries()) checksum.set(bytes, word, RECORD_BYTES + index * CHECKSUM_BYTES);
    this.put(bytes);
  }

  private put(bytes: Uint8Array): void {
    this.crc = crc32(this.engine, bytes, this.crc);
    this.append(bytes);
  }
}

export class UndoReader {
  readonly header: UndoHeader;
  private readonly source: UndoSource;
  /** Where the records begin and end. */
  private readonly start: number;
  private readonly end: number;

  /** Reads only the header, which is not to be trusted before `verify`. */
  constructor(source: UndoSource) {
    this.source = source;
    this.end = source.byteLength - CHECKSUM_BYTES;
    const bytes = new Uint8Array(HEADER_BYTES);
    source.read(0, bytes.subarray(0, source.byteLength));
    const { magic, version, pathBytes, ...image } = header.decode(bytes);
    if (magic !== MAGIC) throw this.refusal("EMEDIUMTYPE", "is not an undo file; `check --undo-file` writes those");
    if (this.end < HEADER_BYTES) throw this.damaged();
    if (version !== VERSION)
      throw this.refusal("ENOTSUP", `is an undo file of version ${version}, and this diskwright reads only ${VERSION}`);
    if (pathBytes > MOST_PATH_BYTES || !SECTOR_SIZES.includes(image.sectorSize)) throw this.damaged();
    this.header = { ...image, path: new TextDecoder().decode(this.bytesAt(HEADER_BYTES, pathBytes)) };
    this.start = HEADER_BYTES + pathBytes;
  }

  *verify(engine: Engine): Job<void> {
    const progress = startProgress("copy", 0, this.end);
    let crc = 0;
    while (progress.bytes < this.end) {
      const piece = engine.transfer.subarray(0, this.end - progress.bytes);
      this.source.read(progress.bytes, piece);
      crc = crc32(engine, piece, crc);
      progress.bytes += piece.length;
      yield progress;
    }
    const stored = new Uint8Array(CHECKSUM_BYTES);
    this.source.read(this.end, stored);
    if (checksum.get(stored) !== crc) throw this.damaged();
  }

  /** In the order of their sectors, without overlap. `original` is lent until the next. */
  *records(): Generator<Overwritten | Guard> {
    const { sectorSize, imageBytes } = this.header;
    const imageSectors = Math.floor(imageBytes / sectorSize);
    const buffer = new Uint8Array(PIECE_BYTES);
    for (let at = this.start, nextSector = 0; at < this.end; ) {
      const { kind, ...run } = this.headAt(at, { sector: nextSector, sectorCount: imageSectors - nextSector });
      nextSector = run.sector + run.sectorCount;
      at += RECORD_BYTES;
      if (kind === KINDS.guard) {
        yield { ...run, digest: checksum.get(this.bytesAt(at, CHECKSUM_BYTES)) };
        at += CHECKSUM_BYTES;
        continue;
      }
      if (kind !== KINDS.original || run.sectorCount * sectorSize > PIECE_BYTES) throw this.damaged();
      const original = this.bytesAt(at, run.sectorCount * sectorSize, buffer);
      const first = at + original.length;
      for (at = first; at < this.end && recordHead.decode(this.bytesAt(at, RECORD_BYTES)).kind === KINDS.written; )
        at += RECORD_BYTES + this.headAt(at, run).sectorCount * CHECKSUM_BYTES;
      if (at > this.end) throw this.damaged();
      yield { ...run, original, versions: this.versions(first, at, run) };
    }
  }

  private *versions(start: number, end: number, within: SectorRun): Overwritten["versions"] {
    for (let at = start; at < end; ) {
      const { sector, sectorCount } = this.headAt(at, within);
      const bytes = this.bytesAt(at + RECORD_BYTES, sectorCount * CHECKSUM_BYTES);
      const checksums = Array.from({ length: sectorCount }, (_, index) => checksum.get(bytes, index * CHECKSUM_BYTES));
      yield { sector, checksums };
      at += RECORD_BYTES + bytes.length;
    }
  }

  private headAt(byteOffset: number, within: SectorRun): SectorRun & { kind: number } {
    const head = recordHead.decode(this.bytesAt(byteOffset, RECORD_BYTES));
    const { sector, sectorCount } = head;
    if (sectorCount === 0 || sector < within.sector || sector + sectorCount > within.sector + within.sectorCount)
      throw this.damaged();
    return head;
  }

  private bytesAt(byteOffset: number, length: number, buffer?: Uint8Array): Uint8Array {
    if (byteOffset + length > this.end) throw this.damaged();
    const bytes = buffer?.subarray(0, length) ?? new Uint8Array(length);
    this.source.read(byteOffset, bytes);
    return bytes;
  }

  private damaged(): DiskwrightError {
    return this.refusal("EUCLEAN", "the undo file is damaged or cut short; nothing was written");
  }

  private refusal(code: string, reason: string): DiskwrightError {
    return new DiskwrightError(code, reason, { operation: "undo", path: this.source.name });
  }
}
