import { closeSync, ftruncateSync, openSync, readFileSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BufferCache } from "../../../../src/block/buffer-cache.js";
import { environmentOf } from "../../../../src/image/environment.js";
import { planEmptyVolume, replaceVolume } from "../../../../src/image/volume/format.js";
import { FileDevice } from "../../../../src/node/file-device.js";
import { commandsIn } from "../../../cli/workbench.js";
import { needs, shared } from "../../../support/needs.js";
import { RfsJudge } from "../../../support/rfs-judge.js";
import { scratchFolder } from "../../../support/scratch.js";
import { bootShell } from "../../../support/shell.js";
import { sha256 } from "../../../support/tree.js";

const REFERENCE = shared("reference/rtems");
const reference = (name: string) => JSON.parse(readFileSync(join(REFERENCE, `${name}.json`), "utf8"));

function format(descriptor: number, words: string[], byteOrder?: "little" | "big", formattedAt = 0) {
  const value = (flag: string) => (words.includes(flag) ? Number(words[words.indexOf(flag) + 1]) : undefined);
  const groups = {
    groupBlocks: value("-b"),
    groupInodes: value("-i"),
    inodePercent: value("-o"),
    initializeInodes: words.includes("-I"),
  };
  const disk = new BufferCache().attach(new FileDevice(descriptor, "medium"));
  const request = { fs: "rfs", sectorSize: 512, clusterSize: value("-s"), groups, formattedAt };
  const plan = planEmptyVolume(disk, request, environmentOf({ byteOrder }));
  Array.from(replaceVolume(plan, { disk, image: disk, byteOffset: 0 }, []));
}

/** The superblock, and the free counts as RTEMS works them out. */
function statisticsOf(descriptor: number) {
  const read = (position: number, length: number) => {
    const bytes = Buffer.alloc(length);
    readSync(descriptor, bytes, 0, length, position);
    return bytes;
  };
  const head = read(0, 40);
  const field = (offset: number) => head.readUInt32BE(offset);
  const [blockSize, blocks, groups, groupBlocks, groupInodes] = [field(8), field(12), field(24), field(28), field(32)];
  const used = (block: number, items: number) => {
    const bitmap = read(block * blockSize, blockSize);
    let count = 0;
    for (let item = 0; item < items; item++) count += ~((bitmap[item >> 3] as number) >> (item & 7)) & 1;
    return count;
  };
  const inodes = groups * groupInodes;
  const found = {
    blockSize,
    blocks,
    groups,
    groupBlocks,
    groupInodes,
    inodes,
    freeBlocks: blocks - 1,
    freeInodes: inodes,
  };
  for (let base = 1; base < 1 + groups * groupBlocks; base += groupBlocks) {
    const size = Math.min(groupBlocks, blocks - base);
    found.freeBlocks -= used(base, size);
    found.freeInodes -= used(base + 1, Math.min(size, groupInodes));
  }
  return found;
}

describe("beside RTEMS's formatter", needs(REFERENCE), () => {
  test.each(["512", "512-be", "1024-init", "4096"])("rfs-empty-%s comes out byte for byte", (name) => {
    const { imageBytes, mediumFill, mkrfsOptions, byteOrder, formatTime, imageSha256 } = reference(`rfs-empty-${name}`);
    const path = join(scratchFolder(), "medium");
    writeFileSync(path, Buffer.alloc(imageBytes, mediumFill));
    const descriptor = openSync(path, "r+");
    format(descriptor, mkrfsOptions, byteOrder, formatTime * 1000);
    closeSync(descriptor);
    expect(sha256(readFileSync(path))).toBe(imageSha256);
  });

  test("every recorded size and option has the same result", () => {
    const path = join(scratchFolder(), "medium");
    for (const { mediumBytes, mkrfsOptions, ok, ...expected } of reference("rfs-format-cases").cases) {
      const descriptor = openSync(path, "w+");
      ftruncateSync(descriptor, mediumBytes);
      if (ok) {
        format(descriptor, mkrfsOptions);
        expect(statisticsOf(descriptor)).toEqual(expected);
      } else expect(() => format(descriptor, mkrfsOptions)).toThrow(/would work|must be|a group has/);
      closeSync(descriptor);
    }
  });

  test("the format command gives the same bytes at the same time", async () => {
    const { imageBytes, mediumFill, formatTime, imageSha256 } = reference("rfs-empty-512-be");
    const folder = scratchFolder();
    writeFileSync(join(folder, "a.img"), Buffer.alloc(imageBytes, mediumFill));
    await commandsIn(folder).run("format a.img --fs rfs --byte-order big -f", { SOURCE_DATE_EPOCH: `${formatTime}` });
    expect(sha256(readFileSync(join(folder, "a.img")))).toBe(imageSha256);
  });
});

