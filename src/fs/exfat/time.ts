// exFAT's times: FAT's stamp, hundredths of a second on top of it, and the zone's offset if the writer knew it.

import type { TimeZone } from "../../base/time-zone.js";
import { decodeTime, encodeTime } from "../fat-family/time.js";

export interface StoredTime {
  readonly stamp: number;
  /** 0 to 199. The time of access has none. */
  readonly hundredths: number;
  /** `ZONE_KNOWN`, and signed quarters of an hour in the other seven bits. */
  readonly zone: number;
}

const ZONE_KNOWN = 0x80;
const QUARTER_HOUR = 900_000;
const EARLIEST = Date.UTC(1980, 0, 1);
const LATEST = Date.UTC(2107, 11, 31, 23, 59, 59, 990);
const UTC: TimeZone = { toWallTime: (instant) => instant, toInstant: (wallTime) => wallTime };

function clamp(time: number): number {
  return Math.min(Math.max(time, EARLIEST), LATEST);
}

/** Rounds down, and clamps to the range. A zone that is not whole quarters of an hour from UTC is stored as UTC. */
export function encodeStoredTime(instant: number, timeZone: TimeZone): StoredTime {
  const nearby = clamp(instant);
  const offset = timeZone.toWallTime(nearby) - nearby;
  const quarters = offset % QUARTER_HOUR === 0 ? offset / QUARTER_HOUR : 0;
  const wall = clamp(instant + quarters * QUARTER_HOUR);
  return {
    stamp: encodeTime(wall, UTC),
    hundredths: Math.floor((wall % 2000) / 10),
    zone: ZONE_KNOWN | (quarters & 0x7f),
  };
}

/** `timeZone` counts only where the entry has no offset. */
export function decodeStoredTime({ stamp, hundredths, zone }: StoredTime, timeZone: TimeZone): number {
  const fraction = Math.min(hundredths, 199) * 10;
  if (!(zone & ZONE_KNOWN)) return decodeTime(stamp, timeZone) + fraction;
  return decodeTime(stamp, UTC) + fraction - ((zone << 25) >> 25) * QUARTER_HOUR;
}
