import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DiskwrightError } from "../../../src/base/error.js";
import { FlashDisk, mendFlash, SimulatedFlash, surveyFlash } from "../../../src/block/index.js";
import { blocksOf, pattern, sha256, thrownBy } from "../media/references.js";

/** Segments of 7 data pages. */
const small = (change = {}) => ({
  blockSize: 512,
  devices: [[{ count: 4, size: 4096 }]],
  unavailBlocks: 14,
  compactSegs: 2,
  availCompactSegs: 1,
  ...change,
});

function fresh(geometry = small(), options = {}) {
  const flash = new SimulatedFlash(geometry, options);
  const open = (more = {}) => new FlashDisk(flash, { geometry, ...more });
  return { flash, disk: open(), open, survey: () => surveyFlash(flash, { geometry }) };
}

const BLANK = 0xffffffff;
const seedOf = (disk, block) => new DataView(blocksOf(disk, block, 1).buffer).getUint32(0);
const seedsOf = (disk) => Array.from({ length: disk.sectorCount }, (_, block) => seedOf(disk, block));
const put = (disk, block, seed) => disk.write(block, [pattern(seed)]);

test("it holds what a plain array holds, through compactions and restarts", () => {
  const mixed = [[{ count: 3, size: 2048 }], [{ count: 3, size: 4096 }]];
  const geometries = fc.record({
    flags: fc.integer({ min: 0, max: 15 }),
    compactSegs: fc.integer({ min: 1, max: 4 }),
    availCompactSegs: fc.integer({ min: 1, max: 2 }),
    shape: fc.constantFrom({}, { unavailBlocks: 7 }, { devices: mixed }),
  });
  const moves = fc.array(fc.tuple(fc.nat(40), fc.nat(99), fc.nat(5)), { minLength: 100, maxLength: 150 });
  const holds = ({ shape, ...settings }, byteOrder, list) => {
    const geometry = small({ ...shape, ...settings });
    const flash = new SimulatedFlash(geometry);
    let disk = new FlashDisk(flash, { geometry, byteOrder });
    const model = new Uint8Array(disk.sectorCount * 512).fill(0xff);
    for (const [kind, number, seed] of list) {
      const block = number % disk.sectorCount;
      if (kind === 0) disk = new FlashDisk(flash, { geometry, byteOrder });
      else if (kind === 1) disk.eraseUsed();
      else if (kind === 2) expect(thrownBy(() => disk.compact())).toMatch(/^nothing|^ENOSPC/);
      else {
        put(disk, block, seed);
        model.set(pattern(seed), block * 512);
      }
    }
    expect(sha256(blocksOf(disk))).toBe(sha256(model));
    const { pages, findings } = surveyFlash(flash, { geometry, byteOrder });
    expect(findings).toEqual([]);
    expect(disk.monitoring()).toMatchObject({ pagesActive: pages.live, pagesUsed: pages.dead, pagesBad: 0 });
  };
  fc.assert(fc.property(geometries, fc.constantFrom("little", "big"), moves, holds), { seed: 8, numRuns: 25 });
});

