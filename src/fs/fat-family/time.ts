// FAT's time stamps: wall-clock time from 1980 to 2107 in steps of two seconds, with the date in the
// upper 16 bits.

import type { TimeZone } from "../../base/time-zone.js";

const EARLIEST = Date.UTC(1980, 0, 1);
const LATEST = Date.UTC(2107, 11, 31, 23, 59, 58);
const DAY = 86_400_000;

/** By day since the earliest, as they come up: a `Date` for each file would cost more than the rest of its entry. */
const dates = new Uint16Array(Math.ceil((LATEST - EARLIEST) / DAY));

function encodeDate(day: number): number {
  const date = new Date(EARLIEST + day * DAY);
  return ((date.getUTCFullYear() - 1980) << 9) | ((date.getUTCMonth() + 1) << 5) | date.getUTCDate();
}

function clamp(value: number, lowest: number, highest: number): number {
  return Math.min(Math.max(value, lowest), highest);
}

/** Rounds down to an even second, and clamps to the range. */
export function encodeTime(instant: number, zone: TimeZone): number {
  const nearby = clamp(instant, EARLIEST - DAY, LATEST + DAY);
  const wall = clamp(zone.toWallTime(nearby), EARLIEST, LATEST) - EARLIEST;
  const day = Math.floor(wall / DAY);
  const seconds = Math.floor((wall - day * DAY) / 1000);
  dates[day] ||= encodeDate(day);
  return dates[day] * 0x10000 + (((seconds / 3600) << 11) | (((seconds / 60) % 60) << 5) | ((seconds % 60) >> 1));
}

/** A month or day of 0, which devices without a clock write, counts as 1. */
export function decodeTime(stamp: number, zone: TimeZone): number {
  const year = 1980 + (stamp >>> 25);
  const month = clamp((stamp >>> 21) & 0x0f, 1, 12) - 1;
  const day = Math.max((stamp >>> 16) & 0x1f, 1);
  return zone.toInstant(Date.UTC(year, month, day, (stamp >>> 11) & 0x1f, (stamp >>> 5) & 0x3f, (stamp & 0x1f) * 2));
}
