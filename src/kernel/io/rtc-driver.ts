// A battery clock. It runs on the kernel's clock, but setting the time of day leaves it alone, and the reverse.

import { DiskwrightError, statusError } from "../../base/error.js";
import { checkInstant } from "../clock.js";
import type { Kernel } from "../kernel.js";
import type { Driver } from "./driver.js";

/** Its zone is optional, so that the host's never comes into it. */
const TIME_TEXT = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d{1,3})?Z?$/;

/** The node reads as one line, the time in ISO 8601 and UTC, and such a line written to it sets the clock. */
export class RtcDriver implements Driver {
  readonly name = "rtc";
  private readonly kernel: Kernel;
  private offset = 0;
  /** Taken when a read starts, so that one made in pieces shows one time. */
  private line: Uint8Array | undefined;

  constructor(kernel: Kernel) {
    this.kernel = kernel;
  }

  initialize(kernel: Kernel, major: number): void {
    kernel.io.registerName("/dev/rtc", { major, minor: 0 });
  }

  read(_minor: number, target: Uint8Array, position: number): number {
    if (position === 0 || !this.line) this.line = new TextEncoder().encode(`${new Date(this.now()).toISOString()}\n`);
    const part = this.line.subarray(position, position + target.length);
    target.set(part);
    return part.length;
  }

  write(_minor: number, source: Uint8Array): number {
    const [, date, time, fraction = ""] = TIME_TEXT.exec(new TextDecoder().decode(source).trim()) ?? [];
    const instant = Date.parse(`${date}T${time}${fraction}Z`);
    // The parser takes 30 February for a day in March.
    if (Number.isNaN(instant) || !new Date(instant).toISOString().startsWith(`${date}T${time}`)) {
      throw statusError("INVALID_CLOCK", "the clock takes a time that exists, written as 2008-02-29T06:45:32Z");
    }
    this.set(instant);
    return source.length;
  }

  control(_minor: number, command: string, argument?: unknown): unknown {
    switch (command) {
      case "getTime":
        return this.now();
      case "setTime":
        return this.set(argument);
      case "setFromSystem":
        return this.set(this.kernel.now());
      case "setSystem":
        return this.kernel.setTime(this.now());
      default:
        throw new DiskwrightError("ENOTTY", `the real-time clock has no control "${command}"`);
    }
  }

  private now(): number {
    return this.kernel.clock.now() + this.offset;
  }

  private set(instant: unknown): void {
    this.offset = checkInstant(instant) - this.kernel.clock.now();
  }
}
