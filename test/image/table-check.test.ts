// The check of a table: damage, find, repair, find nothing.

import { existsSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { TABLE_FINDINGS } from "../../src/image/check/table/problems.js";
import { expectBytes } from "../base/expectations.js";
import { noise } from "../base/seeded.js";
import { dice, seeds } from "../support/dice.js";
import { needs, shared } from "../support/needs.js";
import {
  check,
  editGpt,
  endAt,
  faultsOf,
  gpt,
  HARMLESS,
  hybrid,
  LAST,
  layoutOf,
  mbr,
  partitioned,
  put,
  REPAIRABLE,
  remarksOn,
  resized,
  secondRecord,
  setEntry,
  tableOf,
  UNDECIDABLE,
  wipe,
} from "./table-damage.js";

const codesOf = (findings) =>
  findings.map(({ code, partition }) => (partition ? `${code}:${partition}` : code)).join(" ");
const volumeAt = (bytes, start) => bytes.subarray(start * 512, (start + 100) * 512);

function expectNoRepair(bytes) {
  const before = Buffer.from(bytes);
  check(bytes, true);
  expectBytes(bytes, before);
}

describe.each(REPAIRABLE)("%s", (_, make, codes, layout) => {
  test("is found, and mended by one repair that touches no volume and no boot code", () => {
    const [bytes, before] = [make(), make()];
    const found = faultsOf(bytes);
    expectBytes(bytes, before);
    expect(codesOf(found)).toBe(codes);
    expect(found.filter(({ repairable, code }) => !repairable || !TABLE_FINDINGS[code].repairable)).toEqual([]);
    check(bytes, true);
    expect([faultsOf(bytes), layoutOf(bytes).join(" ")]).toEqual([[], layout]);
    for (const { start, type } of tableOf(bytes).partitions)
      if (type !== "0x05") expectBytes(volumeAt(bytes, start), volumeAt(before, start));
    expectBytes(bytes.subarray(0, 446), before.subarray(0, 446));
    expectNoRepair(bytes);
  });

  test("satisfies sfdisk and sgdisk once repaired", needs("sfdisk", "sgdisk"), () => {
    const bytes = make();
    check(bytes, true);
    expect(remarksOn(bytes)).toEqual([]);
  });
});

test.each(UNDECIDABLE)("%s stays a fault, and nothing is written", (_, make, codes) => {
  const found = faultsOf(make());
  expect([codesOf(found), found.filter(({ repairable }) => repairable)]).toEqual([codes, []]);
  expectNoRepair(make());
});

test.each(HARMLESS)("%s is no fault, and nothing is written", (_, make, codes) => {
  expect([codesOf(check(make())), faultsOf(make())]).toEqual([codes, []]);
  expectNoRepair(make());
});

test("every code has a case", () => {
  const cases = [...REPAIRABLE, ...UNDECIDABLE, ...HARMLESS].flatMap(([, , codes]) => codes.match(/[a-z-]+/g) ?? []);
  expect(new Set(cases)).toEqual(new Set(Object.keys(TABLE_FINDINGS)));
});

test.each([
  ["the primary header", gpt, (bytes) => wipe(bytes, 1, 33)],
  ["the backup", gpt, (bytes) => wipe(bytes, LAST - 32, 33)],
  ["a hybrid entry", hybrid, (bytes) => setEntry(bytes, 0, 1, { start: 7, sectors: 93 })],
  ["the end of a chain", mbr, (bytes) => setEntry(bytes, secondRecord(), 1, { type: 5, sectors: 9 })],
])("a repair of %s gives back the very bytes", (_, make, damage) => {
  const [bytes, healthy] = [damage(make()), make()];
  check(bytes, true);
  // These images have no CHS values in the entries that were written by hand.
  for (const image of [bytes, healthy]) image.fill(0, 463, 466).fill(0, 467, 470);
  expectBytes(bytes, healthy);
});

test("a hybrid MBR keeps its slots when the image has grown", () => {
  const bytes = resized(hybrid(), 1200);
  check(bytes, true);
  expect(check(bytes)).toEqual([]);
  expectBytes(bytes.subarray(0, 512), hybrid().subarray(0, 512));
});

test("a lost primary header is rebuilt round a boot loader at sector 2", () => {
  const healthy = editGpt(gpt(), (_, header) => header.writeUInt32LE(100, 40));
  healthy.copy(healthy, 60 * 512, 2 * 512, 34 * 512);
  editGpt(put(healthy, 2, noise(50 * 512)), (_, header) => header.writeUInt32LE(60, 72), [1]);
  const bytes = wipe(Buffer.from(healthy), 1);
  check(bytes, true);
  expectBytes(bytes, healthy);
});

test("a GPT with sectors of 4096 bytes is repaired without being told", () => {
  const healthy = partitioned("label: gpt\n10,20", 100, 4096);
  const bytes = wipe(Buffer.from(healthy), 8, 40);
  expect(codesOf(check(bytes, true))).toBe("gpt-primary-damaged");
  expectBytes(bytes, healthy);
});

test("a thousand partitions on top of each other are each named once", () => {
  const bytes = editGpt(partitioned("label: gpt\ntable-length: 1024\n300,100"), (array) => {
    for (let at = 128; at < array.length; at += 128) array.copy(array, at, 0, 128);
  });
  const found = check(bytes, true).filter(({ code }) => code === "partition-overlap");
  expect([found.length, found.at(-1).omitted]).toEqual([51, 1024 - 50]);
  expect(new Set(tableOf(bytes).partitions.map(({ uuid }) => uuid)).size).toBe(1024);
});

test("after any damage to entries, a repair does what it promised, harms no volume, and is final", () => {
  for (const seed of seeds(60)) {
    const { below, pick } = dice(seed);
    const make = pick([gpt, hybrid, mbr, mbr]);
    const starts = tableOf(make()).partitions.flatMap(({ start, type }) => (type === "0x05" ? [] : start));
    let bytes = make();
    for (let left = 1 + below(3); left > 0; left--) {
      const field = pick([
        { start: below(1100) },
        { sectors: below(1100) },
        { type: pick([0, 5, 0x83]) },
        { flags: below(256) },
      ]);
      if (make === mbr) setEntry(bytes, pick([0, 300, secondRecord()]), below(3), field);
      else if (below(3) === 0) setEntry(bytes, 0, below(2), field);
      else editGpt(bytes, endAt(1 + below(3), below(1100)), pick([[1], [LAST], [1, LAST]]));
    }
    if (below(4) === 0) bytes = resized(bytes, 960 + below(100));
    try {
      tableOf(bytes);
    } catch {
      continue;
    }
    const staying = check(bytes, true).filter(({ severity, repairable }) => severity === "fault" && !repairable);
    const known = codesOf(staying).split(" ");
    expect(
      faultsOf(bytes).filter((fault) => !known.includes(codesOf([fault]))),
      `seed ${seed}`,
    ).toEqual([]);
    const repaired = Buffer.from(bytes);
    check(bytes, true);
    expect(bytes.equals(repaired), `seed ${seed}`).toBe(true);
    for (const start of starts)
      expect(volumeAt(bytes, start).equals(volumeAt(make(), start)), `seed ${seed}`).toBe(true);
  }
});

const INDEX = shared("reference/public/index.json");
const tables = existsSync(INDEX) ? JSON.parse(readFileSync(INDEX, "utf8")).filter(({ kind }) => kind === "table") : [];

describe("tables made by other people", needs(INDEX), () => {
  test.each(tables)("$file has a fault only if it is cut short", ({ file, truncated }) => {
    const bytes = gunzipSync(readFileSync(shared(`reference/public/${file}`)));
    expect(faultsOf(bytes).length > 0).toBe(truncated);
    if (truncated) expectNoRepair(bytes);
  });
});
