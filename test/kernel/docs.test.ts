import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expectExamplesToRun } from "../support/examples.js";
import { fsckFat, mtools, sfdiskRemarks, sfdiskTable } from "../support/judges.js";
import { needs, PROJECT } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

test("the first example gives an image that outside tools accept", needs("sfdisk", "fsck.fat", "mtools"), () => {
  const folder = scratchFolder();
  expectExamplesToRun(folder, "kernel.md");
  const image = join(folder, "card.img");
  const [{ start, size }] = sfdiskTable(image).partitions;
  const volume = { image, offset: 512 * start, length: 512 * size };
  expect(sfdiskRemarks(image)).toEqual([]);
  expect(fsckFat(volume).remarks).toEqual([]);
  expect(mtools("mtype", volume, "::/board.cfg")).toBe("mode=1\n");
});

test("the examples of the other pages print what their comments say", () => {
  // The one on media needs an image, and has a test of its own.
  const pages = readdirSync(join(PROJECT, "docs/kernel")).filter((page) => page !== "media.md");
  expectExamplesToRun(scratchFolder(), ...pages.map((page) => `kernel/${page}`));
});
