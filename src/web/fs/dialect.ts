// What stands in for Node's `Buffer` and `fs.constants`. The encodings give what Buffer's do.

import { ACCESS_MODES, COPY_MODES, type Dialect } from "../../vfs/calls/dialect.js";

/** As on Linux. */
export const CONSTANTS = Object.freeze({
  ...ACCESS_MODES,
  ...COPY_MODES,
  ...{ O_RDONLY: 0, O_WRONLY: 1, O_RDWR: 2, O_CREAT: 0o100, O_EXCL: 0o200, O_TRUNC: 0o1000, O_APPEND: 0o2000 },
  ...{ O_DSYNC: 0o10000, O_DIRECTORY: 0o200000, O_NOFOLLOW: 0o400000, O_SYNC: 0o4010000 },
  ...{ S_IFMT: 0o170000, S_IFREG: 0o100000, S_IFDIR: 0o40000, S_IFLNK: 0o120000 },
  ...{ S_IFCHR: 0o20000, S_IFBLK: 0o60000, S_IFIFO: 0o10000 },
});

interface Codec {
  encode(text: string): Uint8Array;
  decode(bytes: Uint8Array): string;
}

/** A call takes only so many arguments. */
const UNITS_AT_ONCE = 8192;

function textOf(units: Uint8Array | Uint16Array): string {
  let text = "";
  for (let start = 0; start < units.length; start += UNITS_AT_ONCE)
    text += Reflect.apply(String.fromCharCode, undefined, units.subarray(start, start + UNITS_AT_ONCE));
  return text;
}

function unitsOf<Units extends Uint8Array | Uint16Array>(text: string, units: Units): Units {
  for (let index = 0; index < text.length; index++) units[index] = text.charCodeAt(index);
  return units;
}

/** Not `TextDecoder`'s, which is Windows-1252. */
const latin1: Codec = { encode: (text) => unitsOf(text, new Uint8Array(text.length)), decode: textOf };

const utf8: Codec = {
  encode: (text) => new TextEncoder().encode(text),
  decode: (bytes) => new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes),
};

/** A lone surrogate is kept. */
const utf16le: Codec = {
  encode: (text) => new Uint8Array(unitsOf(text, new Uint16Array(text.length)).buffer),
  decode: (bytes) => textOf(new Uint16Array(new Uint8Array(bytes).buffer, 0, Math.floor(bytes.length / 2))),
};

/** It reads either alphabet up to the padding, and passes over anything else. */
const base64: Codec = {
  encode(text) {
    const [unpadded = ""] = text.split("=", 1);
    const digits = unpadded
      .replaceAll("-", "+")
      .replaceAll("_", "/")
      .replace(/[^A-Za-z\d+/]/g, "");
    return latin1.encode(atob(digits.length % 4 === 1 ? digits.slice(0, -1) : digits));
  },
  decode: (bytes) => btoa(textOf(bytes)),
};

const base64url: Codec = {
  encode: base64.encode,
  decode: (bytes) => base64.decode(bytes).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", ""),
};

/** It reads up to the first pair that is none. */
const hex: Codec = {
  encode(text) {
    const digits = text.search(/[^\da-f]|$/i);
    return new Uint8Array(Math.floor(digits / 2)).map((_, at) => Number.parseInt(text.slice(2 * at, 2 * at + 2), 16));
  },
  decode: (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join(""),
};

const ascii: Codec = { encode: latin1.encode, decode: (bytes) => textOf(bytes.map((byte) => byte & 0x7f)) };

const CODECS = {
  ...{ utf8, "utf-8": utf8, utf16le, "utf-16le": utf16le, ucs2: utf16le, "ucs-2": utf16le },
  ...{ latin1, binary: latin1, ascii, base64, base64url, hex },
};

export type Encoding = keyof typeof CODECS;

const codecOf = (name: string): Codec => CODECS[name.toLowerCase() as Encoding];

export const WEB_DIALECT: Dialect = {
  constants: CONSTANTS,
  errnoOf: () => undefined,
  allocate: (size) => new Uint8Array(size),
  isEncoding: (name) => Object.hasOwn(CODECS, name.toLowerCase()),
  encode: (text, encoding = "utf8") => codecOf(encoding).encode(text),
  decode: (bytes, encoding) => codecOf(encoding).decode(bytes),
};