test.each([
  ["little", 0, small()],
  ["big", 0.9, small({ flags: 3, unavailBlocks: 7 })],
  ["big", 0.5, small({ devices: [[{ count: 2, size: 2048 }]], unavailBlocks: 4 })],
])(
  "a power cut at any operation leaves every block old or new (%s-endian, %d torn, %#)",
  (byteOrder, torn, geometry) => {
    const description = { geometry, byteOrder };
    const base = new SimulatedFlash(geometry);
    const running = new FlashDisk(base, description);
    const { sectorCount } = running;
    for (let seed = 0; seed < 2 * sectorCount; seed++) put(running, (seed * 5) % sectorCount, seed);
    const kinds = new Set();
    for (let cut = 0; cut < 70; cut++) {
      const flash = new SimulatedFlash(geometry, { bytes: base.bytes.slice() });
      const disk = new FlashDisk(flash, description);
      const model = seedsOf(disk);
      flash.cutPowerAfter(cut, torn);
      let [block, seed] = [0, 100];
      for (; thrownBy(() => put(disk, block, seed)) === "nothing"; block = (++seed) ** 2 % sectorCount)
        model[block] = seed;
      flash.restorePower();
      const after = new FlashDisk(flash, description);
      if (seedOf(after, block) === seed) model[block] = seed;
      expect(seedsOf(after)).toEqual(model);
      for (const { kind } of surveyFlash(flash, description).findings) kinds.add(kind);
      if (cut % 2) {
        mendFlash(flash, description);
        expect(surveyFlash(flash, description).findings).toEqual([]);
      }
      // What the cut left behind must not come back to life.
      const again = cut % 2 ? new FlashDisk(flash, description) : after;
      for (let next = 0; next < sectorCount; next += 2) {
        const outcome = thrownBy(() => put(again, next, 900 + next));
        if (outcome === "nothing") model[next] = 900 + next;
        else
          expect([outcome, geometry.unavailBlocks]).toEqual([
            expect.stringMatching(/^ENOSPC/),
            expect.toBeOneOf([4, 7]),
          ]);
      }
      expect(seedsOf(new FlashDisk(flash, description))).toEqual(model);
    }
    expect([...kinds]).toEqual(expect.arrayContaining(["interrupted-write", "no-flag-asserted", "duplicate-block"]));
  },
);

describe("a write that cannot be done", () => {
  test.each([0, 1])("keeps the old contents on a flash with no free page (flags %d)", (flags) => {
    const { disk, flash, open } = fresh(small({ devices: [[{ count: 3, size: 1024 }]], unavailBlocks: 0, flags }));
    expect(disk.warnings).toEqual([expect.stringMatching(/unavailBlocks is 0, less than the 1 pages/)]);
    for (const block of [0, 1, 2]) put(disk, block, block);
    const before = sha256(flash.bytes);
    expect(thrownBy(() => put(disk, 1, 9))).toMatch(/^ENOSPC: .*block 1.*unavailBlocks/);
    expect(thrownBy(() => disk.compact())).toMatch(/^ENOSPC/);
    expect([seedsOf(disk), seedsOf(open()), sha256(flash.bytes)]).toEqual([[0, 1, 2], [0, 1, 2], before]);
  });

  test("keeps the old contents when their segment has gone bad", () => {
    const { disk, flash, open } = fresh();
    for (let block = 0; block < 8; block++) put(disk, block, block);
    flash.badSegments.add(0);
    expect(thrownBy(() => put(disk, 3, 50))).toMatch(/^EIO: flash segment 0 could not be programmed/);
    put(disk, 7, 70);
    for (const each of [disk, open()]) expect([seedOf(each, 3), seedOf(each, 7)]).toEqual([3, 70]);
  });

  test("loses nothing as the flash wears out", () => {
    const { disk, flash, open } = fresh(small(), { endurance: 3 });
    const model = seedsOf(disk);
    let outcome = "nothing";
    for (let seed = 0; outcome === "nothing"; seed++) {
      outcome = thrownBy(() => put(disk, seed ** 2 % 13, seed));
      if (outcome === "nothing") model[seed ** 2 % 13] = seed;
    }
    expect(outcome).toMatch(/^ENOSPC.*segments have failed/);
    expect([seedsOf(disk), seedsOf(open())]).toEqual([model, model]);
    expect(Math.max(...flash.eraseCounts)).toBe(3);
  });

  test("does not blame a segment for a full host disk", () => {
    const { disk, flash } = fresh();
    flash.write = () => {
      throw new DiskwrightError("ENOSPC");
    };
    expect(thrownBy(() => put(disk, 0, 1))).toMatch(/^ENOSPC: no space/);
    expect(disk.monitoring().segsFailed).toBe(0);
  });
});

test("a write goes round a bad segment, and erasing the disk reports it", () => {
  const { disk, flash } = fresh();
  flash.badSegments.add(0);
  put(disk, 0, 5);
  expect([seedOf(disk, 0), disk.monitoring().segsFailed]).toEqual([5, 1]);
  expect(thrownBy(() => disk.eraseDisk())).toMatch(/^EIO: flash segment 0 could not be erased/);
  expect(seedOf(disk, 0)).toBe(BLANK);
});

