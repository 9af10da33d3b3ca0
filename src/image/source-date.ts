import { DiskwrightError } from "../base/error.js";
import type { Clock } from "../fs/editor.js";

/** From seconds to the time, in milliseconds, that stands for every later one. */
export function parseSourceDate(given: number | string | undefined): number | undefined {
  const seconds = String(given ?? "").trim();
  if (seconds === "") return undefined;
  if (/^-?\d+$/.test(seconds)) return Number(seconds) * 1000;
  throw new DiskwrightError(
    "EINVAL",
    `SOURCE_DATE_EPOCH must be a whole number of seconds since 1970, not "${seconds}"`,
  );
}

/** `clock`, stopped at that time. */
export function clockUntil(clock: Clock, latestTime = Number.POSITIVE_INFINITY): Clock {
  return () => Math.min(clock(), latestTime);
}
