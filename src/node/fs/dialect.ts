import { constants } from "node:fs";
import { getSystemErrorMap } from "node:util";
import type { Dialect } from "../../vfs/calls/dialect.js";

/** Node has no number for damage, so that one is Linux's. */
const ERRNOS = new Map([
  ["EUCLEAN", -117],
  ...Array.from(getSystemErrorMap(), ([errno, [code]]) => [code, errno] as const),
]);

export const NODE_DIALECT: Dialect = {
  constants,
  errnoOf: (code) => ERRNOS.get(code),
  allocate: (size) => Buffer.allocUnsafe(size),
  isEncoding: (name) => Buffer.isEncoding(name),
  encode: (text, encoding) => Buffer.from(text, encoding as BufferEncoding | undefined),
  decode: (bytes, encoding) =>
    Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString(encoding as BufferEncoding),
};
