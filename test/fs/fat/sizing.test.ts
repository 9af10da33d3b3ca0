import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { encodeBootSector, readBootSector } from "../../../src/fs/fat/boot-sector.js";
import { formatGeometry, sectorsFor } from "../../../src/fs/fat/build/sizing.js";
import { failure } from "../../base/expectations.js";
import { between, forAll } from "../../base/seeded.js";
import { filesNamed } from "../memory-source.js";
import { diskOf, plannerFor } from "./memory-volume.js";

const SECTOR_SIZES = [512, 1024, 2048, 4096];
const MiB = 2 ** 20;
const scratch = diskOf(new Uint8Array(4096));

/** What any driver derives from the boot sector, by the formulas of Microsoft's specification. */
function derived(boot) {
  const sectorSize = boot.readUInt16LE(11);
  const total = boot.readUInt16LE(19) || boot.readUInt32LE(32);
  const fatSectors = boot.readUInt16LE(22) || boot.readUInt32LE(36);
  const data = boot.readUInt16LE(14) + boot[16] * fatSectors + Math.ceil((boot.readUInt16LE(17) * 32) / sectorSize);
  const clusters = Math.floor((total - data) / boot[13]);
  const width = clusters < 4085 ? 12 : clusters < 65_525 ? 16 : 32;
  return { total, clusters, width, data, entries: Math.floor((fatSectors * sectorSize * 8) / width) };
}

/** The rules that a geometry breaks. A sweep collects these, as thousands of assertions would be slow. */
function faultsOf(geometry, sectors) {
  if (!geometry) return [`${sectors} sectors: no geometry`];
  const boot = Buffer.from(encodeBootSector(geometry, { startSector: 0, serial: 1 }));
  const { total, clusters, width, data, entries } = derived(boot);
  scratch.writeBytes(0, boot);
  const ours = readBootSector(scratch).geometry;
  const rules = {
    "fills the volume": total === sectors,
    "readers agree on the width": width === geometry.width && width === ours.width,
    "readers agree on the count": clusters === geometry.clusterCount && clusters === ours.clusterCount,
    "stays clear of the edges": Math.abs(clusters - 4085) >= 16 && Math.abs(clusters - 65_525) >= 16,
    "has numbers for its clusters": clusters >= 1 && clusters < 0x0ffffff5,
    "has a large enough table": entries >= clusters + 2,
    "aligns its clusters": geometry.media !== 0xf8 || data % geometry.sectorsPerCluster === 0,
  };
  return Object.keys(rules).flatMap((rule) => (rules[rule] ? [] : `${sectors} sectors: ${rule}`));
}

describe.each(SECTOR_SIZES)("with sectors of %d bytes", (sectorSize) => {
  const planner = plannerFor({}, { sectorSize });

  test.each([
    [12, 4085],
    [16, 4085],
    [16, 65_525],
    [32, 65_525],
  ])("FAT%d is either legal or refused at sizes across %d clusters", (width, edge) => {
    for (let clusterSize = sectorSize; clusterSize <= 65_536; clusterSize *= 2) {
      const format = { width, clusterSize };
      const step = Math.max(1, clusterSize / sectorSize - 1);
      const faults = [];
      const outcomes = new Set();
      const last = sectorsFor(format, sectorSize, edge + 40);
      for (let sectors = sectorsFor(format, sectorSize, edge - 40); sectors <= last; sectors += step) {
        const geometry = formatGeometry(format, sectorSize, sectors);
        outcomes.add(geometry === undefined);
        if (geometry) faults.push(...faultsOf(geometry, sectors));
        faults.push(...faultsOf(planner.layOut(sectors).geometry, sectors));
      }
      expect(faults).toEqual([]);
      expect(outcomes.size).toBe(2);
    }
  });

  test("every size from the smallest up to terabytes has a legal geometry", () => {
    const smallest = sectorsFor({ width: 12, clusterSize: sectorSize }, sectorSize, 1);
    const largest = Math.min(2 ** 32 - 1, 2 ** 43 / sectorSize);
    const sizes = [largest, 65_535, 65_536];
    for (let sectors = smallest; sectors < largest; sectors += Math.ceil(sectors / 70)) sizes.push(sectors);
    expect(sizes.flatMap((sectors) => faultsOf(planner.layOut(sectors).geometry, sectors))).toEqual([]);
    expect(planner.layOut(smallest - 1).reason).toContain("too small");
  });
});

