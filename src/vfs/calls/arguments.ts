// What callers pass to `node:fs`, checked and converted. A bad argument gets the code that Node gives it.

import { DiskwrightError } from "../../base/error.js";
import type { Clock } from "../../fs/editor.js";
import { flagsOfLetters, type OpenFlags } from "../descriptor.js";
import type { Dialect } from "./dialect.js";

export type Options = Readonly<Record<string, unknown>>;

const MAX_INT32 = 2 ** 31 - 1;
export const MAX_UINT32 = 2 ** 32 - 1;

const MOST_SHOWN = 60;

/** Unlike `instanceof`, it also knows what comes from another realm, such as a test runner's sandbox. */
function kindOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

function shown(value: unknown): string {
  if (typeof value === "string")
    return `'${JSON.stringify(value.slice(0, MOST_SHOWN)).slice(1, -1)}'${value.length > MOST_SHOWN ? "..." : ""}`;
  if (typeof value === "bigint") return `${value}n`;
  if (kindOf(value) === "Date") return String(value);
  return Object(value) === value ? `[${kindOf(value)}]` : String(value);
}

function badArgument(code: string, name: string, rule: string, value: unknown): DiskwrightError {
  return new DiskwrightError(code, `${name} must be ${rule}, not ${shown(value)}`, { operation: "parse" });
}

export function wrongType(name: string, rule: string, value: unknown): DiskwrightError {
  return badArgument("ERR_INVALID_ARG_TYPE", name, rule, value);
}

export function wrongValue(name: string, rule: string, value: unknown): DiskwrightError {
  return badArgument("ERR_INVALID_ARG_VALUE", name, rule, value);
}

export function isArgumentError(error: unknown): boolean {
  return error instanceof DiskwrightError && error.operation === "parse";
}

export function integerOf(value: unknown, name: string, lowest = 0, highest = Number.MAX_SAFE_INTEGER): number {
  if (typeof value !== "number") throw wrongType(name, "a number", value);
  if (Number.isInteger(value) && value >= lowest && value <= highest) return value;
  throw badArgument("ERR_OUT_OF_RANGE", name, `a whole number from ${lowest} to ${highest}`, value);
}

export function descriptorNumberOf(value: unknown): number {
  return integerOf(value, "fd", 0, MAX_INT32);
}

/** A negative length counts as 0. */
export function lengthOf(value: unknown = 0): number {
  return Math.max(0, integerOf(value, "len", Number.MIN_SAFE_INTEGER));
}

/** Absent for the descriptor's own position. */
export function positionOf(value: unknown): number | undefined {
  const position = integerOf(typeof value === "bigint" ? Number(value) : (value ?? -1), "position", -1);
  return position < 0 ? undefined : position;
}

export function switchOf(options: Options, name: string, fallback = false): boolean {
  const value = options[name] ?? fallback;
  if (typeof value === "boolean") return value;
  throw wrongType(`options.${name}`, "true or false", value);
}

/** Paths in a volume have forward slashes and no drive, whatever the host. */
function pathOfUrl({ protocol, hostname, pathname, href }: URL, name: string): string {
  if (protocol !== "file:") throw badArgument("ERR_INVALID_URL_SCHEME", name, "a file: URL", href);
  if (hostname !== "") throw badArgument("ERR_INVALID_FILE_URL_HOST", name, "a URL without a host", href);
  const badPath = (rule: string) => badArgument("ERR_INVALID_FILE_URL_PATH", name, rule, href);
  if (/%2f/i.test(pathname)) throw badPath("a URL without an encoded slash");
  try {
    return decodeURIComponent(pathname);
  } catch {
    throw badPath("a URL whose escapes are UTF-8");
  }
}

export function pathOf(value: unknown, name = "path"): string {
  let path = value;
  if (value instanceof URL) path = pathOfUrl(value, name);
  else if (ArrayBuffer.isView(value) && kindOf(value) === "Uint8Array")
    path = new TextDecoder("utf-8", { ignoreBOM: true }).decode(value as Uint8Array);
  if (typeof path !== "string") throw wrongType(name, "a string, a Buffer or a URL", value);
  if (path.includes("\0")) throw wrongValue(name, "free of null bytes", path);
  return path;
}

