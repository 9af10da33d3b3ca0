import { describe, expect, test } from "vitest";
import { RamDevice, SramMedium, WindowDevice } from "../../src/block/index.js";
import { expectBytes, failure } from "../base/expectations.js";
import { noise } from "../base/seeded.js";
import { RecordingDevice } from "./recording-device.js";

describe.each([
  ["a RAM device", (size) => new RamDevice(8 * size + 100, size)],
  ["a window", (size) => new WindowDevice(new RamDevice(20 * size, size), 5, 8)],
  ["a window that reaches past its base", (size) => new WindowDevice(new RamDevice(13 * size, size), 5, 2 ** 40)],
])("%s", (_, eightSectorsOf) => {
  test.each([512, 1024, 2048, 4096])("gathers and scatters sectors of %d bytes", (size) => {
    const device = eightSectorsOf(size);
    const bytes = noise(3 * size);
    device.write(5, [bytes.subarray(0, size), bytes.subarray(size)]);
    const parts = [noise(3 * size, 2), noise(size, 3)];
    device.read(4, parts);
    expectBytes(Buffer.concat(parts), Buffer.concat([new Uint8Array(size), bytes]));
    expect(device.sectorCount).toBe(8);
  });

  test.each(["read", "write"])("refuses to %s outside itself or in parts of sectors", (call) => {
    const device = eightSectorsOf(512);
    expect(() => device[call](-1, [noise(512)])).toThrow(failure("EIO"));
    expect(() => device[call](7, [noise(512), noise(512)])).toThrow(failure("EIO"));
    expect(() => device[call](0.5, [noise(512)])).toThrow(failure("EINVAL"));
    expect(() => device[call](0, [noise(256), noise(256)])).toThrow(failure("EINVAL"));
    const all = noise(4096);
    device.read(0, [all]);
    expectBytes(all, new Uint8Array(4096));
  });
});

test("a RAM device works in place on the bytes it is given", () => {
  const bytes = new Uint8Array(2048);
  new RamDevice(bytes.subarray(512)).write(1, [noise(512)]);
  expectBytes(bytes.subarray(1024, 1536), noise(512));
});

test.each([RamDevice, SramMedium])("%o refuses what is neither bytes nor a count of them", (Memory) => {
  for (const given of ["1M", new ArrayBuffer(512), -1, 0.5, undefined])
    expect(() => new Memory(given)).toThrow(failure("EINVAL", "a Uint8Array or a number of bytes"));
  expect(() => new Memory(2 ** 53 - 1)).toThrow(failure("ENOMEM"));
});

test("an odd sector size is refused", () => {
  expect(() => new RamDevice(4096, 520)).toThrow(failure("EINVAL", "520"));
});

test("windows nest, reach beyond 32 bits and pass flushes on", () => {
  const base = new RecordingDevice(2 ** 40);
  const window = new WindowDevice(new WindowDevice(base, 2 ** 33, 2 ** 36), 2 ** 32, 8);
  window.write(3, [noise(512)]);
  window.flush();
  expect(base.log).toEqual([`write ${3 * 2 ** 32 + 3}+1`, "flush"]);
});

test("a window that starts past its base is empty, and one with a senseless extent is refused", () => {
  const base = new RamDevice(4096);
  expect(new WindowDevice(base, 100, 5).sectorCount).toBe(0);
  expect(() => new WindowDevice(base, -1, 5)).toThrow(failure("EINVAL"));
  expect(() => new WindowDevice(base, 0, Number.NaN)).toThrow(failure("EINVAL"));
});
