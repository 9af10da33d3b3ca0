// Failures that a browser does not give on demand. Chromium's own handles are used in ../library.test.ts.

import { expect, test } from "vitest";
import { OpfsDevice } from "../../../src/web/devices/opfs-device.js";
import { noise } from "../../support/tree.js";

const deviceWith = (calls) => new OpfsDevice({ getSize: () => 4096, ...calls });
const throwing = (name) => () => {
  throw new DOMException("refused", name);
};

test("a write that is taken in parts is completed", () => {
  const file = Buffer.alloc(4096);
  const data = noise(1536);
  const write = (source, { at }) => Buffer.from(source).copy(file, at, 0, 100);
  deviceWith({ write }).write(2, [data.subarray(0, 512), data.subarray(512)]);
  expect(file).toEqual(Buffer.concat([Buffer.alloc(1024), data, Buffer.alloc(1536)]));
});

test.each([
  ["stops short", "ENOSPC", (_, { at }) => (at === 0 ? 100 : 0)],
  ["claims more than it was given", "ENOSPC", () => 2 ** 32 - 8],
  ["exceeds the quota", "ENOSPC", throwing("QuotaExceededError")],
  ["goes to a handle for reading", "EROFS", throwing("NoModificationAllowedError")],
  ["goes to a closed handle", "EIO", throwing("InvalidStateError")],
])("a write that %s gives %s", (_, code, write) => {
  expect(() => deviceWith({ write }).write(0, [new Uint8Array(512)])).toThrow(expect.objectContaining({ code }));
});

test("a read that stops short is an error, not zeros", () => {
  expect(() => deviceWith({ read: () => 0 }).read(0, [new Uint8Array(512)])).toThrow("the file shrank");
});
