import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BufferCache } from "../../src/block/buffer-cache.js";
import { RamDevice } from "../../src/block/ram-device.js";
import { foreignVolumeOn } from "../../src/image/identify/foreign-volumes.js";
import { buildImage, openImage } from "../../src/index.js";
import { diskwright } from "../support/command-line.js";
import { dice, seeds } from "../support/dice.js";
import { thorough } from "../support/effort.js";
import { failureOf, imageOf, infoOf, readVolume } from "../support/images.js";
import { blkid } from "../support/judges.js";
import { needs, outputOf } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { writeAt } from "../support/sparse-file.js";

const MiB = 2 ** 20;
const UUID = "0a1b2c3d-4e5f-4a6b-8c7d-0123456789ab";
const uuid = Buffer.from(UUID.replaceAll("-", ""), "hex");
const wide = (text) => Buffer.from(text, "utf16le");
const little = (value, size) => Buffer.from(value.toString(16).padStart(2 * size, "0"), "hex").reverse();
const big = (value, size) => little(value, size).reverse();
const foreignIn = (bytes) => foreignVolumeOn(new BufferCache().attach(new RamDevice(bytes)));

function fileOf(bytes, name = "volume.img") {
  const path = join(scratchFolder(), name);
  writeFileSync(path, bytes);
  return path;
}

/** Zeros, and these bytes at these offsets. */
function written(parts, length = 2 * MiB) {
  const bytes = Buffer.alloc(length);
  for (const [offset, part] of Object.entries(parts))
    bytes.set(typeof part === "string" ? Buffer.from(part, "latin1") : part, Number(offset));
  return bytes;
}

function made(program, ...words) {
  const path = fileOf(Buffer.alloc(4 * MiB));
  outputOf(program, [...words, path]);
  return path;
}

function expectAsBlkid(image) {
  const [type, label, serial] = ["TYPE", "LABEL", "UUID"].map((tag) =>
    outputOf("blkid", ["-p", "-o", "value", "-s", tag, image]).trimEnd(),
  );
  expect(infoOf(image)).toMatchObject({ table: null, warnings: [], volume: { type, label, serial: serial || null } });
}

const mbr = (type, start, sectors) => ({
  450: [type],
  454: little(start, 4),
  458: little(sectors, 4),
  510: "\x55\xaa",
});
const ISO = {
  32768: "\x01CD001\x01",
  32808: "A_LONG_LABEL_ON_A_DISC".padEnd(32),
  32848: little(1024, 4),
  32896: little(2048, 2),
  33598: "2024010203040506",
  34816: "\xffCD001\x01",
};
const NTFS_LABEL = "Dätä".repeat(8);

/** Each is the type, its length if it records one, and its header. */
const HEADERS = [
  ["iso9660", 2 * MiB, ISO],
  [
    "iso9660",
    2 * MiB,
    { ...ISO, 34816: "\x02CD001\x01", 34856: wide("A long label on ").swap16(), 34904: "%/E", 36864: "\xffCD001\x01" },
  ],
  ["squashfs", 5000, { 0: "hsqs", 28: [4], 40: little(5000, 8) }],
  ["crypto_LUKS", undefined, { 0: "LUKS\xba\xbe\0\x01aes", 40: "xts-plain64", 168: UUID }],
  ["crypto_LUKS", undefined, { 0: "LUKS\xba\xbe\0\x02", 24: "vault", 168: UUID }],
  ["swap", 2 * MiB, { 1024: big(1, 4), 1028: big(255, 4), 1036: uuid, 1052: "big end", 8182: "SWAPSPACE2" }],
  ["erofs", 8192, { 1024: "\xe2\xe1\xf5\xe0", 1036: [12], 1060: [2], 1072: uuid, 1088: "system" }],
  [
    "f2fs",
    2 * MiB,
    { 1024: "\x10\x20\xf5\xf2\x01\0\x0f", 1040: [12], 1060: little(512, 8), 1132: uuid, 1148: wide("données") },
  ],
  ["btrfs", 2 * MiB, { 65568: uuid, 65600: "_BHRfS_M", 65745: little(2 * MiB, 8), 65835: "pool" }],
  [
    "ntfs",
    2 * MiB,
    {
      3: "NTFS    \0\x02\x08",
      40: little(4095, 8),
      48: [4],
      56: [8],
      64: [0xf6],
      72: uuid.subarray(0, 8),
      510: "\x55\xaa",
      16384: "FILE",
      19456: "FILE\x30\0\x03",
      19476: [56],
      19484: little(1024, 4),
      19512: [0x60, 0, 0, 0, 88],
      19528: [64, 0, 0, 0, 24],
      19536: wide(NTFS_LABEL),
    },
  ],
];

