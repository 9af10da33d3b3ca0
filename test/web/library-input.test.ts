// What needs no browser: the entry point for one, run in Node on bytes.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeEach, expect, test, vi } from "vitest";
import { RamDevice } from "../../src/block/index.js";
import * as node from "../../src/index.js";
import { treeOf } from "../../src/web/folder.js";
import { WEB_DIALECT } from "../../src/web/fs/dialect.js";
import { buildImage, checkImage, openImage } from "../../src/web/index.js";
import { scratchFolder } from "../support/scratch.js";
import { sha256 } from "../support/tree.js";

const MiB = 2 ** 20;
const LAYOUT = { partitions: [{ files: { a: { text: "hello" } } }] };
const inMemory = (size) => new Uint8Array(size);
const fileAt = (lastModified) => new File([], "ignored", { lastModified });

// Every Blob here is empty.
beforeEach(() => {
  vi.stubGlobal(
    "FileReaderSync",
    class {
      readAsArrayBuffer = () => new ArrayBuffer(0);
    },
  );
  return () => vi.unstubAllGlobals();
});

test("an array gives the image its size, and is replaced only with force", async () => {
  const bytes = new Uint8Array(4 * MiB).fill(9, 3 * MiB);
  await expect(buildImage(bytes, LAYOUT)).rejects.toMatchObject({ code: "EEXIST" });
  await expect(buildImage(bytes, { ...LAYOUT, size: "8M" }, { force: true })).rejects.toMatchObject({ code: "ENOSPC" });
  expect(bytes.at(-1)).toBe(9);
  await buildImage(bytes, LAYOUT, { force: true });
  const path = join(scratchFolder(), "sd.img");
  await node.buildImage(path, { ...LAYOUT, size: "4M" });
  expect(sha256(bytes)).toBe(sha256(readFileSync(path)));
});

test("a device larger than the image gets it at its start, backup table included", async () => {
  const layout = { ...LAYOUT, table: "gpt", sectorSize: 4096 };
  const device = new RamDevice(32 * MiB, 4096);
  const { bytes } = await buildImage(() => device, layout);
  const path = join(scratchFolder(), "sd.img");
  await node.buildImage(path, layout);
  expect(sha256(device.bytes.subarray(0, bytes))).toBe(sha256(readFileSync(path)));
});

test.each([
  [() => buildImage("sd.img", LAYOUT), /^"sd.img" would be a path, and a browser has none; build into a Uint8Array/],
  [() => buildImage(inMemory, { partitions: [{ from: "boot" }] }), /^partitions\[0\].from: "boot" would be a path/],
  [() => buildImage(inMemory, { partitions: [{ files: { a: "hi" } }] }), /would be a path.*give \{ text: \.\.\. \}/],
  [() => buildImage(inMemory, { partitions: [{ image: [] }] }), /give a File, Blob or Uint8Array$/],
  [() => buildImage(inMemory, { partitions: [{ from: [{ path: "../a" }] }] }), /has "\.\." in it/],
  [() => buildImage(inMemory, { partitions: [{ from: [null] }] }), /needs a path/],
  [() => buildImage(inMemory, { partitions: [{ from: [{ path: "a", file: "text" }] }] }), /must be a File or Blob/],
  [() => buildImage(inMemory, { partitions: [{ fs: "rfs", preserve: true, from: [] }] }), /no modes or owners/],
  [() => buildImage(inMemory, LAYOUT, { format: "gzip" }), /the option format works only in Node/],
  [() => buildImage(async (size) => inMemory(size), LAYOUT), /not a promise/],
  [() => buildImage(() => new RamDevice(32 * MiB, 4096), LAYOUT), /sectors of 4096 bytes/],
  [() => buildImage(() => inMemory(2 ** 60), LAYOUT), /there is no memory for an image of/],
  [async () => openImage("sd.img"), /^"sd.img" would be a path/],
  [async () => openImage(new ArrayBuffer(512)), /^an image is a Uint8Array, a File or Blob/],
  [() => checkImage(undefined), /^an image is a Uint8Array/],
  [() => checkImage(inMemory(MiB), { repair: true, undoFile: "a" }), /the option undoFile works only in Node/],
])("what a browser cannot use is refused: %$", async (action, message) => {
  await expect(action()).rejects.toMatchObject({ name: "DiskwrightError", message: expect.stringMatching(message) });
});

