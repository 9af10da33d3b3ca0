// The variable `SOURCE_DATE_EPOCH`, which counts where the option is not given.

import type { Clock } from "../fs/editor.js";
import { clockUntil, parseSourceDate } from "../image/source-date.js";

/** The time, in milliseconds, that stands for every later one. */
export function latestTime(sourceDateEpoch?: number): number | undefined {
  return parseSourceDate(sourceDateEpoch ?? process.env.SOURCE_DATE_EPOCH);
}

/** `clock`, stopped at that time. */
export function clampedClock(clock: Clock, sourceDateEpoch?: number): Clock {
  return clockUntil(clock, latestTime(sourceDateEpoch));
}