test.each([
  [1, "fat12"],
  [32, "fat16"],
  [256, "fat16"],
  [512, "fat32"],
])("%d MiB is %s when the width is left open", (mebibytes, type) => {
  expect(plannerFor({}).layOut(mebibytes * 2048).partitionType).toBe(type);
});

test.each([
  [360, 354],
  [720, 713],
  [1200, 2371],
  [1440, 2847],
  [2880, 2863],
])("a floppy of %d KiB has the standard %d clusters", (kibibytes, clusterCount) => {
  const { geometry } = plannerFor({}).layOut(2 * kibibytes);
  expect([geometry.clusterCount, faultsOf(geometry, 2 * kibibytes)]).toEqual([clusterCount, []]);
});

test("32 MiB is too small for FAT32, and the next MiB is named", () => {
  expect(plannerFor({}, { fs: "fat32" }).layOut(32 * 2048)).toMatchObject({
    reason: expect.stringContaining("too small for FAT32"),
    workingSectors: 33 * 2048,
  });
});

describe("for any content", () => {
  const fileSize = fc.tuple(between(0, 1000), between(0, 17)).map(([count, power]) => count * 2 ** power);
  const cases = fc.record({
    fs: fc.constantFrom("fat", "fat16", "fat32"),
    sectorSize: fc.constantFrom(...SECTOR_SIZES),
    sizes: fc.array(fileSize, { maxLength: 8 }),
    tinyFiles: between(0, 300),
    free: fc.constantFrom(undefined, { bytes: 0 }, { bytes: 5 * MiB }, { share: 0.3 }),
  });

  function planning({ fs, sectorSize, sizes, tinyFiles }) {
    const tiny = filesNamed(tinyFiles, (index) => `a rather long name ${index}`, 1);
    return plannerFor({ ...sizes, ...(fs === "fat16" ? { tiny } : tiny) }, { fs, sectorSize });
  }

  test("the automatic size is legal, holds it, and leaves the room that was asked for", () => {
    forAll(150, cases, (given) => {
      const { sectorSize, sizes, tinyFiles, free } = given;
      const { geometry, sectorCount, usage } = planning(given).layOutToFit(MiB / sectorSize, free);
      expect(faultsOf(geometry, sectorCount)).toEqual([]);
      expect((sectorCount * sectorSize) % MiB).toBe(0);
      const fileClusters = sizes.reduce((sum, size) => sum + Math.ceil(size / usage.clusterSize), tinyFiles);
      expect(usage.totalBytes - usage.freeBytes).toBeGreaterThanOrEqual(fileClusters * usage.clusterSize);
      expect(usage.freeBytes).toBeGreaterThanOrEqual(free ? (free.bytes ?? free.share * usage.totalBytes) : 1);
    });
  });

  test("a size that does not work names one that does", () => {
    let misfits = 0;
    forAll(150, cases, between(0, 33), (given, power) => {
      const planner = planning(given);
      const outcome = planner.layOut(2 ** power, given.free);
      if (!("reason" in outcome)) return;
      misfits++;
      const { workingSectors } = outcome;
      expect(faultsOf(planner.layOut(workingSectors, given.free).geometry, workingSectors)).toEqual([]);
    });
    expect(misfits).toBeGreaterThan(50);
  });
});

test("every problem of the content is listed at once", () => {
  const crowd = filesNamed(32_768, (index) => `file ${index}`);
  const tree = { "a.txt": 0, "A.TXT": 0, "a:b": 0, fits: 2 ** 32 - 1, video: 2 ** 32, crowd };
  const expected = ["a.txt and A.TXT", "a:b has", "video is 4 GiB", "crowd has 32,768 names"];
  expect(plannerFor(tree).problems).toEqual(expected.map((words) => expect.stringContaining(words)));
});

test("a fixed root holds 512 entries, the label among them, and one more makes the volume FAT32", () => {
  const tree = filesNamed(512, (index) => `f${index}`);
  expect(plannerFor(tree, { fs: "fat16" }).problems).toEqual([]);
  expect(plannerFor(tree, { fs: "fat16", label: "L" }).problems).toEqual([expect.stringContaining("513")]);
  expect(plannerFor(tree, { label: "L" }).layOutToFit(2048).partitionType).toBe("fat32");
});

test("content beyond a forced width says which width to use", () => {
  expect(() => plannerFor({ a: 2 ** 31 }, { fs: "fat16" }).layOutToFit(2048)).toThrow(failure("ENOSPC", "fat32"));
});

test.each([256, 3000, 131_072])("a cluster size of %d is refused", (clusterSize) => {
  expect(() => plannerFor({}, { clusterSize })).toThrow(failure("EINVAL", "cluster size"));
});
