// How the checks of a table and of its volumes work together.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { EXFAT_FINDINGS } from "../../src/fs/exfat/check/catalogue.js";
import { FAT_FINDINGS } from "../../src/fs/fat/check/catalogue.js";
import { RFS_FINDINGS } from "../../src/fs/rfs/check/catalogue.js";
import { LOST_TABLE_FINDINGS } from "../../src/image/check/table/lost.js";
import { TABLE_FINDINGS } from "../../src/image/check/table/problems.js";
import { VOLUME_FINDINGS } from "../../src/image/check/volumes.js";
import { MEDIA_FINDINGS } from "../../src/image/media/check.js";
import { checkImage, openImage } from "../../src/index.js";
import { expectBytes } from "../base/expectations.js";
import { failureOf } from "../support/images.js";
import { imageOfLayout } from "../support/layouts.js";
import { needs, outputOf, PROJECT } from "../support/needs.js";

const DIRTY_FLAG = 37;
const summaryOf = ({ findings }) =>
  findings.map(({ code, partition, repaired }) => `${partition} ${code}${repaired ? " repaired" : ""}`);

/** Two FAT12 volumes, both marked as dirty. */
async function twoVolumes(table) {
  const partitions = ["ONE", "TWO"].map((label) => ({ label, size: "1M", files: { "/file": { text: label } } }));
  const { image, result } = await imageOfLayout({ table, partitions });
  const bytes = readFileSync(image);
  const starts = result.partitions.map(({ start }) => start * 512);
  for (const start of starts) bytes[start + DIRTY_FLAG] = 1;
  return { image, bytes, starts };
}

test("one repair mends the table and every volume", async () => {
  const { bytes } = await twoVolumes("gpt");
  bytes.fill(0, 512, 1024);
  const faults = ["null gpt-primary-damaged", "1 dirty", "2 dirty"];
  expect(summaryOf(await checkImage(bytes))).toEqual(faults);
  expect(summaryOf(await checkImage(bytes, { repair: true }))).toEqual(faults.map((fault) => `${fault} repaired`));
  expect(await checkImage(bytes)).toMatchObject({
    findings: [],
    volumes: [{ partition: 1, files: 1 }, { partition: 2 }],
  });
});

test("naming a volume leaves the others and the table alone", async () => {
  const { bytes, starts } = await twoVolumes("gpt");
  bytes.fill(0, 512, 1024);
  const wanted = Buffer.from(bytes).fill(0, starts[1] + DIRTY_FLAG, starts[1] + DIRTY_FLAG + 1);
  expect(summaryOf(await checkImage(bytes, { repair: true, volume: "TWO" }))).toEqual(["2 dirty repaired"]);
  expectBytes(bytes, wanted);
});

test("volumes that overlap are checked, but not written to", async () => {
  const { bytes } = await twoVolumes("mbr");
  bytes.copy(bytes, 462, 446, 462);
  bytes[462] = 0;
  const before = Buffer.from(bytes);
  const report = await checkImage(bytes, { repair: true });
  expect(summaryOf(report)).toEqual(["1 partition-overlap", "1 dirty", "2 partition-overlap", "2 dirty"]);
  expect(report.findings.some(({ repairable }) => repairable)).toBe(false);
  expectBytes(bytes, before);
});

test("a volume beyond a limit does not hide the others", async () => {
  const { image } = await imageOfLayout({ partitions: [{ size: "4M", clusterSize: 512 }, { size: "1M" }] });
  const bytes = readFileSync(image);
  const open = openImage(bytes, { write: true });
  const fs = open.mount(1);
  // No path may be that long, so two halves are joined.
  for (const top of ["/a", "/b"]) fs.mkdirSync(top + "/d".repeat(1100), { recursive: true });
  fs.renameSync("/b", `/a${"/d".repeat(1100)}/b`);
  open.close();
  expect(await checkImage(bytes)).toMatchObject({
    findings: [{ code: "volume-check-failed", partition: 1, message: expect.stringContaining("2,048 deep") }],
    volumes: [{ partition: 2 }],
  });
  expect((await failureOf(checkImage(bytes, { volume: 1 }))).code).toBe("E2BIG");
});

test("a foreign volume is a note beside others, and a failure by itself", needs("mke2fs"), async () => {
  const { image, result } = await imageOfLayout({
    partitions: [{ size: "1M" }, { size: "2M", type: "linux" }],
  });
  outputOf("mke2fs", ["-qF", "-E", `offset=${result.partitions[1].start * 512}`, image, "2M"]);
  expect(await checkImage(image)).toMatchObject({
    clean: true,
    findings: [{ code: "volume-not-checked", partition: 2 }],
  });
  expect((await failureOf(checkImage(image, { volume: 2 }))).message).toContain("ext2");
});

test("the docs list every code, with its severity", () => {
  const rows = readFileSync(join(PROJECT, "docs/findings.md"), "utf8").matchAll(/^\| `([a-z\d-]+)` +\| (\w+)/gm);
  const codes = Object.entries({
    ...TABLE_FINDINGS,
    ...LOST_TABLE_FINDINGS,
    ...VOLUME_FINDINGS,
    ...MEDIA_FINDINGS,
    ...EXFAT_FINDINGS,
    ...FAT_FINDINGS,
    ...RFS_FINDINGS,
  });
  expect(Object.fromEntries(Array.from(rows, ([, code, severity]) => [code, severity]))).toEqual(
    Object.fromEntries(codes.map(([code, { severity }]) => [code, severity])),
  );
});
