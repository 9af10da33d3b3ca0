import fc from "fast-check";
import { expect, test } from "vitest";
import { parseTimeZone } from "../../../src/base/time-zone.js";
import { decodeTime, encodeTime } from "../../../src/fs/fat-family/time.js";
import { between, forAll } from "../../base/seeded.js";

const utc = parseTimeZone();
const stamp = (year, month, day, hour, minute, second) =>
  (((((year - 1980) * 16 + month) * 32 + day) * 32 + hour) * 64 + minute) * 32 + second / 2;

test("a time is stored in the fields of the specification, beyond the sign bit too", () => {
  expect(encodeTime(Date.parse("2024-02-29T13:45:59.999Z"), utc)).toBe(stamp(2024, 2, 29, 13, 45, 58));
  expect(encodeTime(Date.parse("2100-12-31T00:00:01Z"), utc)).toBe(stamp(2100, 12, 31, 0, 0, 0));
});

test.each(["UTC", "+05:45", "-11:00"])("any time in range comes back rounded down to two seconds in %s", (name) => {
  const zone = parseTimeZone(name);
  forAll(300, fc.noBias(between(Date.UTC(1980, 0, 2), Date.UTC(2107, 11, 30))), (instant) => {
    expect(decodeTime(encodeTime(instant, zone), zone)).toBe(instant - (instant % 2000));
  });
});

test.each(["UTC", "+14:00", "-12:00", "America/New_York"])("times out of range are clamped in %s", (name) => {
  const zone = parseTimeZone(name);
  for (const early of [-Infinity, -9e15, -1, 0, Date.UTC(1979, 11, 31, 9)]) {
    expect(encodeTime(early, zone)).toBe(stamp(1980, 1, 1, 0, 0, 0));
  }
  for (const late of [Date.UTC(2108, 0, 1, 13), 9e15, Infinity]) {
    expect(encodeTime(late, zone)).toBe(stamp(2107, 12, 31, 23, 59, 58));
  }
});

test("each time gets the offset of its own season", () => {
  const berlin = parseTimeZone("Europe/Berlin");
  expect(encodeTime(Date.UTC(2024, 0, 1, 12), berlin)).toBe(stamp(2024, 1, 1, 13, 0, 0));
  expect(encodeTime(Date.UTC(2024, 6, 1, 12), berlin)).toBe(stamp(2024, 7, 1, 14, 0, 0));
  expect(decodeTime(stamp(2024, 7, 1, 14, 0, 0), berlin)).toBe(Date.UTC(2024, 6, 1, 12));
});

test("a stamp of zeros is the start of 1980, and an impossible month stays in its year", () => {
  expect(decodeTime(0, utc)).toBe(Date.UTC(1980, 0, 1));
  expect(decodeTime(stamp(2020, 15, 1, 0, 0, 0), utc)).toBe(Date.UTC(2020, 11, 1));
});