test("a folder without a time of its own gets the latest allowed, or else the newest in it", () => {
  const entries = [
    { path: "b/old", file: fileAt(1000) },
    { path: "b/new", file: fileAt(9000) },
    { path: "a/set", file: fileAt(9000), modified: 2000.5 },
    { path: "c", modified: 3000 },
    { path: ".diskwright-x1.partial", file: fileAt(0) },
  ];
  const times = ({ name, modified, children = [] }) => [`${name}@${modified}`, ...children.flatMap(times)];
  expect(times(treeOf(entries)).join(" ")).toBe("@9000 a@2000 set@2000 b@9000 new@9000 old@1000 c@3000");
  expect(times(treeOf([...entries, { path: "", modified: 4000 }], { latestTime: 5000 })).join(" ")).toBe(
    "@4000 a@5000 set@2000 b@5000 new@5000 old@1000 c@3000",
  );
});

test("no entry of a folder silently replaces another", () => {
  const file = { path: "a", file: fileAt(0) };
  expect(() => treeOf([file, file])).toThrow("a is given twice");
  for (const other of [{ path: "a" }, { path: "a/b", file: fileAt(0) }]) {
    expect(() => treeOf([file, other])).toThrow("a is given both as a file and as a folder");
    expect(() => treeOf([other, file])).toThrow("a is given both as a file and as a folder");
  }
});

test("on RFS, the owner of a folder is that of all that is in it", async () => {
  const bytes = inMemory(2 * MiB);
  const files = { "/home": { from: [{ path: "a/b", file: fileAt(0) }], uid: 5, gid: 6 } };
  await buildImage(bytes, { table: "none", partitions: [{ fs: "rfs", files }] });
  expect(openImage(bytes).mount().statSync("/home/a/b")).toMatchObject({ uid: 5, gid: 6, mode: 0o100644 });
});

test.each(["utf8", "UTF-8", "utf16le", "latin1", "ascii", "base64", "base64url", "hex"])(
  "the encoding %s gives what Buffer gives",
  (encoding) => {
    const { encode, decode } = WEB_DIALECT;
    const isDigits = /base64|hex/.test(encoding);
    const unit = isDigits ? fc.constantFrom(..."0aFgZ+/-_ \n=") : fc.nat(0xffff).map(String.fromCharCode);
    const examples = [[Uint8Array.of(0, 0xef, 0xbb, 0xbf, 0x80), isDigits ? "" : "\ud800"]];
    const property = fc.property(fc.uint8Array(), fc.string({ unit }), (bytes, text) => {
      expect(decode(bytes.subarray(1), encoding)).toBe(Buffer.from(bytes.subarray(1)).toString(encoding));
      expect([...encode(text, encoding)]).toEqual([...Buffer.from(text, encoding)]);
    });
    fc.assert(property, { examples, seed: 1, numRuns: 300 });
  },
);

test("a volume gives plain arrays, and takes its own constants", async () => {
  const bytes = inMemory(4 * MiB);
  await buildImage(bytes, LAYOUT);
  using image = openImage(bytes, { write: true, sourceDateEpoch: 1_000_000_000 });
  const fs = image.mount();
  const { O_WRONLY, O_APPEND, O_CREAT, O_EXCL } = fs.constants;
  fs.writeFileSync("/a", "21", { flag: O_WRONLY | O_APPEND, encoding: "hex" });
  expect(fs.readFileSync("/a")).toStrictEqual(new TextEncoder().encode("hello!"));
  expect(fs.statSync("/a").mtimeMs).toBe(1_000_000_000_000);
  expect(() => fs.openSync("/a", O_CREAT | O_EXCL)).toThrow(expect.objectContaining({ code: "EEXIST" }));
  expect(() => fs.readFileSync("/a", "constructor")).toThrow(
    expect.objectContaining({ code: "ERR_INVALID_ARG_VALUE" }),
  );
});
