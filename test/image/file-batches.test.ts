import { expect, test } from "vitest";
import { startProgress } from "../../src/base/job.js";
import { BufferCache, RamDevice } from "../../src/block/index.js";
import { addTotals } from "../../src/fs/source.js";
import { BATCH_BYTES, batchesOf, countBatch, runHere } from "../../src/image/volume/file-batches.js";
import { TRANSFER_BYTES } from "../../src/wasm/engine.js";
import { expectBytes, failure } from "../base/expectations.js";
import { noise } from "../base/seeded.js";
import { sourceFile, sourceTree } from "../fs/memory-source.js";

function streaming(files) {
  const device = new RamDevice(3 * BATCH_BYTES);
  const progress = startProgress("copy");
  const batches = batchesOf(files, { byteOffset: 0, unit: 512, blank: true });
  const job = runHere(batches, new BufferCache().attach(device), progress, (batch) => countBatch(batch, progress));
  return { device, progress, job };
}

test.each([Infinity, 1000])("files are padded to whole units, when a read gives up to %d bytes", (chunk) => {
  const contents = [TRANSFER_BYTES, 0, 1, 512, 513, TRANSFER_BYTES + 1, BATCH_BYTES, BATCH_BYTES + 1, 7].map((size) =>
    noise(size, size),
  );
  const files = contents.map((bytes) => sourceFile("a", bytes, { chunk }));
  const { device, progress, job } = streaming(files);
  Array.from(job);
  const padded = contents.map((bytes) => Buffer.concat([bytes], Math.ceil(bytes.length / 512) * 512));
  expectBytes(device.bytes, Buffer.concat(padded, device.bytes.length));
  expect(progress).toMatchObject({ files: 9, bytes: Buffer.concat(contents).length });
  expect(files.filter(({ openCount }) => openCount > 0)).toEqual([]);
});

test.each([
  ["grew", 0, 1],
  ["grew", 100, 101],
  ["grew", TRANSFER_BYTES, TRANSFER_BYTES + 1],
  ["grew", BATCH_BYTES, BATCH_BYTES + 1],
  ["shrank", BATCH_BYTES + 1, BATCH_BYTES],
  ["shrank", 1, 0],
  ["shrank", TRANSFER_BYTES + 1, TRANSFER_BYTES],
])("a file that %s from %d to %d bytes fails by name and is closed", (how, size, actual) => {
  const file = sourceFile("log.txt", noise(actual), { size });
  expect(() => Array.from(streaming([file]).job)).toThrow(failure("EIO", `log.txt: the file ${how}`));
  expect(file.openCount).toBe(0);
});

test("a large file goes in steps, and is not open between them", () => {
  const file = sourceFile("big", new Uint8Array(2 * BATCH_BYTES));
  expect(streaming([file]).job.next().value).toMatchObject({ files: 0, bytes: BATCH_BYTES });
  expect(file.openCount).toBe(0);
});

test("totals count everything below the top", () => {
  const totals = addTotals(sourceTree({ a: 3, b: { c: 4, d: {} } }), { files: 0, directories: 0, bytes: 0 });
  expect(totals).toEqual({ files: 2, directories: 2, bytes: 7 });
});
