// Where a kernel gets its time. All times are milliseconds, and may have a fraction.

import { statusError } from "../base/error.js";

export interface KernelClock {
  /** Since 1970. */
  now(): number;
  /** Since any fixed moment. It never goes back. */
  monotonic(): number;
  /** Calls `ring` once, later, when `monotonic` has reached `at`. The result calls that off. */
  alarm(at: number, ring: () => void): () => void;
}

/** A timer set for longer goes off at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

export const hostClock: KernelClock = {
  now: () => Date.now(),
  monotonic: () => performance.now(),
  alarm(at, ring) {
    const set = (): ReturnType<typeof setTimeout> =>
      setTimeout(check, Math.min(Math.ceil(at - performance.now()), LONGEST_TIMER));
    // Timers may go off a little early.
    const check = (): void => {
      if (performance.now() >= at) ring();
      else timer = set();
    };
    let timer = set();
    return () => clearTimeout(timer);
  },
};

export function checkDuration(milliseconds: number): number {
  if (typeof milliseconds === "number" && milliseconds >= 0) return milliseconds;
  throw statusError("INVALID_NUMBER", `${milliseconds} is not a number of milliseconds`);
}

/** A `Date` or a text would be added to like a text, and every file stamped with the result. */
export function checkInstant(instant: unknown): number {
  if (typeof instant === "number" && !Number.isNaN(new Date(instant).getTime())) return instant;
  throw statusError("INVALID_CLOCK", `${String(instant)} is not a time in milliseconds since 1970`);
}

/** A wait may be endless, but time that passes may not. */
export function checkLapse(milliseconds: number): number {
  if (Number.isFinite(checkDuration(milliseconds))) return milliseconds;
  throw statusError("INVALID_NUMBER", "only a finite time can pass");
}

/** A clock that stands still until it is moved, which makes a test quick and exact. */
export class ManualClock implements KernelClock {
  private readonly start: number;
  private elapsed = 0;
  /** The next one first. */
  private alarms: { at: number; ring: () => void }[] = [];

  /** `start` is the time of day. By default it is 1 January 1988, as on a board that was never set. */
  constructor(start: number = Date.UTC(1988, 0, 1)) {
    this.start = checkInstant(start);
  }

  now(): number {
    return this.start + this.elapsed;
  }

  monotonic(): number {
    return this.elapsed;
  }

  alarm(at: number, ring: () => void): () => void {
    const alarm = { at, ring };
    this.alarms.splice(this.alarms.findLastIndex((other) => other.at <= at) + 1, 0, alarm);
    return () => {
      this.alarms = this.alarms.filter((other) => other !== alarm);
    };
  }

  /** @internal */
  get nextAlarm(): number {
    return this.alarms[0]?.at ?? Number.POSITIVE_INFINITY;
  }

  /** Jumps ahead; no task runs meanwhile. Called by a task, it stands for that much computing. */
  advance(milliseconds: number): void {
    this.advanceTo(this.elapsed + checkLapse(milliseconds));
  }

  /** @internal */
  advanceTo(end: number): void {
    for (let next = this.alarms[0]; next && next.at <= end; next = this.alarms[0]) {
      this.alarms.shift();
      this.elapsed = Math.max(this.elapsed, next.at);
      next.ring();
    }
    this.elapsed = Math.max(this.elapsed, end);
  }
}
