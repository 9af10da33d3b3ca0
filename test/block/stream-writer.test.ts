import fc from "fast-check";
import { expect, test } from "vitest";
import { BufferCache, RamDevice } from "../../src/block/index.js";
import { clearRange, StreamWriter } from "../../src/block/stream-writer.js";
import { Digest } from "../../src/wasm/bytes.js";
import { expectBytes } from "../base/expectations.js";
import { between, forAll, noise } from "../base/seeded.js";
import { thorough } from "../support/effort.js";
import { recordedDisk } from "./recording-device.js";

const streamOn = (disk, blank) => new StreamWriter(disk, { blank, digest: new Digest(disk.engine) });

test.each([
  ["blank", 0],
  ["used", 0xff],
])("writes, padding and seeks on a %s disk leave what a plain array holds", (_, background) => {
  const source = noise(600_000);
  const length = fc.oneof(between(0, 5000), fc.noBias(between(0, source.length)));
  const steps = fc.array(fc.tuple(fc.constantFrom("write", "pad", "seek"), length), { maxLength: 8 });
  forAll(thorough(15, 40), steps, (script) => {
    const model = new Uint8Array(5 * 2 ** 20).fill(background);
    const device = new RamDevice(model.slice());
    const disk = new BufferCache().attach(device);
    const stream = streamOn(disk, background === 0);
    let position = 0;
    for (const [action, count] of [...script, ["seek", 1]]) {
      if (action === "seek") {
        const end = Math.ceil(position / 128) * 128;
        model.fill(0, position, end);
        position = end + 128 * (1 + (count % 100));
        stream.seek(position);
        continue;
      }
      const bytes = action === "write" ? source.subarray(0, count) : new Uint8Array(count);
      stream[action](action === "write" ? bytes : count);
      model.set(bytes, position);
      position += count;
    }
    disk.sync();
    expectBytes(device.bytes, model);
  });
});

test("a thousand small pieces go out in one transfer", () => {
  const { disk, device } = recordedDisk();
  const stream = streamOn(disk, true);
  for (let index = 0; index < 1000; index++) {
    stream.seek(index * 512);
    stream.write(noise(100));
    stream.pad(412);
  }
  stream.flush();
  expect(device.log).toEqual(["write 0+1000"]);
});

test("holes line up with the pages of the disk, wherever the stream starts", () => {
  const { disk, device } = recordedDisk();
  const stream = streamOn(disk, true);
  stream.seek(3 * 512);
  stream.write(noise(1));
  stream.pad(20_000);
  stream.write(noise(1));
  stream.pad(1_000_000);
  stream.flush();
  expect(device.log).toEqual(["write 3+5", "write 40+8"]);
});

test("clearing writes only the pages that hold something, and nothing outside the range", () => {
  const { disk, device } = recordedDisk({}, 10_000);
  for (const sector of [7, 17, 5000, 9000]) device.sectors.set(sector, noise(512));
  clearRange(disk, 8 * 512, (9000 - 8) * 512);
  expect(device.log.filter((request) => request.startsWith("write"))).toEqual(["write 16+8", "write 5000+8"]);
  expect([...device.sectors].filter(([, bytes]) => bytes.some(Boolean)).map(([sector]) => sector)).toEqual([7, 9000]);
});

test("the digest sees the zeros too, and is the same on blank and used disks", () => {
  const drawn = (blank, zeros) => {
    const { disk } = recordedDisk();
    const digest = new Digest(disk.engine);
    const stream = new StreamWriter(disk, { blank, digest });
    stream.pad(zeros);
    stream.write(noise(512));
    stream.flush();
    return digest.draw("id");
  };
  expect(drawn(true, 8192)).toBe(drawn(false, 8192));
  expect(drawn(true, 8192)).not.toBe(drawn(true, 4096));
});
