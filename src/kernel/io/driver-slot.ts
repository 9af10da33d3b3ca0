// One registration of a driver. Every call goes through here, and nothing that a driver does is trusted.

import { DiskwrightError, hasCode, messageOf, statusError } from "../../base/error.js";
import type { SpecialFile, SpecialMode } from "../../fs/special.js";
import type { Kernel } from "../kernel.js";
import { catchIfPromise } from "../thenable.js";
import type { Driver } from "./driver.js";

export const ENTRY_POINTS = ["initialize", "open", "close", "read", "write", "control"] as const;

export type EntryPoint = (typeof ENTRY_POINTS)[number];

/** The entry points that the block layer gives a major number's disks. */
export interface DiskEntries extends Driver {
  readonly disks: ReadonlyMap<number, unknown>;
}

export class DriverSlot {
  readonly driver: Driver;
  readonly major: number;
  readonly name: string;
  /** Set while it has disks. */
  diskEntries: DiskEntries | undefined;
  private readonly kernel: Kernel;
  /** Each ends a watch, and wakes its task. */
  private readonly watches = new Set<() => void>();
  private retired = false;

  constructor(kernel: Kernel, driver: Driver, major: number) {
    if (typeof driver !== "object" || driver === null) {
      throw statusError("INVALID_ADDRESS", "a driver is an object with its entry points");
    }
    const bad = ENTRY_POINTS.find((entry) => driver[entry] !== undefined && typeof driver[entry] !== "function");
    if (bad) throw statusError("INVALID_ADDRESS", `a driver's ${bad} entry must be a function`);
    this.kernel = kernel;
    this.driver = driver;
    this.major = major;
    this.name = driver.name ?? `#${major}`;
  }

  initialize(): void {
    this.call("initialize", () => this.driver.initialize?.(this.kernel, this.major));
  }

  open(minor: number, mode: SpecialMode): void {
    this.call("open", () => this.entriesOf(minor).open?.(minor, mode));
  }

  /** What was open on a driver that has gone can still be closed. */
  close(minor: number): void {
    if (!this.retired) this.call("close", () => this.entriesOf(minor).close?.(minor));
  }

  read(minor: number, target: Uint8Array, position: number): number {
    const driver = this.entriesOf(minor);
    const count = this.call("read", () => (driver.read ? driver.read(minor, target, position) : 0));
    return this.checkCount("read", count, 0, target.length);
  }

  write(minor: number, source: Uint8Array, position: number): number {
    const driver = this.entriesOf(minor);
    const count = this.call("write", () => (driver.write ? driver.write(minor, source, position) : source.length));
    // A caller that writes all it has would never finish with a driver that takes nothing.
    return this.checkCount("write", count, Math.min(1, source.length), source.length);
  }

  control(minor: number, command: string, argument: unknown): unknown {
    return this.guarded("control", () => this.entriesOf(minor).control?.(minor, command, argument));
  }

  /** The file is tied to this registration, and so never reaches a later driver with the same major number. */
  openFile(minor: number, mode: SpecialMode): SpecialFile {
    const driver = this.entriesOf(minor);
    const isStream = driver.watch !== undefined && driver.size === undefined;
    const size = (): number => (this.retired ? 0 : this.call("size", () => driver.size?.(minor) ?? 0));
    this.open(minor, mode);
    return {
      get size() {
        return isStream ? undefined : size();
      },
      isTerminal: driver.isTerminal,
      read: (target, position) => this.read(minor, target, position),
      write: (source, position) => this.write(minor, source, position),
      control: (command, argument) => this.control(minor, command, argument),
      sync: () => this.call("sync", () => driver.sync?.(minor)),
      close: () => this.close(minor),
      ...(driver.watch && { watch: (wake) => this.watch(minor, wake) }),
    };
  }

  /** Tasks that wait for the driver wake, try again, and learn that it has gone. */
  retire(): void {
    this.retired = true;
    for (const end of [...this.watches]) end();
  }

  /** A driver with an `open` of its own keeps the minor numbers that are not disks. */
  private entriesOf(minor: number): Driver {
    const { driver, diskEntries } = this;
    return diskEntries && (diskEntries.disks.has(minor) || !driver.open) ? diskEntries : driver;
  }

  private watch(minor: number, wake: () => void): () => void {
    const stopDriver = this.call("watch", () => this.entriesOf(minor).watch?.(minor, wake));
    const stop = (): void => {
      if (!this.watches.delete(end)) return;
      try {
        stopDriver?.();
      } catch (error) {
        this.kernel.print(`the driver ${this.name} failed to end a watch: ${messageOf(error)}\n`);
      }
    };
    const end = (): void => {
      stop();
      wake();
    };
    this.watches.add(end);
    return stop;
  }

  private call<Result>(entry: string, action: () => Result): Result {
    const result = this.guarded(entry, action);
    if (!catchIfPromise(result)) return result;
    throw this.failure(entry, "it returned a promise, but entry points are synchronous");
  }

  private guarded<Result>(entry: string, action: () => Result): Result {
    if (this.retired) throw new DiskwrightError("ENXIO", `the driver ${this.name} has been unregistered`);
    try {
      return action();
    } catch (cause) {
      if (cause instanceof DiskwrightError) throw cause;
      if (hasCode(cause, "EAGAIN")) throw new DiskwrightError("EAGAIN", undefined, { cause });
      throw this.failure(entry, messageOf(cause), cause);
    }
  }

  private checkCount(entry: string, count: number, least: number, most: number): number {
    if (Number.isInteger(count) && count >= least && count <= most) return count;
    throw this.failure(entry, `it claims to have moved ${String(count)} of ${most} bytes`);
  }

  private failure(entry: string, reason: string, cause?: unknown): DiskwrightError {
    return statusError("IO_ERROR", `the driver ${this.name} failed in ${entry}: ${reason}`, { cause });
  }
}
