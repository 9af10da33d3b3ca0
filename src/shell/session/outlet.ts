// A session's output as a file of the kernel. Writers wait while it is full, and get `EPIPE` once it has failed.

import { DiskwrightError, messageOf } from "../../base/error.js";
import { Watchers } from "../../base/watchers.js";
import type { SpecialFile } from "../../fs/special.js";
import { isThenable } from "../../kernel/thenable.js";

/** As much of Node's `Writable` as a session uses. */
interface NodeWritable {
  write(bytes: Uint8Array, taken: (error?: unknown) => void): boolean;
  on(event: string, listener: (error?: unknown) => void): unknown;
  off(event: string, listener: (error?: unknown) => void): unknown;
}

/** A function may keep the bytes. While a promise that it returns is pending, commands wait. */
export type SessionOutput = ((bytes: Uint8Array) => unknown) | NodeWritable | WritableStream<Uint8Array>;

/** @internal */
export class Outlet implements SpecialFile {
  failure: DiskwrightError | undefined;
  /** Each piece is handed over when the one before it has been taken. */
  private readonly queue: Uint8Array[] = [];
  private readonly watchers = new Watchers();
  private readonly output: SessionOutput;
  private writer: WritableStreamDefaultWriter<Uint8Array> | undefined;
  private busy = false;
  private released = false;

  constructor(output: SessionOutput | undefined) {
    const isStream = typeof output === "object" && output !== null && ("getWriter" in output || "write" in output);
    if (typeof output !== "function" && !isStream) {
      throw new DiskwrightError("EINVAL", "a session's output is a function or a writable stream");
    }
    this.output = output;
  }

  get isFull(): boolean {
    return this.busy && !this.failure;
  }

  /** From now on the stream is ours, until `release`. */
  claim(): void {
    const { output } = this;
    if (typeof output === "function") return;
    if ("getWriter" in output) {
      if (output.locked) throw new DiskwrightError("EBUSY", "the output has a writer already");
      this.writer = output.getWriter();
      this.writer.closed.then(this.fail, this.fail);
    } else {
      for (const event of ["error", "close"]) output.on(event, this.fail);
    }
  }

  write(source: Uint8Array): number {
    this.requireRoom();
    this.send(new Uint8Array(source));
    if (this.failure) throw this.failure;
    return source.length;
  }

  requireRoom(): void {
    if (this.failure) throw this.failure;
    if (this.busy) throw new DiskwrightError("EAGAIN");
  }

  /** It neither waits nor fails, and keeps the bytes. */
  send(bytes: Uint8Array): void {
    if (this.failure || bytes.length === 0) return;
    this.queue.push(bytes);
    if (!this.busy) this.handOver();
  }

  watch(wake: () => void): () => void {
    return this.watchers.add(wake);
  }

  /** When all has been taken, or never will be. */
  async drained(): Promise<void> {
    while (this.isFull) await new Promise<void>((resolve) => void this.watchOnce(resolve));
  }

  readonly fail = (cause?: unknown): void => {
    if (this.failure || this.released) return;
    const reason = cause === undefined ? "the output is closed" : `the output failed: ${messageOf(cause)}`;
    this.failure = new DiskwrightError("EPIPE", reason, { cause });
    this.queue.length = 0;
    this.watchers.wake();
  };

  release(): void {
    const { output } = this;
    this.released = true;
    this.writer?.releaseLock();
    if (!("off" in output)) return;
    output.off("close", this.fail);
    // Node tells a write's callback first. The event that follows would end the program if nobody listened.
    if (!this.failure) output.off("error", this.fail);
  }

  private watchOnce(wake: () => void): void {
    const stop = this.watch(() => {
      stop();
      wake();
    });
  }

  private handOver(): void {
    this.busy = true;
    try {
      for (let bytes = this.queue.shift(); bytes; bytes = this.queue.shift()) {
        const result = this.deliver(bytes);
        if (isThenable(result)) return void result.then(() => this.handOver(), this.fail);
      }
    } catch (error) {
      this.fail(error);
    }
    this.busy = false;
    this.watchers.wake();
  }

  private deliver(bytes: Uint8Array): unknown {
    const { output } = this;
    if (typeof output === "function") return output(bytes);
    if ("getWriter" in output) return this.writer?.write(bytes);
    return new Promise<void>((resolve, reject) => output.write(bytes, (error) => (error ? reject(error) : resolve())));
  }
}
