import { chmodSync, chownSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { buildImage, checkImage, resizeImage } from "../../src/index.js";
import { stockedExfat } from "../fs/exfat/sample.js";
import { diskwright } from "../support/command-line.js";
import { dice, seeds } from "../support/dice.js";
import { thorough } from "../support/effort.js";
import { failureOf, imageOf, infoOf, placeOf, readVolume, withImage } from "../support/images.js";
import {
  fsckExfat,
  fsckFat,
  mtools,
  sfdiskRemarks,
  sfdiskTable,
  sfdiskWrite,
  sgdiskRemarks,
} from "../support/judges.js";
import { needs, outputOf } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { readAt, writeAt } from "../support/sparse-file.js";
import { dated, noise, numbered, sha256, writeTree } from "../support/tree.js";

const MiB = 2 ** 20;
const TREE = {
  "A long name.txt": dated("2001-02-03T04:05:06Z", noise(70_000)),
  empty: "",
  deep: { er: { "ü.bin": noise(5000) }, hollow: {} },
  many: numbered(150, (index) => `file number ${index}`),
};
const LOADER = noise(300);

/** All that a resize must keep of a volume. */
function factsOf(image, index = 0) {
  const info = infoOf(image);
  const partition = info.partitions[index];
  const { label, serial } = (partition ?? info).volume;
  const times = withImage(image, (opened) => {
    const fs = opened.mount(partition?.number);
    return fs.readdirSync("/", { recursive: true }).map((path) => {
      const { mtimeMs, birthtimeMs, atimeMs, mode } = fs.statSync(`/${path}`);
      return [path, mtimeMs, birthtimeMs, atimeMs, mode];
    });
  });
  return {
    id: info.table?.id,
    uuid: partition?.uuid,
    label,
    serial,
    times,
    files: readVolume(image, partition?.number),
  };
}

async function expectSound(image) {
  const info = infoOf(image);
  for (const [index, { volume }] of (info.table ? info.partitions : [info]).entries()) {
    const place = placeOf(image, info, index);
    if (volume?.type.startsWith("fat")) expect(fsckFat(place).remarks).toEqual([]);
    if (volume?.type === "exfat") expect(fsckExfat(place)).toEqual([]);
  }
  if (info.table && info.sectorSize === 512)
    expect(
      (info.table.type === "gpt" ? sgdiskRemarks : sfdiskRemarks)(image).filter(
        (line) => !/end on a|doesn't end|alignment|encryption/i.test(line),
      ),
    ).toEqual([]);
  expect((await checkImage(image)).findings.map(({ code }) => code)).toEqual([]);
}

async function twoVolumes(table, more = []) {
  const folder = scratchFolder();
  const [image, from] = [join(folder, "disk.img"), writeTree(join(folder, "source"), TREE)];
  await buildImage(image, {
    table,
    partitions: [{ from, size: "8M" }, { from, size: "8M", fs: "exfat" }, ...more.map((each) => ({ from, ...each }))],
  });
  return image;
}

describe("resize", needs("fsck.fat", "fsck.exfat", "sfdisk", "sgdisk", "mcopy", "mkfs.fat", "mkfs.ext4"), () => {
  test.for([
    [{ fs: "fat12", table: "none", size: "2M" }, ["3M", "100M", "auto", "20G"], "fat32"],
    [{ fs: "fat16", table: "mbr", size: "20M" }, ["19M", "1G", "auto", "3G"], "fat32"],
    [{ fs: "fat32", table: "gpt", size: "600M" }, ["40G", "100M", "auto"], "fat32"],
    [{ fs: "exfat", table: "gpt", size: "30M" }, ["64G", "auto", "300M"], "exfat"],
    [{ fs: "fat16", table: "gpt", size: "40M", sectorSize: 4096 }, ["200M", "auto"], "fat16"],
    [{ fs: "exfat", table: "none", size: "8M", sectorSize: 4096 }, ["auto", "1G"], "exfat"],
  ])("%j keeps all through %j", async ([settings, sizes, lastType]) => {
    const { image } = await imageOf(TREE, { ...settings, label: "KEPT" });
    const facts = factsOf(image);
    for (const size of sizes) {
      const { bytes } = await resizeImage(image, { size });
      const info = infoOf(image);
      const { totalBytes } = (info.partitions[0] ?? info).volume;
      expect([statSync(image).size, factsOf(image), totalBytes > 0.9 * bytes - 3 * MiB]).toEqual([bytes, facts, true]);
      // The judges would have to copy all of a partition out.
      if (bytes < 1024 * MiB || !info.table) await expectSound(image);
      else expect((await checkImage(image)).findings).toEqual([]);
      expect(statSync(image).blocks * 512).toBeLessThan(8 * MiB);
    }
    const info = infoOf(image);
    expect((info.partitions[0] ?? info).volume.type).toBe(lastType);
  });

  test.for([false, true])(
    "an exFAT volume that moves learns its new start, unless its boot region is damaged (%s)",
    async (isDamaged) => {
      const image = await twoVolumes("mbr");
      const regions = () => readAt(image, infoOf(image).partitions[1].start * 512, 24 * 512);
      const before = factsOf(image, 1);
      // The serial number: the region still makes sense, and only its checksum tells.
      if (isDamaged) writeAt(image, infoOf(image).partitions[1].start * 512 + 100, Buffer.from("oops"));
      const old = regions();
      await resizeImage(image, { size: "40M", partition: 1 });
      if (isDamaged) {
        expect(regions().equals(old)).toBe(true);
        await checkImage(image, { repair: true });
      } else {
        const { start } = infoOf(image).partitions[1];
        expect([64, 12 * 512 + 64].map((at) => regions().readUInt32LE(at))).toEqual([start, start]);
      }
      expect(factsOf(image, 1)).toEqual(before);
      await expectSound(image);
    },
  );

  test.for(["fat16", "fat32", "exfat"])(
    "a size that is too small for %s names the smallest, which works",
    async (fs) => {
      const { image } = await imageOf({ ...TREE, big: noise(5 * MiB) }, { fs, size: "300M" });
      const before = statSync(image).mtimeMs;
      const [, smallest] = /smallest that works is --size (\d+)M/.exec(
        (await failureOf(resizeImage(image, { size: "3M" }))).message,
      );
      expect((await failureOf(resizeImage(image, { size: `${smallest - 1}M` }))).code).toBe("ENOSPC");
      expect([statSync(image).mtimeMs, (await resizeImage(image, { size: "auto" })).bytes]).toEqual([
        before,
        smallest * MiB,
      ]);
      expect(Number(smallest)).toBeLessThan(fs === "fat32" ? 36 : 9);
      await expectSound(image);
    },
  );

  test("files in pieces, from other writers, come through random sizes", async () => {
    for (const seed of seeds(thorough(1, 2))) {
      const { below, pick } = dice(seed);
      const folder = scratchFolder();
      const [fat, exfat, source] = ["fat.img", "exfat.img", "source"].map((name) => join(folder, name));
      outputOf("mkfs.fat", ["-C", "-F", pick([12, 16]), "-f", pick([1, 2]), "-R", pick([1, 8]), fat, 16_000]);
      for (let index = 0; index < 12; index++) {
        writeFileSync(source, noise(1 + below(90_000)));
        mtools("mcopy", { image: fat }, source, `::/file number ${index}`);
        if (index % 3 === 2) mtools("mdel", { image: fat }, `::/file number ${index - 1}`);
      }
      mtools("mattrib", { image: fat }, "+r", "+h", "::/file number 0");
      writeFileSync(exfat, stockedExfat());
      for (const image of [fat, exfat]) {
        const facts = factsOf(image);
        for (let round = 0; round < 3; round++) {
          await resizeImage(image, { size: 512 * (6000 + below(150_000)) });
          expect(factsOf(image)).toEqual(facts);
          await expectSound(image);
        }
      }
      expect(mtools("mattrib", { image: fat }, "::/file number 0")).toMatch(/HR/);
    }
  });

  test.for(["mbr", "gpt"])("on %s, the partitions behind a chosen one move", async (table) => {
    const image = await twoVolumes(table, [{ size: "5M" }, { size: "5M" }, { size: "5M" }]);
    const indices = infoOf(image).partitions.flatMap(({ volume }, index) => (volume ? [index] : []));
    const facts = indices.map((index) => factsOf(image, index));
    const last = infoOf(image).partitions.at(-1).number;
    for (const [size, partition] of [
      ["80M", 1],
      ["auto", 1],
      ["90M", last - 1],
      ["100M"],
      ["auto", last - 1],
      ["auto"],
    ]) {
      await resizeImage(image, { size, partition });
      expect(indices.map((index) => factsOf(image, index))).toEqual(facts);
      await expectSound(image);
    }
  });

  test("boot code stays, and keeps the volume's width", async () => {
    const { image } = await imageOf({ ...TREE, "LDLINUX.SYS": noise(9000) }, { fs: "fat16", size: "20M" });
    for (const at of [0, MiB + 100]) writeAt(image, at, LOADER);
    writeAt(image, 8192, LOADER);
    const start = readAt(image, 0, 2 * MiB).indexOf(noise(9000));
    expect([
      (await resizeImage(image, { size: "auto" })).warnings,
      readAt(image, 0, 2 * MiB).indexOf(noise(9000)),
    ]).toEqual([[], start]);
    expect((await resizeImage(image, { size: "500M" })).warnings).toEqual([
      expect.stringContaining("syslinux --install"),
    ]);
    expect([0, 8192, MiB + 100].map((at) => readAt(image, at, 300))).toEqual([LOADER, LOADER, LOADER]);
    expect((await failureOf(resizeImage(image, { size: "4G" }))).message).toMatch(/FAT16 holds at most .* boot code/);
  });

  test("RFS has no tool of its own to be left to, so the warning says what works", async () => {
    const { image } = await imageOf({ a: "a" }, { fs: "rfs", size: "8M" });
    expect((await resizeImage(image, { size: "16M" })).warnings).toEqual([expect.stringContaining("build it anew")]);
  });

  test("a volume that cannot be resized is never cut, and its partition may grow", async () => {
    const image = join(scratchFolder(), "linux.img");
    writeFileSync(image, Buffer.alloc(20 * MiB));
    sfdiskWrite(image, "label: dos\nstart=2048, size=16384, type=83\n");
    outputOf("mkfs.ext4", ["-q", "-F", "-E", `offset=${MiB}`, image, "8M"]);
    const volume = sha256(readAt(image, MiB, 8 * MiB));
    expect((await failureOf(resizeImage(image, { size: "8M" }))).message).toMatch(/ext4 and is never cut.* --size 9M/);
    expect((await resizeImage(image, { size: "auto" })).bytes).toBe(9 * MiB);
    expect((await resizeImage(image, { size: "33M" })).warnings).toEqual([expect.stringContaining("has not grown")]);
    expect([sha256(readAt(image, MiB, 8 * MiB)), sfdiskTable(image).partitions[0].size]).toEqual([volume, 65_536]);
  });

  test.for([
    ["a damaged volume", (image) => writeAt(image, MiB + 37, Buffer.of(1)), /fault \(dirty\).*check/s],
    ["data behind the last partition", (image) => writeAt(image, 9 * MiB, Buffer.alloc(512, 7)), /--force drops it/],
    [
      "a compressed image",
      (image) => writeFileSync(image, Buffer.concat([Buffer.of(0x1f, 0x8b, 8), noise(2000)])),
      /diskwright convert/,
    ],
  ])("%s is refused", async ([, harm, message]) => {
    const { image } = await imageOf(TREE, { size: "9M", fs: "fat16" });
    harm(image);
    const before = sha256(readFileSync(image));
    expect([(await failureOf(resizeImage(image, { size: "50M" }))).message, sha256(readFileSync(image))]).toEqual([
      expect.stringMatching(message),
      before,
    ]);
  });

  test.for([
    ["fat12", "none", 8 * MiB, 512],
    ["exfat", "none", 8 * MiB, 512],
    ["fat12", "none", 4 * MiB, 100],
    ["fat12", "mbr", 6 * MiB, 2 * MiB],
  ])("data behind a %s volume, with table %s, at %i is dropped only by force", async ([fs, table, at, length]) => {
    const { image } = await imageOf(TREE, { fs, table, size: "4M" });
    writeAt(image, at, Buffer.alloc(length, 7));
    if (table === "mbr") sfdiskWrite(image, "label: dos\nstart=2048, type=1\n");
    const [before, files] = [sha256(readFileSync(image)), readVolume(image)];
    expect([(await failureOf(resizeImage(image, { size: "20M" }))).message, sha256(readFileSync(image))]).toEqual([
      expect.stringContaining("--force drops it"),
      before,
    ]);
    await resizeImage(image, { size: "20M", force: true });
    expect(readVolume(image)).toEqual(files);
  });

  test("the image keeps its mode and its owner", async () => {
    const { image } = await imageOf(TREE, { size: "4M" });
    if (process.getuid?.() === 0) chownSync(image, 1234, 5678);
    chmodSync(image, 0o640);
    const { uid, gid, mode } = statSync(image);
    await resizeImage(image, { size: "8M" });
    expect(statSync(image)).toMatchObject({ uid, gid, mode });
  });

  test("an interrupted one, and a dry run, leave the image as it was and nothing beside it", async () => {
    const image = await twoVolumes("gpt");
    const state = () => [sha256(readFileSync(image)), readdirSync(dirname(image))];
    const before = state();
    const controller = new AbortController();
    const onProgress = ({ phase }) => phase === "copy" && controller.abort(new Error("stopped"));
    await expect(resizeImage(image, { size: "1G", signal: controller.signal, onProgress })).rejects.toThrow("stopped");
    const { stdout, status } = await diskwright(["resize", image, "--size", "50M", "--partition", "1", "--dry-run"]);
    expect([status, stdout, state()]).toEqual([
      0,
      expect.stringMatching(/Resized partition 1 from 8 MiB to .*\nMoved partition 2 .*\nDry run/s),
      before,
    ]);
  });
});
