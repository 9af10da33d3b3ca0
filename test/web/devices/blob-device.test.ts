import { expect, onTestFinished, test, vi } from "vitest";
import { BlobDevice } from "../../../src/web/devices/blob-device.js";

const MiB = 2 ** 20;

/** Each sector starts with its own offset. Chromium's Files are read in ../library.test.ts. */
function deviceOfSize(size) {
  const reads = [];
  vi.stubGlobal(
    "FileReaderSync",
    class {
      readAsArrayBuffer({ start, end }) {
        reads.push(end - start);
        const view = new DataView(new ArrayBuffer(Math.min(end, size) - start));
        for (let at = 0; at + 8 <= view.byteLength; at += 512) view.setFloat64(at, start + at);
        return view.buffer;
      }
    },
  );
  onTestFinished(() => void vi.unstubAllGlobals());
  const device = new BlobDevice({ size, slice: (start, end) => ({ start, end }) });
  const offsetsAt = (sector, ...counts) => {
    const buffers = counts.map((count) => Buffer.alloc(count * 512));
    device.read(sector, buffers);
    const whole = Buffer.concat(buffers);
    return Array.from({ length: whole.length / 512 }, (_, index) => whole.readDoubleBE(index * 512));
  };
  return { device, reads, offsetsAt };
}

test("reads are right across windows, beyond 32 bits, and at an end that is no whole sector", () => {
  const { device, offsetsAt } = deviceOfSize(2 ** 42 + 1024 + 100);
  expect(device.sectorCount).toBe(2 ** 33 + 2);
  const first = 2 ** 33 - 1030;
  expect(offsetsAt(first, 10, 1000, 22)).toEqual(Array.from({ length: 1032 }, (_, index) => (first + index) * 512));
  expect(() => offsetsAt(2 ** 33 + 2, 1)).toThrow("outside a device");
  expect(() => device.write(0, [new Uint8Array(512)])).toThrow(expect.objectContaining({ code: "EROFS" }));
});

test("small reads share a slice, a large one takes one of its own, and only so much is kept", () => {
  const { reads, offsetsAt } = deviceOfSize(1024 * MiB);
  for (let sector = 0; sector < 100; sector++) offsetsAt(sector, 1);
  offsetsAt(1, 2048);
  expect(reads).toEqual([MiB / 4, MiB]);
  for (let index = 1; index <= 100; index++) offsetsAt(index * 2048, 1);
  reads.length = 0;
  offsetsAt(100 * 2048, 1);
  expect(reads).toEqual([]);
  offsetsAt(0, 1);
  expect(reads).toEqual([MiB / 4]);
});
