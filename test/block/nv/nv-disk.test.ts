import fc from "fast-check";
import { expect, test } from "vitest";
import { DeviceMedium, NvDisk, RamDevice, SramMedium, surveyNv } from "../../../src/block/index.js";
import { disklessEngine } from "../../../src/wasm/engine.js";
import { crc16, isBlank } from "../../../src/wasm/page.js";
import { blocksOf, pattern, sha256, thrownBy } from "../media/references.js";

const geometry = { blockSize: 512, deviceSizes: [4196, 3072] };
const BYTES = 7268;
const UNHOLDABLE = Uint8Array.of(...new Uint8Array(510), 0x03, 0x1e);

function fresh() {
  const medium = new SramMedium(BYTES);
  return { medium, disk: new NvDisk(medium, { geometry }) };
}

test("the checksum is CRC-16/MCRF4XX, and one cleared bit anywhere is not blank", () => {
  const engine = disklessEngine();
  const inputs = [new TextEncoder().encode("123456789"), new Uint8Array(512), new Uint8Array(512).map((_, at) => at)];
  expect(inputs.map((bytes) => crc16(engine, bytes))).toEqual([0x6f91, 0x2c68, 0x65ff]);
  const blank = new Uint8Array(35).fill(0xff);
  expect(isBlank(engine, blank)).toBe(true);
  for (const at of blank.keys()) expect(isBlank(engine, blank.with(at, 0xfe))).toBe(false);
});

test("it holds what a plain array holds, on devices that do not line up with the sectors of a dump", () => {
  const moves = fc.array(fc.tuple(fc.nat(15), fc.nat(10), fc.nat(999)), { maxLength: 40, size: "max" });
  const holds = (byteOrder, list) => {
    const medium = new DeviceMedium(new RamDevice(8192), BYTES);
    const disk = new NvDisk(medium, { geometry, byteOrder, erase: true });
    const model = new Uint8Array(12 * 512);
    for (const [kind, block, seed] of list) {
      if (kind === 0) disk.eraseDisk();
      else disk.write(block, [pattern(seed, 1024)]);
      if (kind === 0) model.fill(0);
      else model.set(pattern(seed, 1024), block * 512);
    }
    expect(sha256(blocksOf(new NvDisk(medium, { geometry, byteOrder })))).toBe(sha256(model));
  };
  fc.assert(fc.property(fc.constantFrom("little", "big"), moves, holds), { seed: 8, numRuns: 25 });
});

test("data whose checksum means unwritten is refused before anything is written, and a survey finds RTEMS's", () => {
  const { medium, disk } = fresh();
  expect(thrownBy(() => disk.write(0, [pattern(1), UNHOLDABLE]))).toMatch(/^EINVAL.*block 1: its checksum is 0xFFFF/);
  expect(medium.bytes.every((byte) => byte === 0xff)).toBe(true);
  medium.write(1024, UNHOLDABLE);
  expect(surveyNv(medium, { geometry }).findings).toMatchObject([{ kind: "block-reads-as-unwritten", block: 1 }]);
});

test("a power cut after any byte costs at most the block being written, and the survey names it", () => {
  const outcomes = new Set();
  for (const cut of [0, 1, 4, 256, 511, 512, 513, 514]) {
    const { medium, disk } = fresh();
    disk.write(0, [pattern(1, 1536)]);
    const [old, next] = [blocksOf(disk, 1, 1), pattern(2)];
    const others = () => [0, 2].map((block) => sha256(blocksOf(disk, block, 1)));
    const before = others();
    let left = cut;
    medium.write = (offset, bytes) => {
      medium.bytes.set(bytes.subarray(0, Math.max(left, 0)), offset);
      left -= bytes.length;
      if (left < 0) throw new Error("no power");
    };
    thrownBy(() => disk.write(1, [next]));
    const reported = surveyNv(medium, { geometry }).findings.map(({ block }) => block);
    const unreadable = thrownBy(() => blocksOf(disk, 1, 1)).startsWith("EIO");
    expect([reported, others()]).toEqual([unreadable ? [1] : [], before]);
    outcomes.add(unreadable ? "reported" : [old, next].map(sha256).indexOf(sha256(blocksOf(disk, 1, 1))));
  }
  expect([...outcomes]).toEqual([0, "reported", 1]);
});

test("a write that fails puts the old contents back", () => {
  const { medium, disk } = fresh();
  disk.write(0, [pattern(1)]);
  let calls = 0;
  medium.write = (offset, bytes) => void (++calls === 2 || medium.bytes.set(bytes, offset));
  expect(thrownBy(() => disk.write(0, [pattern(2)]))).toMatch(/^EIO.*do not read back/);
  expect(blocksOf(disk, 0, 1)).toEqual(pattern(1));
});

test("memory full of zeros fails its checks until it is erased, which a read-only disk refuses", () => {
  const medium = new SramMedium(new Uint8Array(BYTES));
  expect(surveyNv(medium, { geometry }).mismatch).toMatch(/never erased/);
  expect(thrownBy(() => new NvDisk(medium, { geometry, readOnly: true }).eraseDisk())).toMatch(/^EROFS/);
  const disk = new NvDisk(medium, { geometry });
  expect(thrownBy(() => blocksOf(disk))).toMatch(/^EIO: block 0/);
  disk.eraseDisk();
  expect(disk.monitoring()).toEqual({
    blockSize: 512,
    blockCount: 12,
    pageCount: 14,
    pagesAvailable: 12,
    pagesUsed: 0,
  });
});