export function optionsOf(value: unknown): Options {
  if (value === undefined || value === null) return {};
  if (typeof value === "object") return value as Options;
  throw wrongType("options", "an object", value);
}

/** Where a string stands for the encoding. */
export function textOptionsOf(value: unknown): Options {
  return typeof value === "string" ? { encoding: value } : optionsOf(value);
}

export function encodingOf(dialect: Dialect, { encoding }: Options): string | undefined {
  if (!encoding || encoding === "buffer") return undefined;
  if (typeof encoding === "string" && dialect.isEncoding(encoding)) return encoding;
  throw wrongValue("encoding", "one that Buffer knows", encoding);
}

/** Gives each name the form that the options ask for. */
export function nameEncoderOf(dialect: Dialect, options: Options): (name: string) => string | Uint8Array {
  if (options.encoding === "buffer") return (name) => dialect.encode(name);
  const encoding = encodingOf(dialect, options) ?? "utf8";
  return encoding === "utf8" ? (name) => name : (name) => dialect.decode(dialect.encode(name), encoding);
}

/** The same memory, byte by byte. */
export function bytesOf(value: unknown, name = "buffer"): Uint8Array {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  throw wrongType(name, "a Buffer, a typed array or a DataView", value);
}

export function byteListOf(value: unknown): Uint8Array[] {
  if (Array.isArray(value)) return value.map((buffer) => bytesOf(buffer, "each of buffers"));
  throw wrongType("buffers", "an array", value);
}

export function dataOf(dialect: Dialect, value: unknown, options: Options): Uint8Array {
  const encoding = encodingOf(dialect, options);
  if (typeof value === "string") return dialect.encode(value, encoding);
  if (ArrayBuffer.isView(value)) return bytesOf(value);
  throw wrongType("data", "a string, a Buffer, a typed array or a DataView", value);
}

export function modeOf(value: unknown): number {
  if (typeof value !== "string") return integerOf(value, "mode", 0, MAX_UINT32);
  if (/^[0-7]+$/.test(value)) return modeOf(Number.parseInt(value, 8));
  throw wrongValue("mode", "a number or octal digits", value);
}

/** In milliseconds, from a date or from seconds. Node takes a negative number for the present. */
export function timeOf(value: unknown, name: string, clock: Clock): number {
  if (typeof value === "number" && value < 0 && Number.isFinite(value)) return clock();
  const seconds = typeof value === "number" || typeof value === "string" ? Number(value) : Number.NaN;
  const time = kindOf(value) === "Date" ? (value as Date).getTime() : seconds * 1000;
  if (Number.isFinite(time)) return time;
  throw wrongType(name, "a date or seconds since 1970", value);
}

function numericFlags({ constants }: Dialect, bits: number): OpenFlags {
  const { O_WRONLY, O_RDWR, O_CREAT, O_EXCL, O_TRUNC, O_APPEND, O_DIRECTORY, O_NOFOLLOW, O_SYNC, O_DSYNC } = constants;
  const has = (mask: number): boolean => (bits & mask) !== 0;
  return {
    read: !has(O_WRONLY),
    write: has(O_WRONLY | O_RDWR),
    create: has(O_CREAT),
    exclusive: has(O_EXCL),
    truncate: has(O_TRUNC),
    append: has(O_APPEND),
    directory: has(O_DIRECTORY),
    noFollow: has(O_NOFOLLOW),
    durable: has(O_SYNC | O_DSYNC),
  };
}

export function flagsOf(dialect: Dialect, value: unknown): OpenFlags {
  if (typeof value === "number") return numericFlags(dialect, integerOf(value, "flags", -MAX_INT32 - 1, MAX_INT32));
  const flags = typeof value === "string" && flagsOfLetters(value);
  if (!flags) throw wrongValue("flags", "a number or letters such as r, r+, w, wx or a", value);
  return flags;
}

export function throwIfAborted({ signal }: Options): void {
  if (signal instanceof AbortSignal) signal.throwIfAborted();
  else if (signal !== undefined) throw wrongType("options.signal", "an AbortSignal", signal);
}