test.each([
  [8, 0xff],
  [0, 0],
])("with flags %d, a page that is not blank is left with %d, and its segment set aside", (flags, first) => {
  const { disk, flash } = fresh(small({ flags }));
  disk.start();
  flash.bytes[600] = 0;
  put(disk, 0, 5);
  expect([seedOf(disk, 0), flash.bytes[512], disk.monitoring().segsFailed]).toEqual([5, first, 1]);
});

test.each([
  ["crc-mismatch", 600, /fails its checksum/],
  ["block-lost", 2, /cut short/],
])("a %s is an error through any compaction, until the block is written", (kind, offset, reason) => {
  const { disk, flash, open, survey } = fresh();
  put(disk, 0, 1);
  flash.bytes[offset] &= 0xfd;
  const second = open();
  for (let seed = 0; seed < 200; seed++) put(second, 1 + (seed ** 3 % 13), seed);
  expect(flash.eraseCounts[0]).toBeGreaterThan(0);
  expect(thrownBy(() => seedOf(open(), 0))).toMatch(reason);
  expect(survey().findings).toMatchObject([{ kind, block: 0, losesBlock: true }]);
  put(second, 0, 1);
  expect([seedOf(open(), 0), survey().findings]).toEqual([1, []]);
});

test("deferred erasing waits for eraseUsed, and the same data is not written twice", () => {
  const { disk, flash } = fresh(small({ flags: 3 }));
  for (const seed of [0, 1, 2, 3, 4, 5, 6, 7, 7]) put(disk, 0, seed);
  expect(disk.monitoring()).toMatchObject({ segsPending: 1, segErases: 0, pagesUsed: 7, blocksUsed: 1 });
  disk.eraseUsed();
  expect(flash.eraseCounts).toEqual([1, 0, 0, 0]);
});

test("a read-only disk changes nothing, and flash full of something else must be erased first", () => {
  const { flash, open } = fresh();
  const disk = open({ readOnly: true });
  for (const change of [() => put(disk, 0, 0), () => disk.start(), () => disk.eraseDisk()]) {
    expect(thrownBy(change)).toMatch(/^EROFS/);
  }
  flash.bytes.fill(0xa5);
  expect(thrownBy(open)).toMatch(/^EMEDIUMTYPE.*not a flash disk/);
  expect(flash.operations).toBe(0);
  expect(seedOf(open({ erase: true }), 0)).toBe(BLANK);
});

test.each([
  [{ blockSize: 256 }, /blockSize must be 512/],
  [{ devices: [] }, /devices must be a list/],
  [
    {
      devices: [
        [
          { count: 2, size: 4096 },
          { count: 1, size: 8192 },
        ],
      ],
    },
    /each run as a device of its own/,
  ],
  [{ devices: [[{ count: 2, size: 512 }]] }, /size must be a whole number of 1024 or more/],
  [{ unavailBlocks: 28 }, /leaves none of 28 pages/],
  [{ compactSegs: undefined }, /compactSegs .* is missing/],
  [{ flags: 16 }, /flags must be a sum/],
])("the geometry %j is refused", (change, reason) => {
  expect(thrownBy(() => new FlashDisk(fresh().flash, { geometry: small(change) }))).toMatch(reason);
});

test("simulated flash only clears bits, erases whole segments, and counts both", () => {
  const { flash } = fresh();
  flash.write(4096, Uint8Array.of(0x3c));
  flash.write(4096, Uint8Array.of(0x0f));
  expect([flash.bytes[4096], flash.bytesProgrammed]).toEqual([0x0c, 2]);
  expect(thrownBy(() => flash.erase(4096, 512))).toMatch(/whole segment/);
  flash.erase(4096, 4096);
  expect([flash.bytes[4096], flash.eraseCounts]).toEqual([0xff, [0, 1, 0, 0]]);
});

test("a medium is flushed before each erase, so that the copies last, and after it", () => {
  const { flash, disk } = fresh();
  let calls = "";
  for (const call of ["write", "erase", "flush"]) {
    const original = flash[call]?.bind(flash);
    flash[call] = (...words) => {
      calls += call[0];
      original?.(...words);
    };
  }
  for (let step = 0; step < 60; step++) put(disk, (step * step) % disk.sectorCount, step);
  expect(calls).toContain("wfef");
  expect(calls).not.toMatch(/[^f]e|e[^f]/);
});
