import { existsSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { noise } from "../support/tree.js";
import { workbench } from "./workbench.js";

test.for(["fat", "exfat", "rfs"])("what cannot read damaged %s points to extract", async (fs) => {
  const { run, attempt, image } = await workbench({ "big.bin": noise(400_000) }, {}, { fs, size: "4M" });
  await run("mkdir disk.img:/late");
  truncateSync(image, 1_200_000);
  for (const line of ["ls -R disk.img:1", "cat disk.img:1:/big.bin", "cp disk.img:1:/*/* ."]) {
    const stderr = expect.stringContaining("`diskwright extract disk.img:1 FOLDER` saves");
    expect(await attempt(line)).toMatchObject({ status: 1, stderr });
  }
});

test("a path without its colon is shown with one", async () => {
  const { refused } = await workbench({ "a.txt": "a" });
  expect(await refused("cat disk.img/a.txt")).toContain("disk.img:/a.txt");
  expect(await refused("rm disk.img/a.txt", 2)).toContain("like disk.img:/a.txt");
  expect(await refused("cp source/a.txt disk.img/", 2)).toContain("like disk.img:/\n");
});

test("a dry run of extract counts the files and makes no folder", async () => {
  const { json, folder } = await workbench({ "a.txt": "abc" });
  expect(await json("extract disk.img out --dry-run")).toMatchObject({ files: 1, bytes: 3, dryRun: true });
  expect(existsSync(join(folder, "out"))).toBe(false);
});

test("the repair that check suggests keeps the options that say how to read the image", async () => {
  const { attempt, image } = await workbench({ "a.txt": "a" }, {}, { table: "gpt", size: "4M" });
  truncateSync(image, 8 * 2 ** 20);
  const { stdout } = await attempt("check disk.img --byte-order big --codepage 437");
  expect(stdout).toMatch(/To repair: .*--codepage=437 --byte-order=big/);
});