describe("a bare volume that cannot be opened", needs("blkid"), () => {
  test.for([
    ["ext2", "mke2fs", "-q", "-t", "ext2"],
    ["ext3", "mke2fs", "-q", "-t", "ext3"],
    ["ext4", "mke2fs", "-q", "-t", "ext4"],
    ["ext4", "mke2fs", "-q", "-t", "ext4", "-b", 4096, "-O", "^has_journal"],
    ["jbd", "mke2fs", "-q", "-b", 1024, "-O", "journal_dev"],
    ["swap", "mkswap", "-p", 4096],
    ["swap", "mkswap", "-p", 65536],
  ])("is named as blkid names it: %s by %s", needs("mke2fs", "mkswap"), ([type, ...words]) => {
    const path = made(...words, "-L", "sixteen_letters");
    expectAsBlkid(path);
    expect(foreignIn(readFileSync(path))).toMatchObject({ type, label: "sixteen_letters", byteLength: 4 * MiB });
  });

  test.for(HEADERS)("is named as blkid names it: a header of %s", ([type, byteLength, parts]) => {
    const bytes = written(parts);
    expect(foreignIn(bytes)).toMatchObject({ type, byteLength });
    // Newer versions of blkid also verify the checksums of these two.
    if (type === "btrfs" || type === "f2fs") expect(foreignIn(bytes).serial).toBe(UUID);
    else expectAsBlkid(fileOf(bytes));
  });

  test("says what opens it, and is warned about when cut", needs("mke2fs"), async () => {
    const path = made("mke2fs", "-q", "-t", "ext4");
    truncateSync(path, 3 * MiB);
    expect(await diskwright(["info", path])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/cannot open ext4.*e2fsck/),
      stderr: expect.stringContaining("cut short: 1 MiB"),
    });
    expect(await failureOf(() => readVolume(path))).toMatchObject({
      code: "EMEDIUMTYPE",
      reason: expect.stringMatching(/ext4.*e2fsck/),
    });
  });
});

test("an NTFS label that crosses a sector gets its two bytes back", () => {
  const [, , parts] = HEADERS.at(-1);
  const label = wide(NTFS_LABEL);
  const moved = {
    19476: little(456, 2),
    19504: "\x07\x07",
    19506: label.subarray(30, 32),
    19912: parts[19512],
    19928: parts[19528],
    19936: label,
    19966: "\x07\x07",
  };
  expect(foreignIn(written({ ...parts, ...moved })).label).toBe(NTFS_LABEL);
});

test("no damage to a superblock gives more than a wrong label or length", () => {
  const headers = [...HEADERS.map(([, , parts]) => parts), { 512: "LABELONE", 532: [32] }, { 0: "XFSB", 4: [1] }];
  const cache = new BufferCache();
  for (const seed of seeds(thorough(150, 400))) {
    const { below, pick } = dice(seed);
    const parts = pick(headers);
    const bytes = written(parts, 128 * 1024);
    for (let count = 0; count < 3; count++)
      bytes[Number(pick(Object.keys(parts))) + below(12)] = pick([0, 0x80, 0xff, below(256)]);
    const disk = cache.attach(new RamDevice(bytes.subarray(0, 512 * pick([256, 1 + below(140)]))));
    const { label = "", byteLength = 1 } = foreignVolumeOn(disk) ?? {};
    expect([label.length <= 512, Number.isSafeInteger(byteLength) && byteLength > 0]).toEqual([true, true]);
    disk.detach();
  }
});