test("nothing of an old FAT32 volume or of a foreign mark is left to be mistaken", async () => {
  const folder = scratchFolder();
  const { run } = commandsIn(folder);
  const image = join(folder, "a.img");
  await run("build a.img --fs fat32 --size 36M --table none");
  await run("format a.img --fs rfs -f");
  expect(readFileSync(image).includes("FAT32")).toBe(false);
  expect(new RfsJudge(readFileSync(image)).faults()).toEqual([]);

  const marked = Buffer.alloc(2 ** 20);
  marked.write("_BHRfS_M", 65600);
  writeFileSync(image, marked);
  await run("format a.img --fs rfs -f");
  expect(readFileSync(image).includes("_BHRfS_M")).toBe(false);
});

test("a volume of an old floppy's size is not taken for one", async () => {
  const { run, json } = commandsIn(scratchFolder());
  await run("build a.img --fs rfs --size 320K --cluster-size 1K --table none");
  expect((await json("info a.img")).volume.type).toBe("rfs");
});

test("formatting a partition sets its type, and takes a number of inodes", async () => {
  const folder = scratchFolder();
  const { run, json } = commandsIn(folder);
  await run("build a.img --size 5M");
  expect((await json("format a.img:1 --fs rfs --inodes 3000 -f")).partitionType).toBe("0x83");
  const judge = new RfsJudge(readFileSync(join(folder, "a.img")).subarray(2 ** 20));
  expect([judge.groups * judge.groupInodes, judge.faults()]).toEqual([3006, []]);
  expect((await json("format a.img:1 --fs rfs -f")).partitionType).toBe(null);
});

describe("mkrfs", () => {
  function board() {
    const shell = bootShell();
    shell.kernel.disks.createRamDisk({ name: "/dev/rda", sectorCount: 8192 });
    return { ...shell, judge: () => new RfsJudge(shell.fs.readFile("/dev/rda")) };
  }

  test("it is silent, and -v describes what it made", async () => {
    const { output, judge } = board();
    expect(await output("mkrfs /dev/rda")).toBe("");
    expect(judge().node(1)).toMatchObject({ mode: 0o711, links: 0, modifiedSeconds: Date.UTC(1988, 0) / 1000 });
    const text = await output("mkrfs -v -s 0x400 -b 1000 -i 20 -I /dev/rda");
    expect(text).toContain("rtems-rfs: format: block size = 1024\n");
    expect(text).toContain("rtems-rfs: format: group   0: base = 1, size = 1000, blocks, inodes\n");
    expect([
      judge().groupInodes,
      judge()
        .record(36)
        .every((byte) => byte === 0xff),
      judge().faults(),
    ]).toEqual([36, true, []]);
    await output("mkrfs -o 5 /dev/rda");
    expect(judge().groupInodes).toBe(1845);
  });

  test.each([
    ["-s 256", "multiple of 512"],
    ["-s 8192", "up to 4096"],
    ["-b 5000", "from 44 to 4096 blocks"],
    ["-b 10", "from 44 to 4096 blocks"],
    ["-o 101", "from 1 to 100"],
  ])("%s is refused before anything is written", async (options, reason) => {
    const { run, fs } = board();
    expect(await run(`mkrfs ${options} /dev/rda`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(reason),
    });
    expect(fs.readFile("/dev/rda").some((byte) => byte !== 0)).toBe(false);
  });
});
