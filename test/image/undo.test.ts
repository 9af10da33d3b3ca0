// Undo files of made-up repairs, so that nothing here depends on what a checker writes.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { runJob } from "../../src/base/job.js";
import { BufferCache } from "../../src/block/buffer-cache.js";
import { OverlayDevice } from "../../src/block/overlay-device.js";
import { RamDevice } from "../../src/block/ram-device.js";
import { saveUndo, WatchedDevice } from "../../src/image/check/undo.js";
import { undoRepair } from "../../src/index.js";
import { RecordingDevice } from "../block/recording-device.js";
import { dice, seeds } from "../support/dice.js";
import { failureOf } from "../support/images.js";
import { PowerCutDevice } from "../support/power-cut-device.js";
import { scratchFolder } from "../support/scratch.js";

const { engine } = new BufferCache().core;
const filled = (length, value) => new Uint8Array(length).fill(value);
const same = (left, right) => Buffer.compare(left, right) === 0;

function patterned(length) {
  const bytes = new Uint8Array(length);
  for (let index = 0; index < length; index++) bytes[index] = index * 7 + (index >> 9);
  return bytes;
}

/** Does `repair` to the device, and returns its undo file. */
async function repaired(device, repair, tail = new Uint8Array()) {
  const overlay = new OverlayDevice(device);
  const watched = new WatchedDevice(overlay);
  repair(watched);
  const parts = [];
  const staged = { writes: overlay.stagedWrites(), examined: watched.examined, path: "" };
  await runJob(saveUndo(engine, { name: "image", device, tail }, staged, (bytes) => parts.push(Buffer.from(bytes))));
  overlay.commit();
  const file = join(scratchFolder(), "a.undo");
  const stored = Buffer.concat(parts);
  writeFileSync(file, stored);
  return { file, stored };
}

function scribble(seed, longest) {
  const { below } = dice(seed);
  return (device) => {
    for (let count = 0; count < 8; count++) {
      const sector = below(device.sectorCount);
      const length = Math.min(1 + below(longest), device.sectorCount - sector) * device.sectorSize;
      device.write(sector, [filled(length, below(256))]);
      if (below(3) === 0) device.flush();
    }
  };
}

const small = (device) => {
  device.write(1, [filled(1024, 0xaa)]);
  device.write(2, [filled(512, 0xbb)]);
};

test.for(seeds(6))("overlapping writes of any size are taken back, and only once (seed %i)", async (seed) => {
  const before = patterned(3 << 20);
  const device = new RamDevice(before.slice(), seed % 2 ? 512 : 4096);
  const { file } = await repaired(device, scribble(seed, (1 << 20) / device.sectorSize));
  const after = device.bytes.slice();
  let bytes = 0;
  for (let at = 0, size = device.sectorSize; at < before.length; at += size)
    if (!same(before.subarray(at, at + size), after.subarray(at, at + size))) bytes += size;

  expect(await undoRepair(file, { image: device, dryRun: true })).toMatchObject({
    restoredBytes: bytes,
    changed: false,
  });
  expect(same(device.bytes, after)).toBe(true);
  expect(await undoRepair(file, { image: device })).toEqual({
    image: null,
    restoredBytes: bytes,
    changed: true,
    dryRun: false,
  });
  expect(same(device.bytes, before)).toBe(true);
  const untouched = new PowerCutDevice(before, device.sectorSize);
  expect(await undoRepair(file, { image: untouched })).toMatchObject({ restoredBytes: 0, changed: false });
  expect(untouched.writeCount).toBe(0);
});

test.for(seeds(2))("an undo works after a power cut in the repair or in an earlier undo (seed %i)", async (seed) => {
  const before = patterned(40 * 512);
  const repairing = new PowerCutDevice(before);
  const { file } = await repaired(repairing, scribble(seed, 6));
  const undoing = new PowerCutDevice(repairing.bytes);
  await undoRepair(file, { image: undoing });
  expect(undoing.writeCount).toBeGreaterThan(0);
  for (const device of [repairing, undoing]) {
    for (const { name, bytes } of device.cuts()) {
      const image = bytes.slice();
      await undoRepair(file, { image });
      expect(same(image, before), name).toBe(true);
    }
  }
});

