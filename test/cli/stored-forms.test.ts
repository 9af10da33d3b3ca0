// Writing commands on files that are not plain raw images, and what `convert` and `build` do around them.

import { readdirSync, readFileSync, statSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { buildImage, convertImage, openImage, resizeImage } from "../../src/index.js";
import { inShell } from "../support/command-line.js";
import { failureOf } from "../support/images.js";
import { fsckFat, sgdiskRemarks } from "../support/judges.js";
import { needs, outputOf } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { noise, writeTree } from "../support/tree.js";
import { commandsIn } from "./workbench.js";

const MiB = 2 ** 20;

async function built(name: string, layout = {}, options = {}) {
  const cwd = scratchFolder();
  const path = join(cwd, name);
  const from = writeTree(join(cwd, "source"), { data: noise(20_000) });
  await buildImage(path, { size: "8M", partitions: [{ from }], ...layout }, options);
  return { cwd, path, ...commandsIn(cwd) };
}

describe("a packed file", () => {
  test("is refused by every writing command, with --force too", async () => {
    const { cwd, path, attempt } = await built("sd.img.gz");
    writeFileSync(join(cwd, "script"), "label: dos\n,\n");
    const before = [readFileSync(path), readdirSync(cwd)];
    const lines = [
      ...["format % --force", "format % --force -n", "part init %", "part init % --force", "part init % -n"],
      ...["part split % 1 --force", "part apply % script --force", "mkdir %:/a --force", "resize % --size 9M --force"],
      ...["check % --repair --force", "shell % --write --force -c ls"],
    ];
    for (const line of lines) {
      const { status, stderr } = await attempt(line.replace("%", "sd.img.gz"));
      expect(stderr, line).toContain("unpack it first: diskwright convert sd.img.gz sd.img");
      expect([line, status]).toEqual([line, line.startsWith("check") ? 8 : 1]);
    }
    expect([readFileSync(path), readdirSync(cwd)]).toEqual(before);
  });

  test.for([
    ["zstd", {}],
    ["vhd-dynamic", {}],
    ["qcow2", { head: "QFI\xfb" }],
    ["xz", { head: "\xfd7zXZ\0" }],
    ["zip shorter than a sector", { head: "PK\x03\x04", bytes: 100 }],
  ])("that is %s keeps its bytes", async ([format, { head, bytes = MiB }]) => {
    const { path, attempt } = await built("file", {}, head ? {} : { format });
    if (head) writeFileSync(path, Buffer.concat([Buffer.from(head, "latin1"), Buffer.alloc(bytes)]));
    const before = readFileSync(path);
    for (const line of ["format file --force", "part init file --force"])
      expect((await attempt(line)).stderr).toMatch(/not a raw disk image; \w+ it first/);
    expect(readFileSync(path).equals(before)).toBe(true);
  });

  test("of two layers is unpacked once, and leaves only the output", async () => {
    const { cwd, path } = await built("twice", {}, { format: "gzip" });
    await convertImage(path, join(cwd, "once.img"));
    writeFileSync(path, gzipSync(readFileSync(path)));
    await convertImage(path, join(cwd, "twice.img"));
    expect(readFileSync(join(cwd, "twice.img")).equals(readFileSync(join(cwd, "once.img")))).toBe(true);
    expect(readdirSync(cwd).sort()).toEqual(["once.img", "source", "twice", "twice.img"]);
  });
});

describe("a fixed VHD", () => {
  test("with a GPT is whole to every command that reads its table", async () => {
    const { run, attempt, json } = await built("a.vhd", { table: "gpt" });
    await run("map a.vhd");
    await run("part dump a.vhd");
    await run("part set a.vhd 1 --name boot");
    await run("shell a.vhd -c ls");
    expect(await json("part list a.vhd")).toMatchObject({ bytes: 8 * MiB, warnings: [] });
    expect((await attempt("info a.vhd")).stderr).toMatch(/^[^\n]*this is a fixed VHD[^\n]*\n$/);
    expect((await attempt("resize a.vhd --size 9M")).stderr).toContain("this is a VHD file");
  });

  test.for([
    ["gpt", "part set a.vhd 1 --name boot --force"],
    ["mbr", "part init a.vhd --table gpt --force"],
    ["gpt", "part split a.vhd 1 --table mbr --force"],
    ["none", "format a.vhd --force"],
  ])(
    "with table %s keeps its footer, outside the disk, after %s",
    needs("sgdisk", "fsck.fat"),
    async ([table, line]) => {
      const { cwd, path, run, json } = await built("a.vhd", { table });
      const footer = readFileSync(path).subarray(-512);
      await run(line);
      expect(readFileSync(path).subarray(8 * MiB)).toEqual(footer);
      await run("convert a.vhd raw.img");
      const info = await json("info raw.img");
      if (info.table?.type === "gpt") expect(sgdiskRemarks(join(cwd, "raw.img"))).toEqual([]);
      if (!info.table) expect(fsckFat({ image: join(cwd, "raw.img") }).remarks).toEqual([]);
    },
  );

  test("is reported with one size", async () => {
    const { run } = await built("a.img");
    expect(await run("convert a.img a.vhd")).toContain("(vhd, 8 MiB)");
  });
});

describe("convert", () => {
  test("onto its source waits for a writer, and keeps what that wrote", async () => {
    const { path } = await built("a.img");
    const writer = openImage(path, { write: true });
    expect((await failureOf(convertImage(path, path, { force: true, lockTimeout: 0 }))).code).toBe("EBUSY");
    const converting = convertImage(path, path, { force: true, zeroFree: true });
    await new Promise((resolve) => setTimeout(resolve, 100));
    writer.mount().writeFileSync("/late", "kept");
    writer.close();
    await converting;
    const image = openImage(path, { write: true, lockTimeout: 0 });
    expect(image.mount().readFileSync("/late", "utf8")).toBe("kept");
    image.close();
  });

  test.for([
    ["fat", "none", 6 * MiB, "last 2 MiB of its volume"],
    ["exfat", "none", 6 * MiB, "last 2 MiB of its volume"],
    ["rfs", "none", 6 * MiB, "last 2 MiB of its volume"],
    ["fat", "gpt", 8 * MiB - 512, "backup GPT is gone"],
  ])("warns of %s with table %s that is cut short", async ([fs, table, bytes, words]) => {
    const { path } = await built("a.img", { table, partitions: [{ fs }] });
    expect((await convertImage(path, `${path}.whole`)).warnings).toEqual([]);
    truncateSync(path, bytes);
    expect((await convertImage(path, `${path}.cut`)).warnings).toEqual([expect.stringContaining(words)]);
  });
});

test("a block map in the source folder does not change the next build", async () => {
  const cwd = scratchFolder();
  const from = writeTree(join(cwd, "source"), { a: "one", maps: { b: "two" } });
  utimesSync(join(from, "maps"), 1e9, 1e9);
  const [path, bmap] = [join(cwd, "a.img"), join(from, "maps", "a.bmap")];
  const build = (partition = { from }) => buildImage(path, { partitions: [partition] }, { bmap, force: true });
  await build();
  const first = readFileSync(path);
  expect((await build()).files).toBe(2);
  expect(readFileSync(path).equals(first)).toBe(true);
  expect((await failureOf(build({ files: { "/map": bmap } }))).message).toContain("block map");
});

describe("a size that is too small is blamed", () => {
  const refusal = async (path) => (await failureOf(resizeImage(path, { size: "3M" }))).message;

  test("on the count of clusters if the files would fit", async () => {
    const { path } = await built("a.img", { size: "64M", partitions: [{ fs: "fat32" }] });
    expect(await refusal(path)).toContain("partition 1, since FAT32 needs at least 65,541 clusters; the smallest");
  });

  test("on it too for a FAT32 that has too few already", needs("mkfs.fat"), async () => {
    const path = join(scratchFolder(), "a.img");
    outputOf("mkfs.fat", ["-F", "32", "-C", path, "16384"]);
    expect(await refusal(path)).toContain("FAT32 needs at least 65,541 clusters");
    expect(statSync(path).size).toBe(16 * MiB);
  });

  test("on the files if they need more", async () => {
    const from = writeTree(scratchFolder(), { big: noise(5 * MiB) });
    const { path } = await built("a.img", { size: "16M", partitions: [{ fs: "fat16", from }] });
    expect(await refusal(path)).toContain("the files of partition 1");
  });
});

test.for(["--help", "--version", "ls --help", "part --help"])(
  "%s fails if it cannot be written",
  needs("sh", "/dev/full"),
  async (words) => {
    expect(await inShell(`diskwright ${words} > /dev/full`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("standard output: no space"),
    });
  },
);
