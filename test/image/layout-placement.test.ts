import { statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { arrange, overlap } from "../../src/image/build/placement.js";
import { openImage } from "../../src/index.js";
import { failureOf, infoOf, readVolume } from "../support/images.js";
import { blkid, fsckFat, sfdiskRemarks, sfdiskTable, sgdiskRemarks } from "../support/judges.js";
import { imageOfLayout } from "../support/layouts.js";
import { needs, outputOf } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { readAt } from "../support/sparse-file.js";
import { noise, sparse, writeTree } from "../support/tree.js";

const MiB = 2 ** 20;
const blank = (size, more = {}) => ({ type: "linux", size, ...more });
const inMiB = ({ partitions }) => partitions.map(({ start, sectors }) => [start / 2048, sectors / 2048]);
const refusal = async (layout) => (await failureOf(imageOfLayout(layout))).message;

describe("partitions", () => {
  test("past the third of more than four on MBR are logical", needs("sfdisk", "fsck.fat"), async () => {
    const partitions = ["1M", "1M", "1M", "2M", "rest", "3M"].map((size, index) => ({
      size,
      files: { "/n": { text: `${index}` } },
    }));
    const { image, result, place } = await imageOfLayout({ size: "20M", partitions });
    expect(sfdiskTable(image).partitions.map(({ start, size }) => [start / 2048, size / 2048])).toEqual([
      [1, 1],
      [2, 1],
      [3, 1],
      [4, 16],
      [5, 2],
      [8, 8],
      [17, 3],
    ]);
    expect(sfdiskRemarks(image)).toEqual([]);
    expect([1, 2, 3, 5, 6, 7].map((number) => readVolume(image, number).n).join("")).toBe("012345");
    expect(fsckFat(place(5)).remarks).toEqual([]);
    expect(result).toMatchObject(infoOf(image));
  });

  test("keep a given start, in any order, and a share ends at the next one", needs("sfdisk"), async () => {
    const partitions = [blank("rest"), blank("2M", { start: "8M" }), blank("1M"), blank("4K", { offset: "64s" })];
    const { image, result } = await imageOfLayout({ partitions });
    expect(inMiB(result)).toEqual([
      [1, 7],
      [8, 2],
      [10, 1],
      [64 / 2048, 8 / 2048],
    ]);
    expect([result.bytes, sfdiskRemarks(image)]).toEqual([11 * MiB, []]);
  });

  test("with only a type stay unformatted, with a warning if the type is FAT's", async () => {
    const partitions = [
      { type: "bios-boot", size: "1M" },
      { type: "esp", size: "1M" },
      { type: "esp", label: "A" },
      {},
    ];
    const { image, result } = await imageOfLayout({ table: "gpt", partitions });
    expect(result.partitions.map(({ volume }) => volume?.type)).toEqual([undefined, undefined, "fat12", "fat12"]);
    expect(readAt(image, MiB, 2 * MiB).equals(Buffer.alloc(2 * MiB))).toBe(true);
    expect(result.warnings).toEqual([expect.stringContaining("partition 2 is left unformatted")]);
  });

  test("get GPT attributes by name and by number", needs("sgdisk"), async () => {
    const partition = blank("1M", { attributes: ["required", "Read-Only", 48], bootable: true });
    const { image } = await imageOfLayout({ table: "gpt", partitions: [partition] });
    expect(outputOf("sgdisk", ["-i", 1, image])).toContain("Attribute flags: 1001000000000005");
  });

  test("that are placed automatically never touch a blob or each other", () => {
    const wish = fc.record({ sectors: fc.integer({ min: 1, max: 9000 }), weight: fc.nat(2), logical: fc.boolean() });
    const blob = fc.tuple(fc.nat(99_000), fc.integer({ min: 1, max: 5000 }));
    const disk = { table: "mbr", sectorSize: 512, alignment: 2048, tailSectors: 0, fixedSectors: 400_001 };
    const property = fc.property(fc.array(wish, { maxLength: 6 }), fc.array(blob, { maxLength: 3 }), (drawn, spots) => {
      const wishes = drawn.map(({ sectors, weight, logical }) => ({
        sectors: weight ? 0 : sectors,
        weight,
        leadSectors: logical ? 2048 : 0,
      }));
      const taken = spots.map(([start, length]) => ({ start, end: start + length }));
      for (const [index, { start, end }] of arrange(wishes, [...taken], disk).entries()) {
        const claimed = { start: start - wishes[index].leadSectors, end };
        expect([start % 2048, end > start, end <= disk.fixedSectors]).toEqual([0, true, true]);
        expect(taken.filter((other) => overlap(claimed, other))).toEqual([]);
        taken.push(claimed);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test.for([
    [
      [blank("4M"), blank("1M", { start: "1M" }), blank("1M", { start: "1536K" })],
      /partition 3 .* overlaps partition 2/,
    ],
    [[blank("1M", { start: 0 })], /overlaps the MBR/],
    [[blank("1M", { start: 1000 })], /not the start of a 512-byte sector; 1K would be/],
    [[{ type: "swap" }], /no content to fit, so it needs a size/],
    [[blank(0)], /less than one sector/],
    [[{ attributes: ["hidden"] }], /only GPT stores/],
    [[{}, {}, {}, { start: "9M" }, { start: "10M" }], /partition 6 with the 1 MiB before it .* overlaps partition 5/],
    [[{}, {}, {}, { start: "19M" }, { start: "10M" }], /list them in disk order/],
    [[{}, {}, { start: "12M" }, { start: "9M" }, { start: "20M" }], /partition 3 lies among the logical ones/],
  ])("such as %j are refused", async ([partitions, why]) => {
    expect(await refusal({ partitions })).toMatch(why);
  });
});

describe("raw blobs", () => {
  test.for(["mbr", "gpt"])(
    "survive %s, side by side, and push partitions on",
    needs("sfdisk", "sgdisk"),
    async (table) => {
      const [code, loader, tail] = [noise(440), noise(1_500_001), noise(77)];
      const raw = [
        { offset: 32_768 + loader.length, file: tail },
        { offset: 0, file: code },
        { offset: "0x8000", file: loader },
      ];
      const { image, result } = await imageOfLayout({ table, raw, partitions: [{}] });
      expect(readAt(image, 0, 440)).toEqual(code);
      expect(readAt(image, 32_768, loader.length + 78).equals(Buffer.concat([loader, tail, Buffer.of(0)]))).toBe(true);
      expect(inMiB(result)).toEqual([[2, 1]]);
      expect((table === "gpt" ? sgdiskRemarks : sfdiskRemarks)(image)).toEqual([]);
    },
  );

  test("can be the parts of one file on either side of the MBR", async () => {
    const file = noise(5000);
    const raw = [
      { offset: 0, file, length: 440 },
      { offset: 512, file, skip: 512 },
    ];
    const { image } = await imageOfLayout({ raw, partitions: [{}] });
    expect([readAt(image, 0, 440), readAt(image, 512, 4488)]).toEqual([file.subarray(0, 440), file.subarray(512)]);
    expect(infoOf(image).partitions).toHaveLength(1);
  });

  test("at both ends leave the room between them to the rest", async () => {
    const raw = [
      { offset: "8K", file: noise(2 * MiB) },
      { offset: "31M", file: noise(100) },
    ];
    const { result } = await imageOfLayout({ size: "32M", raw, partitions: [blank("4M"), blank("rest")] });
    expect(inMiB(result)).toEqual([
      [3, 4],
      [7, 24],
    ]);
  });

  test.for([
    [{ table: "gpt" }, [["8K", 100]], /GPT's header and array \(bytes 512 to 17,407\); start it at 17K .* table: mbr/],
    [{}, [[0, 441]], /the MBR .* only the first 440 bytes/],
    [
      {},
      [
        ["8K", 1025],
        ["9K", 1],
      ],
      /raw\[1\].* overlaps the data \(bytes 8,192 to 9,216\)/,
    ],
    [{ partitions: [{ start: "1M" }] }, [["1023K", 1025]], /overlaps partition 1/],
    [{ size: "4M" }, [["4M", 1]], /past the end .* a size of 5M would work/],
    [{ size: "4M", table: "gpt" }, [["4090K", 1]], /overlaps the backup GPT/],
    [{ table: "none" }, [[0, 1]], /overlaps the volume/],
    [{}, [["8K", 0]], /is empty/],
  ])("in %j at %j are refused", async ([disk, spots, why]) => {
    const raw = spots.map(([offset, size]) => ({ offset, file: noise(size) }));
    expect(await refusal({ partitions: [{}], raw, ...disk })).toMatch(why);
  });
});

describe("a ready-made file system", () => {
  test("keeps its bytes and its holes", needs("mke2fs", "blkid"), async () => {
    const root = join(scratchFolder(), "root.ext4");
    outputOf("mke2fs", ["-q", "-t", "ext4", "-L", "root", root, "64M"]);
    const { image, result, place } = await imageOfLayout({ partitions: [{ image: root }] });
    expect(result.partitions[0]).toMatchObject({ type: "0x83", sectors: 64 * 2048 });
    expect(blkid(place())).toMatchObject({ TYPE: "ext4", LABEL: "root" });
    expect(readAt(image, MiB, 64 * MiB).equals(readAt(root, 0, 64 * MiB))).toBe(true);
    expect(statSync(image).blocks).toBeLessThan(statSync(root).blocks + 2048);
  });

  test("that is FAT learns where it starts, in its backup too", needs("mkfs.fat", "fsck.fat"), async () => {
    const volume = join(scratchFolder(), "fat.img");
    outputOf("mkfs.fat", ["-C", "-F", 32, "-n", "READY", volume, 34_816]);
    const { image, result, place } = await imageOfLayout({ partitions: [{ image: volume, start: "4M" }] });
    expect([0, 6].map((sector) => readAt(image, 4 * MiB + sector * 512 + 28, 4).readUInt32LE())).toEqual([8192, 8192]);
    expect(fsckFat(place()).remarks).toEqual([]);
    expect(result).toMatchObject(infoOf(image));
    expect(result.partitions[0]).toMatchObject({ type: "0x0c", volume: { label: "READY" } });
  });

  test("that is too large is refused with a size that works", async () => {
    const image = join(writeTree(scratchFolder(), { big: sparse(2 * MiB + 1, "x") }), "big");
    expect(await refusal({ partitions: [{ image, size: "2M" }] })).toMatch(
      /does not fit .* a partition of 3M would work/,
    );
    expect((await imageOfLayout({ partitions: [{ image, size: "3M" }] })).result.bytes).toBe(4 * MiB);
  });

  test("takes no setting of a new volume", async () => {
    expect(await refusal({ partitions: [{ image: noise(9), label: "A" }] })).toMatch(/label is for a new volume/);
  });

  test("is warned about if it is packed, or a whole disk", async () => {
    const disk = (await imageOfLayout({ partitions: [{}] })).image;
    const { result } = await imageOfLayout({
      partitions: [{ image: Uint8Array.of(0x1f, 0x8b, 8, 0) }, { image: disk }],
    });
    expect(result.warnings).toEqual([expect.stringContaining("gzip"), expect.stringContaining("a whole disk")]);
  });
});

test("every ID changes with one byte of a blob or a ready-made file system, and with nothing else", async () => {
  async function idsFor(blob, ready) {
    const partitions = [{}, { image: Uint8Array.of(ready) }];
    const raw = [{ offset: "64K", file: Uint8Array.of(blob) }];
    const { result } = await imageOfLayout({ table: "gpt", raw, partitions });
    return [result.table.id, result.partitions[0].volume.serial, ...result.partitions.map(({ uuid }) => uuid)];
  }
  const usual = await idsFor(1, 1);
  expect(await idsFor(1, 1)).toEqual(usual);
  expect(new Set([...usual, ...(await idsFor(2, 1)), ...(await idsFor(1, 2))]).size).toBe(12);
});

test("a partition cannot have the disk's ID as its UUID", async () => {
  const id = "1C2D3E4F-0A1B-4C2D-8E3F-0A1B2C3D4E5F";
  const partitions = [blank("1M", { uuid: id.toLowerCase() })];
  expect(await refusal({ table: "gpt", id, partitions })).toContain("the disk has this UUID as its ID");
});

test("a packed file in a partition gets a warning with the whole command that unpacks it", async () => {
  const folder = scratchFolder();
  writeTree(folder, { "my root.img.gz": gzipSync(noise(4096)) });
  const { result } = await imageOfLayout({ partitions: [{ image: join(folder, "my root.img.gz") }] });
  expect(result.warnings[0]).toContain(`diskwright convert '${folder}/my root.img.gz' '${folder}/my root.img'`);
});

test("a name is stored as it is written, and found however its accents are composed", async () => {
  const partitions = [{ name: "cafe\u0301", label: "ONE" }, { name: "other" }];
  const { image, result } = await imageOfLayout({ table: "gpt", partitions });
  expect(result.partitions[0].name).toBe("cafe\u0301");
  const opened = openImage(image);
  expect(opened.mount("caf\u00e9")).toBe(opened.mount(1));
  opened.close();
});