test("a changed bit in any sector, or after the last, is refused", async () => {
  const image = patterned(6 * 512 + 100);
  const { file } = await repaired(new RamDevice(image), small, image.subarray(6 * 512));
  for (let offset = 5; offset < image.length; offset += 512) {
    const changed = image.slice();
    changed[offset] ^= 0x80;
    const kept = changed.slice();
    expect(await failureOf(undoRepair(file, { image: changed }))).toMatchObject({ code: "ESTALE" });
    expect(same(changed, kept)).toBe(true);
  }
  expect((await failureOf(undoRepair(file, { image: image.slice(0, 3072) }))).problems).toEqual([
    "it has 3,072 bytes, not 3,172",
  ]);
  expect(await undoRepair(file, { image })).toMatchObject({ restoredBytes: 1024 });
});

test("of a 2 TiB image, what the check read is guarded, and the rest is not read", async () => {
  const device = new RecordingDevice(2 ** 32 + 9);
  const { file, stored } = await repaired(device, (watched) => {
    watched.read(2 ** 31, [new Uint8Array(512)]);
    watched.read(2 ** 32 + 8, [new Uint8Array(512)]);
    watched.write(2 ** 32 + 1, [filled(512, 1)]);
  });
  expect(stored.length).toBeLessThan(1024);
  device.sectors.set(2 ** 31, [1]);
  expect((await failureOf(undoRepair(file, { image: device }))).problems).toEqual([
    "something differs in sectors 2,147,483,648 to 2,147,483,775",
  ]);
  device.sectors.delete(2 ** 31);
  expect(await undoRepair(file, { image: device })).toMatchObject({ restoredBytes: 512 });
  expect(device.sectors.get(2 ** 32 + 1)).toEqual(filled(512, 0));
  expect(device.log.length).toBeLessThan(30);
});

test("a device that fails during an undo is left as it was", async () => {
  const device = new RecordingDevice(64);
  const { file } = await repaired(device, (staged) => {
    for (const sector of [3, 30]) staged.write(sector, [filled(512, 9)]);
  });
  device.failOn("write", 30);
  expect(await failureOf(undoRepair(file, { image: device }))).toMatchObject({ code: "EIO" });
  expect([3, 30].map((sector) => device.sectors.get(sector)[0])).toEqual([9, 9]);
});

test("version 1 stays as it is, since people keep these files", async () => {
  const before = patterned(6 * 512);
  const image = before.slice();
  const { stored } = await repaired(new RamDevice(image), small);
  const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
  const kept = Buffer.concat([
    Buffer.from("DISKWRIGHT UNDO\n"),
    hex("01000000 00020000 000c000000000000 00000000 00000000"),
    hex("03000000 0000000000000000 0100000000000000 796911a8"),
    hex("01000000 0100000000000000 0200000000000000"),
    before.subarray(512, 1536),
    hex("02000000 0100000000000000 0200000000000000 fd53e40e fd53e40e"),
    hex("02000000 0200000000000000 0100000000000000 88d4b29d"),
    hex("03000000 0300000000000000 0300000000000000 4e883f6a"),
    hex("1aa85466"),
  ]);
  expect(stored.toString("hex")).toBe(kept.toString("hex"));
});

test("an undo file that is damaged, cut short, newer or something else is refused", async () => {
  const image = patterned(6 * 512);
  const { file, stored } = await repaired(new RamDevice(image), small);
  const after = image.slice();
  const codeOf = async (bytes) => {
    writeFileSync(file, bytes);
    const error = await failureOf(undoRepair(file, { image }));
    expect(error.path).toBe(file);
    return error.code;
  };
  const altered = (offset, value) => Buffer.from(stored).fill(value, offset, offset + 1);
  for (let offset = 20; offset < stored.length; offset += offset > 90 && offset < 1000 ? 300 : 7) {
    expect(await codeOf(altered(offset, stored[offset] ^ 0x10))).toBe("EUCLEAN");
    expect(await codeOf(stored.subarray(0, offset))).toBe("EUCLEAN");
  }
  expect(await codeOf(Buffer.concat([stored, Buffer.of(0)]))).toBe("EUCLEAN");
  expect(await codeOf(altered(16, 2))).toBe("ENOTSUP");
  expect(await codeOf(image)).toBe("EMEDIUMTYPE");
  expect(await codeOf("")).toBe("EMEDIUMTYPE");
  // The kind, the place and the length of each sort of record, under a checksum that is right.
  for (const offset of [40, 64, 1108].flatMap((record) => [record, record + 4, record + 19])) {
    const bytes = altered(offset, 0x7f);
    bytes.writeUInt32LE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
    expect(await codeOf(bytes)).toBe("EUCLEAN");
  }
  expect(same(image, after)).toBe(true);
});