describe("beside a table", () => {
  test(
    "a partition's volume is named, and its label hides no volume that can be mounted",
    needs("mke2fs", "blkid"),
    async () => {
      const image = join(scratchFolder(), "disk.img");
      await buildImage(image, {
        partitions: [{ label: "BOOT" }, { image: made("mke2fs", "-q", "-t", "ext3", "-L", "boot") }],
      });
      const { start, volume } = infoOf(image).partitions[1];
      expect(volume).toMatchObject({ type: "ext3", label: "boot", serial: blkid({ image, offset: start * 512 }).UUID });
      expect(readVolume(image, "boot")).toEqual({});
    },
  );

  test.for([0, 64, 4096])("a hybrid ISO with a partition at sector %i shows both", (start) => {
    const info = infoOf(fileOf(written({ ...ISO, ...mbr(0x17, start, 2048) }, 4 * MiB)));
    expect(info).toMatchObject({ volume: { type: "iso9660" }, partitions: [{ start }] });
    expect(info.warnings.join()).not.toContain("cut short");
  });

  test("stale marks count for nothing, there or in a FAT volume", async () => {
    const { image } = await imageOf({}, { fs: "fat32", size: "40M" });
    for (const base of [0, MiB]) writeAt(image, base + 1080, Uint8Array.of(0x53, 0xef));
    expect(infoOf(image)).toMatchObject({ volume: null, partitions: [{ volume: { type: "fat32" } }] });
    expect(infoOf(fileOf(written({ ...ISO, ...mbr(0x83, 2048, 2048) }))).volume).toBeNull();
  });
});

describe("a container", () => {
  test.for([
    ["qcow2", { 0: "QFI\xfb" }, /qemu-img convert -O raw \S+disk\.bin \S+disk\.bin\.raw$/],
    ["VMDK", { 0: "KDMV" }, /qemu-img/],
    ["VHDX", { 0: "vhdxfile" }, /qemu-img/],
    ["VHD", { 0: "conectix" }, /diskwright convert/],
    ["zip", { 0: "PK\x03\x04", 1080: "\x53\xef" }, /diskwright convert \S+disk\.bin \S+disk\.bin\.raw/],
  ])("of %s is refused with what to do, for writing too", async ([name, parts, advice]) => {
    const path = fileOf(written(parts, 4096), "disk.bin");
    for (const write of [false, true]) {
      const { code, reason } = await failureOf(() => openImage(path, { write }));
      expect([code, reason, reason]).toEqual([
        "EMEDIUMTYPE",
        expect.stringContaining(`${name} file`),
        expect.stringMatching(advice),
      ]);
    }
  });

  test("is not taken for the GPT inside it", async () => {
    const { image } = await imageOf({}, { table: "gpt" });
    const path = fileOf(Buffer.concat([written({ 0: "disk.img", 257: "ustar" }, 512), readFileSync(image)]));
    expect((await failureOf(() => infoOf(path))).reason).toContain("tar -xf");
  });

  test("is named when it is shorter than a sector", async () => {
    const outcome = await diskwright(["info", fileOf("# Disk DescriptorFile\n")]);
    expect(outcome).toMatchObject({ status: 1, stderr: expect.stringContaining("VMDK file") });
  });

  test("that is a fixed VHD is read, and named in a warning", async () => {
    const { image, result } = await imageOf({});
    writeAt(image, result.bytes, written({ 0: "conectix" }, 512));
    expect(infoOf(image)).toMatchObject({
      partitions: result.partitions,
      warnings: [expect.stringContaining("fixed VHD")],
    });
  });
});
