import { DiskwrightError, invalidSetting } from "./error.js";

export const KiB = 1024;
export const MiB = 1024 * KiB;
export const GiB = 1024 * MiB;

/** A count of bytes, or text such as `64M`, `1.5G`, `64MiB`, `64MB` or `2048s`. */
export type Size = number | string;

const PREFIXES = "KMGTP";

export function parseSize(size: Size, sectorSize = 512): number {
  const match = /^(\d+(?:\.\d+)?|\.\d+)\s*(?:([KMGTP])(IB|B)?|(S)|B)?$/.exec(String(size).trim().toUpperCase());
  if (!match) {
    throw new DiskwrightError("EINVAL", `"${size}" is not a size; write it like 512, 64K, 64M, 1.5G, 64MB or 2048s`);
  }
  const [, digits, prefix, suffix, sectors] = match;
  const unit = prefix ? (suffix === "B" ? 1000 : 1024) ** (PREFIXES.indexOf(prefix) + 1) : sectors ? sectorSize : 1;
  const count = Number(digits);
  if (!prefix && !Number.isInteger(count)) {
    throw new DiskwrightError("EINVAL", `"${size}" is not a whole number of ${sectors ? "sectors" : "bytes"}`);
  }
  const bytes = Math.round(count * unit);
  if (!Number.isSafeInteger(bytes)) throw new DiskwrightError("EINVAL", `"${size}" is too large a size`);
  return bytes;
}

export function parseSectors(size: Size, sectorSize: number): number {
  const bytes = parseSize(size, sectorSize);
  if (bytes % sectorSize === 0) return bytes / sectorSize;
  // `1.1G` does not claim to be exact; a count of bytes does.
  if (!/^\d+\s*b?$/i.test(String(size).trim())) return Math.floor(bytes / sectorSize);
  throw invalidSetting(
    `${size} bytes are not a whole number of ${sectorSize}-byte sectors; ${roundUp(bytes, sectorSize)} would be`,
  );
}

/** For people: `512 bytes`, `4.7 GiB`. */
export function formatSize(bytes: number): string {
  if (bytes < KiB) return counted(bytes, "byte");
  let power = 1;
  while (power < PREFIXES.length && bytes >= 1024 ** (power + 1)) power++;
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${PREFIXES[power - 1]}iB`;
}

/** Exact, and in the form that `parseSize` takes: `34M`. */
export function sizeArgument(bytes: number): string {
  let power = 0;
  while (bytes > 0 && power < PREFIXES.length && bytes % 1024 ** (power + 1) === 0) power++;
  return `${bytes / 1024 ** power}${PREFIXES[power - 1] ?? ""}`;
}

/** With thousands separators. `toLocaleString` would load locale data, which costs more than most commands. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : plural}`;
}

export function roundUp(value: number, unit: number): number {
  return Math.ceil(value / unit) * unit;
}

export function roundDown(value: number, unit: number): number {
  return Math.floor(value / unit) * unit;
}

export function isPowerOfTwo(value: number): boolean {
  return value >= 1 && 2 ** Math.round(Math.log2(value)) === value;
}

/** Upper-case digits, without `0x`. */
export function hex(value: number, digits: number): string {
  return value.toString(16).toUpperCase().padStart(digits, "0");
}
