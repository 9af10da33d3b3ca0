// Reading and writing files, with several requests under way.
//
// A server may hold what it is sent in memory. So every write is kept here until a commit shows, by the same
// verifier, that the server has not restarted in between; otherwise it is written again.

import { DiskwrightError } from "../../../base/error.js";
import { MiB } from "../../../base/size.js";
import type { Sink } from "../bridge/streams.js";
import { about, type Calls } from "./calls.js";
import { recycle } from "./records.js";
import { type Handle, readChangedStatus, readOptionalStatus, type Status } from "./wire-format.js";
import { malformed } from "./xdr.js";

export interface TransferSizes {
  readonly readBytes: number;
  readonly writeBytes: number;
}

interface Piece {
  readonly bytes: Uint8Array;
  readonly isLast: boolean;
}

interface Unstable {
  readonly writes: { position: number; bytes: Uint8Array }[];
  readonly verifiers: Set<bigint>;
  /** Its commit failed when room was needed. Only its own writers are told. */
  isStuck?: boolean;
}

const [UNSTABLE, STABLE] = [0, 2];
const READS_UNDER_WAY = 4;
const MOST_UNSTABLE_BYTES = 16 * MiB;
/** What keeping a write costs besides its bytes. */
const WRITE_OVERHEAD_BYTES = 512;

export class Contents {
  private readonly calls: Calls;
  private readonly sizes: TransferSizes;
  private readonly progress: () => void;
  private readonly unstable = new Map<Handle, Unstable>();
  private unstableBytes = 0;

  constructor(calls: Calls, sizes: TransferSizes, progress: () => void) {
    this.calls = calls;
    this.sizes = sizes;
    this.progress = progress;
  }

  /** Up to `end`, or to where the server says that the file ends. Beyond `likelyEnd` it asks for one piece at a time. */
  async read(sink: Sink, handle: Handle, start: number, end: number, likelyEnd: number): Promise<void> {
    const underWay: Promise<Piece>[] = [];
    for (let next = start; next < end || underWay.length > 0; ) {
      while (next < end && underWay.length < (next < likelyEnd ? READS_UNDER_WAY : 1)) {
        const count = Math.min(this.sizes.readBytes, end - next);
        const piece = this.readPiece(handle, next, count);
        // It is heard of in its turn, if that comes.
        piece.catch(() => undefined);
        underWay.push(piece);
        next += count;
      }
      const { bytes, isLast } = await (underWay.shift() as Promise<Piece>);
      await sink.write(bytes);
      recycle(bytes);
      if (isLast) return;
    }
  }

  /** Gives the file's state afterwards, if the server tells it. */
  async write(handle: Handle, position: number, bytes: Uint8Array): Promise<Status | undefined> {
    const hasRoom = (): boolean => this.unstableBytes + bytes.length <= MOST_UNSTABLE_BYTES;
    if (!hasRoom()) await this.makeRoom(handle);
    // What other files could not commit has to be kept, so this one goes without.
    if (!hasRoom()) return this.writePieces(handle, position, bytes, STABLE, new Set());
    const pending = this.unstable.get(handle) ?? { writes: [], verifiers: new Set() };
    const status = await this.writePieces(handle, position, bytes, UNSTABLE, pending.verifiers);
    if (pending.verifiers.size === 0) return status;
    // A stable one too, since writing an earlier one again would cover it.
    pending.writes.push({ position, bytes });
    this.unstable.set(handle, pending);
    this.unstableBytes += bytes.length + WRITE_OVERHEAD_BYTES;
    return status;
  }

  /** Returns when the file's writes would survive the server's crash. After a failure they are still kept. */
  async commit(handle: Handle): Promise<void> {
    const pending = this.unstable.get(handle);
    if (!pending) return;
    const reply = await this.calls.call("commit", about(handle).long(0).words(0));
    readChangedStatus(reply);
    this.progress();
    const verifier = reply.exactLong();
    if (pending.verifiers.size > 1 || !pending.verifiers.has(verifier))
      for (const { position, bytes } of pending.writes)
        await this.writePieces(handle, position, bytes, STABLE, new Set());
    this.drop(handle);
  }

  /** One file's failure does not hold up the others. */
  async commitAll(): Promise<void> {
    const failures: unknown[] = [];
    for (const handle of [...this.unstable.keys()]) await this.commit(handle).catch((error) => failures.push(error));
    if (failures.length > 0) throw failures[0];
  }

  drop(handle: Handle): void {
    for (const { bytes } of this.unstable.get(handle)?.writes ?? [])
      this.unstableBytes -= bytes.length + WRITE_OVERHEAD_BYTES;
    this.unstable.delete(handle);
  }

  private async makeRoom(writer: Handle): Promise<void> {
    await this.commit(writer);
    for (const [handle, pending] of [...this.unstable]) {
      if (pending.isStuck) continue;
      await this.commit(handle).catch(() => {
        pending.isStuck = true;
      });
    }
  }

  /** A server may give less than it is asked for, anywhere in a file. */
  private async readPiece(handle: Handle, position: number, count: number): Promise<Piece> {
    const parts: Buffer[] = [];
    for (let done = 0; ; ) {
      const reply = await this.calls.call(
        "read",
        about(handle)
          .long(position + done)
          .words(count - done),
      );
      const status = readOptionalStatus(reply);
      const [stated, isLast, bytes] = [reply.word(), reply.flag(), reply.bytes(count - done)];
      done += bytes.length;
      parts.push(bytes);
      if (stated !== bytes.length) throw malformed(`it states ${stated} bytes, and has ${bytes.length}`);
      if (stated === 0 && !isLast) throw malformed("it has no bytes, and the file has not ended");
      // If the file is growing just now, the size is the later word.
      const goesOn = status !== undefined && status.size > position + done;
      if (isLast && goesOn && stated === 0)
        throw new DiskwrightError("EIO", `the server gives ${position + done} of the file's ${status.size} bytes`);
      if (done === count || (isLast && !goesOn))
        return { bytes: parts.length === 1 ? bytes : Buffer.concat(parts), isLast: isLast && !goesOn };
    }
  }

  private async writePieces(
    handle: Handle,
    position: number,
    bytes: Uint8Array,
    stability: number,
    verifiers: Set<bigint>,
  ): Promise<Status | undefined> {
    let latest: Status | undefined;
    const send = async (start: number, end: number): Promise<void> => {
      for (let at = start; at < end; ) {
        const call = about(handle)
          .long(position + at)
          .words(end - at, stability)
          .bytes(bytes.subarray(at, end));
        const reply = await this.calls.call("write", call);
        const [status, count, reached, verifier] = [
          readChangedStatus(reply),
          reply.word(),
          reply.word(),
          reply.exactLong(),
        ];
        if (count === 0 || count > end - at) throw malformed(`it has taken ${count} of ${end - at} bytes`);
        if (reached < stability) throw malformed("it has not stored what it had to");
        if (reached === UNSTABLE) verifiers.add(verifier);
        if (status && status.size >= (latest?.size ?? 0)) latest = status;
        at += count;
        this.progress();
      }
    };
    const { writeBytes } = this.sizes;
    const sending: Promise<void>[] = [];
    for (let at = 0; at < bytes.length; at += writeBytes)
      sending.push(send(at, Math.min(at + writeBytes, bytes.length)));
    // None may still be under way when the caller acts on a failure.
    await Promise.allSettled(sending);
    await Promise.all(sending);
    return latest;
  }
}
