import {
  chmodSync,
  closeSync,
  existsSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { buildImage, checkImage, convertImage, openImage } from "../../src/index.js";
import { diskwright } from "../support/command-line.js";
import { thorough } from "../support/effort.js";
import { failureOf, infoOf, placeOf, readVolume } from "../support/images.js";
import { fsckExfat, fsckFat, sgdiskRemarks } from "../support/judges.js";
import { needs, outputOf, runProgram } from "../support/needs.js";
import { scratchFolder, suiteFolder } from "../support/scratch.js";
import { writeAt } from "../support/sparse-file.js";
import { noise, sha256, writeTree } from "../support/tree.js";

const MiB = 2 ** 20;
/** The image's size in MiB. Most tests pack, unpack and hash all of it. */
const SIZE = thorough(32, 60);
const home = suiteFolder();
const image = join(home, "disk.img");
const from = writeTree(join(home, "source"), {
  "a.txt": "hello\n",
  data: { big: noise(MiB + 5), zeros: Buffer.alloc(100_000) },
});
const layout = {
  table: "gpt",
  size: `${SIZE}M`,
  partitions: [
    { from, size: "12M" },
    { from, size: "12M", fs: "exfat" },
    { size: "4M", type: "linux" },
  ],
};
const hashOf = (path) => sha256(readFileSync(path));
const PACKERS = {
  gzip: () => runProgram("gzip", ["-1c", image]).bytes,
  xz: () => runProgram("xz", ["-0c", "-T2", "--block-size=8M", image]).bytes,
  zstd: () => runProgram("zstd", ["-c", image]).bytes,
  zip: () => runProgram("zip", ["-1qj", "-", image, join(from, "a.txt")]).bytes,
  vhd() {
    outputOf("qemu-img", ["convert", "-f", "raw", "-O", "vpc", "-o", "force_size", image, join(home, "theirs.vhd")]);
    return readFileSync(join(home, "theirs.vhd"));
  },
};
const packed = new Map();
/** Under a name that does not tell. */
function stored(kind, change = (bytes) => bytes) {
  if (!packed.has(kind)) packed.set(kind, PACKERS[kind]());
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "download"), change(Buffer.from(packed.get(kind))));
  return { cwd, path: join(cwd, "download"), out: join(cwd, "out.img") };
}

beforeAll(() => buildImage(image, layout));

describe("packed images", needs("gzip", "xz", "zstd", "zip", "qemu-img"), () => {
  const KINDS = Object.keys(PACKERS);

  test.for(KINDS)("%s unpacks to the same bytes, with holes", async (kind) => {
    const { cwd, out } = stored(kind);
    expect(await diskwright("convert download out.img", { cwd })).toMatchObject({ status: 0, stderr: "" });
    expect([hashOf(out), statSync(out).blocks * 512 < 4 * MiB]).toEqual([hashOf(image), true]);
  });

  test.for(["vhd", "vhd-dynamic"])("a compressed %s unpacks to its disk", async (format) => {
    const cwd = scratchFolder();
    await convertImage(image, join(cwd, "disk"), { format });
    writeFileSync(join(cwd, "disk"), gzipSync(readFileSync(join(cwd, "disk")), { level: 1 }));
    const { bytes } = await convertImage(join(cwd, "disk"), join(cwd, "out.img"));
    expect([bytes, hashOf(join(cwd, "out.img")), readdirSync(cwd)]).toEqual([
      SIZE * MiB,
      hashOf(image),
      ["disk", "out.img"],
    ]);
  });

  test("gzip may be padded with zeros, but a later member that starts with one is corrupt", async () => {
    const bytes = readFileSync(image);
    const [first, second] = [bytes.subarray(0, (SIZE / 2) * MiB), bytes.subarray((SIZE / 2) * MiB)].map((half) =>
      gzipSync(half, { level: 1 }),
    );
    for (const padding of [0, 1, MiB]) {
      const { path, out } = stored("gzip", () => Buffer.concat([first, second, Buffer.alloc(padding)]));
      await convertImage(path, out);
      expect(hashOf(out)).toBe(hashOf(image));
    }
    const { path, out } = stored("gzip", () => Buffer.concat([first, second.fill(0, 0, 1)]));
    expect((await failureOf(convertImage(path, out))).message).toContain("something else follows it");
  });

  test.for(["new.img.gz", "new.vhd"])("create writes no raw image under the name %s", async (name) => {
    const cwd = scratchFolder();
    const { status, stderr } = await diskwright(`create ${name} --size 4M`, { cwd });
    expect([status, stderr, readdirSync(cwd)]).toEqual([2, expect.stringContaining("only raw images"), []]);
  });

  test("cp spares one that is named as its target by a slip, but replaces a file of the source's kind", async () => {
    const { cwd, path } = stored("gzip");
    await diskwright("build other.img --size 4M", { cwd });
    writeFileSync(join(cwd, "initrd.gz"), gzipSync("old"));
    await diskwright("cp initrd.gz other.img:/", { cwd });
    expect((await diskwright("cp other.img:/initrd.gz download", { cwd })).stderr).toContain(
      "may be a packed disk image",
    );
    expect(hashOf(path)).toBe(sha256(packed.get("gzip")));
    expect((await diskwright("cp other.img:/initrd.gz initrd.gz", { cwd })).status).toBe(0);
  });

  test("every reading command opens one, and leaves nothing behind", async () => {
    const { cwd } = stored("zstd");
    await diskwright("build other.img --size 4M", { cwd });
    const lines = [
      "info X",
      "ls -l X:1",
      "cat X:2:/a.txt",
      "check X",
      "map X",
      "dump X --length 32",
      "dump X:1 --length 32",
      "undelete X:2",
      "label X:1",
      "part list X",
      "part dump X",
      "shell X -c df",
    ];
    for (const line of lines) {
      const [packed, raw] = await Promise.all([
        diskwright(line.replace("X", "download"), { cwd }),
        diskwright(line.replace("X", "disk.img"), { cwd: home }),
      ]);
      expect({ line, ...packed, bytes: 0, stdout: packed.stdout.replaceAll("download", "disk.img") }).toEqual({
        line,
        ...raw,
        bytes: 0,
        status: 0,
      });
    }
    for (const line of ["extract download:1 tree", "cp download:2:/a.txt copy", "cp download:2:/a.txt other.img:/"])
      await diskwright(line, { cwd });
    expect([
      readdirSync(cwd),
      `${readFileSync(join(cwd, "tree/a.txt"))}`,
      Object.keys(readVolume(join(cwd, "other.img"))),
    ]).toEqual([["copy", "download", "other.img", "tree"], "hello\n", ["a.txt"]]);
  });

  test.for([
    "rm download:1:/a.txt",
    "check download --repair",
    "part delete download 3",
    "format download:1 --force",
    "shell download --write -c ls",
  ])("%s says how to unpack it", async (line) => {
    const { cwd, path } = stored("xz");
    const { status, stderr } = await diskwright(line, { cwd });
    expect([status > 0, stderr, hashOf(path)]).toEqual([
      true,
      expect.stringContaining("diskwright convert download download.raw"),
      sha256(packed.get("xz")),
    ]);
  });

  test.for(KINDS)("%s that is cut or corrupt is an error, and no image", async (kind) => {
    const flip = (at) => (bytes) =>
      bytes.fill(~bytes.at(at) & 0xff, (at + bytes.length) % bytes.length, ((at + bytes.length) % bytes.length) + 1);
    const cuts = [-1, -5, -300_000, 600, 20].map((end) => (bytes) => bytes.subarray(0, end));
    // A VHD has no checksum of its data.
    for (const harm of [...cuts, ...(kind === "vhd" ? [flip(530), flip(-460)] : [flip(600_000), flip(200)])]) {
      const { cwd, path, out } = stored(kind, harm);
      expect([(await failureOf(convertImage(path, out))).message, readdirSync(cwd)]).toEqual([
        expect.stringMatching(/cut short or corrupt/),
        ["download"],
      ]);
    }
  });

  test.for(["gzip", "xz", "zstd"])("%s files that were joined unpack to all their parts", async (kind) => {
    const { path, out } = stored(kind, (bytes) => Buffer.concat([bytes, bytes]));
    expect((await convertImage(path, out)).bytes).toBe(2 * SIZE * MiB);
  });

  test("unpacking stops at the limit, which a flag raises", async () => {
    const { cwd } = stored("gzip");
    expect((await diskwright(`info download --max-unpacked ${SIZE - 1}M`, { cwd })).stderr).toContain(
      `more than ${SIZE - 1} MiB; --max-unpacked`,
    );
    expect([(await diskwright(`info download --max-unpacked ${SIZE}M`, { cwd })).status, readdirSync(cwd)]).toEqual([
      0,
      ["download"],
    ]);
  });

  test("a zip file of two images names them, and an xz filter is named as the cause", async () => {
    const { cwd, out } = stored("zip");
    for (const name of ["one.img", "two.img"]) writeFileSync(join(cwd, name), "x");
    outputOf("zip", ["both.zip", "one.img", "two.img"], { cwd });
    outputOf("xz", ["--x86", "--lzma2", "one.img"], { cwd });
    expect((await failureOf(convertImage(join(cwd, "both.zip"), out))).message).toMatch(/2 images.*one.img.*two.img/s);
    expect((await failureOf(convertImage(join(cwd, "one.img.xz"), out))).message).toMatch(/filter.*unxz/);
  });

  test("an archive in an archive is unpacked too, but not a third", async () => {
    const wrap = (bytes) => gzipSync(bytes, { level: 1 });
    const [twice, thrice] = [stored("zstd", wrap), stored("zstd", (bytes) => wrap(wrap(bytes)))];
    await convertImage(twice.path, twice.out);
    expect([hashOf(twice.out), (await failureOf(convertImage(thrice.path, thrice.out))).message]).toEqual([
      hashOf(image),
      expect.stringMatching(/more than 2 times/),
    ]);
  });

  test("what cannot be unpacked does not pass for a raw image", needs("tar"), async () => {
    const cwd = scratchFolder();
    outputOf("qemu-img", ["convert", "-f", "raw", "-O", "qcow2", image, "a.qcow2"], { cwd });
    outputOf("tar", ["-czf", "a.tgz", "a.qcow2"], { cwd });
    expect([
      (await diskwright("convert a.qcow2 out.vhd", { cwd })).stderr,
      (await diskwright("convert a.tgz out.img", { cwd })).stderr,
      readdirSync(cwd),
    ]).toEqual([expect.stringContaining("qemu-img convert"), expect.stringContaining("tar -xf"), ["a.qcow2", "a.tgz"]]);
  });

  test("several can be packed and unpacked at once", async () => {
    const folder = scratchFolder();
    await Promise.all(
      ["zstd", "xz", "zstd", "xz"].map((kind, index) => convertImage(stored(kind).path, join(folder, `${index}.zst`))),
    );
    expect(readdirSync(folder).map((name) => sha256(runProgram("zstd", ["-dc", join(folder, name)]).bytes))).toEqual(
      Array(4).fill(hashOf(image)),
    );
  });

  test.for([
    ["gz", "gzip"],
    ["zst", "zstd"],
  ])("build and convert write .%s, the same each time, with a checksum", async ([ending, program]) => {
    const [built, converted, out] = ["built", "converted"]
      .map((name) => join(scratchFolder(), `${name}.img.${ending}`))
      .concat(join(scratchFolder(), "out"));
    await buildImage(built, layout);
    await convertImage(image, converted);
    const { status, bytes } = runProgram(program, ["-dc", built]);
    expect([status, sha256(bytes), hashOf(converted), statSync(built).size < 3 * MiB]).toEqual([
      0,
      hashOf(image),
      hashOf(built),
      true,
    ]);
    writeAt(built, 500_000, Buffer.from("damage"));
    expect((await failureOf(convertImage(built, out))).code).toBe("EUCLEAN");
  });

  test.for(["vhd", "vhd-dynamic"])("qemu-img takes our %s for the same disk, and it converts back", async (format) => {
    const [vhd, back, again] = ["disk.vhd", "back.img", "again.img"].map((name) => join(scratchFolder(), name));
    const { fileBytes } = await convertImage(image, vhd, { format });
    expect(runProgram("qemu-img", ["compare", "-f", "raw", "-F", "vpc", image, vhd]).stdout).toBe(
      "Images are identical.\n",
    );
    expect(format === "vhd" ? fileBytes : fileBytes < 14 * MiB).toBe(format === "vhd" ? SIZE * MiB + 512 : true);
    await convertImage(vhd, back);
    writeFileSync(vhd, gzipSync(readFileSync(vhd), { level: 1 }));
    await convertImage(vhd, again);
    expect([hashOf(back), hashOf(again)]).toEqual([hashOf(image), hashOf(image)]);
  });

  test("a VHD has whole mebibytes, as Azure demands", async () => {
    const [floppy, vhd] = ["floppy.img", "floppy.vhd"].map((name) => join(scratchFolder(), name));
    await buildImage(floppy, { table: "none", size: "1440K", partitions: [{ from }] });
    expect(await convertImage(floppy, vhd)).toMatchObject({
      fileBytes: 2 * MiB + 512,
      warnings: [expect.stringContaining("Azure")],
    });
    expect(JSON.parse(outputOf("qemu-img", ["info", "-f", "vpc", "--output=json", vhd]))["virtual-size"]).toBe(2 * MiB);
  });
});

/** With a deleted file on each volume, and another's remains after the end of a file. */
async function used() {
  const path = join(scratchFolder(), "used.img");
  await convertImage(image, path);
  const opened = openImage(path, { write: true });
  for (const number of [1, 2]) {
    const fs = opened.mount(number);
    for (const name of ["/SECRET.TXT", "/kept"]) fs.writeFileSync(name, "SECRET".repeat(9000));
    fs.truncateSync("/kept", 3);
    fs.unlinkSync("/SECRET.TXT");
  }
  opened.close();
  return path;
}

async function expectClean(path, like) {
  const info = infoOf(path);
  expect([sgdiskRemarks(path), fsckFat(placeOf(path, info, 0)).remarks, fsckExfat(placeOf(path, info, 1))]).toEqual([
    [],
    [],
    [],
  ]);
  expect([(await checkImage(path)).findings, readVolume(path, 1), readVolume(path, 2)]).toEqual([
    [],
    readVolume(like, 1),
    readVolume(like, 2),
  ]);
}

describe("convert", needs("fsck.fat", "fsck.exfat", "sgdisk"), () => {
  test("with --zero-free, deleted data and names are gone", async () => {
    const [path, out] = [await used(), join(scratchFolder(), "clean.img")];
    const traces = (file) =>
      [Buffer.from("ECRET"), Buffer.from("SECRET", "utf16le")].map((trace) => readFileSync(file).includes(trace));
    const { warnings } = await convertImage(path, out, { zeroFree: true });
    expect([traces(path), traces(out), warnings]).toEqual([
      [true, true],
      [false, false],
      [expect.stringMatching(/partition 3 .* copied as it is/)],
    ]);
    await expectClean(out, path);
  });

  test("free space of a damaged volume is not zeroed, and is all in the block map", async () => {
    const [path, out] = [await used(), join(scratchFolder(), "out.img")];
    writeAt(path, 13 * MiB + 106, Buffer.of(2));
    expect([(await failureOf(convertImage(path, out, { zeroFree: true }))).message, existsSync(out)]).toEqual([
      expect.stringMatching(/partition 2 has a fault/),
      false,
    ]);
    const [sound, damaged] = [
      await convertImage(image, out, { bmap: `${out}.bmap` }),
      await convertImage(path, out, { bmap: `${out}.bmap`, force: true }),
    ];
    expect([damaged.mappedBytes - sound.mappedBytes > 10 * MiB, damaged.warnings]).toEqual([
      true,
      [expect.stringContaining("all of it is in the block map")],
    ]);
  });

  test.for(["build x.img", "build x.img.gz", "convert x.img"])(
    "after %s, bmaptool gives a clean image on a card full of 0xFF",
    needs("bmaptool"),
    async (how) => {
      const cwd = scratchFolder();
      const [command, name] = how.split(" ");
      const [source, card] = [command === "build" ? image : await used(), join(cwd, "card")];
      writeFileSync(join(cwd, "layout.json"), JSON.stringify(layout));
      const words = command === "build" ? ["build", name, "--layout", "layout.json"] : ["convert", source, name];
      expect(await diskwright([...words, "--bmap", "x.bmap"], { cwd })).toMatchObject({ status: 0, stderr: "" });
      // bmaptool empties a file that it opens itself, so its library gets one that is open.
      const script = `from bmaptools import BmapCopy, TransRead
BmapCopy.BmapCopy(TransRead.TransRead("${name}"), open("card", "rb+"), open("x.bmap", "r+")).copy(False, True)`;
      writeFileSync(card, Buffer.alloc(SIZE * MiB, 0xff));
      outputOf("/usr/bin/python3", ["-c", script], { cwd });
      const left = readFileSync(card).filter((byte, at) => at % 4096 === 0 && byte === 0xff).length * 4096;
      expect(left).toBeGreaterThan((SIZE / 2) * MiB);
      await expectClean(card, source);
      outputOf("bmaptool", ["copy", "--bmap", "x.bmap", name, "card"], { cwd });
      await expectClean(card, source);
    },
  );

  test("an image goes into a dump of flash, and comes out again", async () => {
    const [small, dump, back] = ["small.img", "flash.bin", "back.img"].map((name) => join(scratchFolder(), name));
    const media = { format: "nvdisk", byteOrder: "little", geometry: { blockSize: 512, deviceSizes: [2 * MiB] } };
    await buildImage(small, { table: "none", size: "1500K", partitions: [{ from }] });
    await convertImage(small, dump, { toMedia: media });
    await convertImage(dump, back, { media });
    expect([readVolume(dump, undefined, { media }), sha256(readFileSync(back).subarray(0, 1500 * 1024))]).toEqual([
      readVolume(small),
      hashOf(small),
    ]);
    expect((await failureOf(convertImage(image, back, { toMedia: media, force: true }))).code).toBe("ENOSPC");
  });

  test.for([
    ["disk.img taken.img", /already exists/],
    ["disk.img out.xz", /cannot be written; write .zst or .gz/],
    ["disk.img out.img --level 3", /only gzip and zstd/],
    ["disk.img out.gz --level 10", /from 1 to 9/],
    ["disk.img out.vhd --bmap out.bmap", /cannot read a VHD/],
    ["disk.img out.img --bmap disk.img --force", /name of its own/],
    ["missing.img out.img", /no such file/],
  ])("convert %s is refused", async ([words, message]) => {
    closeSync(openSync(join(home, "taken.img"), "w"));
    const before = readdirSync(home);
    expect([(await diskwright(`convert ${words}`, { cwd: home })).stderr, readdirSync(home)]).toEqual([
      expect.stringMatching(message),
      before,
    ]);
  });

  test.for([
    ["unknown data", () => noise(5000), /neither a partition table/],
    ["an image that is cut short", () => readFileSync(image).subarray(0, 2 * MiB), /cut short: partition 1/],
  ])("%s is copied with a warning", async ([, bytes, warning]) => {
    const [path, out] = ["in.img", "out.img"].map((name) => join(scratchFolder(), name));
    writeFileSync(path, bytes());
    expect([(await convertImage(path, out)).warnings, hashOf(out)]).toEqual([
      [expect.stringMatching(warning)],
      hashOf(path),
    ]);
  });

  test("a block map does not take the image's place through a link", async () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, "old.img"), "old");
    symlinkSync("old.img", join(cwd, "link"));
    symlinkSync(".", join(cwd, "here"));
    for (const command of [
      ["convert", image],
      ["build", "--size", "4M"],
    ])
      for (const [out, bmap] of [
        ["old.img", "link"],
        ["new.img", "here/new.img"],
        ["new.img", "new.img"],
      ])
        expect((await diskwright([...command, out, "--bmap", bmap, "--force"], { cwd })).stderr).toMatch(
          /name of its own/,
        );
    expect([readdirSync(cwd), `${readFileSync(join(cwd, "old.img"))}`]).toEqual([["here", "link", "old.img"], "old"]);
  });

  test.skipIf(process.platform === "win32")("the copy of a private image is private", async () => {
    const [path, out] = [await used(), join(scratchFolder(), "out.zst")];
    chmodSync(path, 0o400);
    await convertImage(path, out);
    expect(statSync(out).mode & 0o777).toBe(0o600);
  });

  test("an interrupted one leaves what was there", async () => {
    const folder = scratchFolder();
    const out = join(folder, "out.gz");
    writeFileSync(out, "old");
    const controller = new AbortController();
    const options = {
      force: true,
      bmap: `${out}.bmap`,
      signal: controller.signal,
      onProgress: ({ bytes }) => bytes > 8 * MiB && controller.abort(new Error("stopped")),
    };
    await expect(convertImage(image, out, options)).rejects.toThrow("stopped");
    expect([readdirSync(folder), `${readFileSync(out)}`]).toEqual([["out.gz"], "old"]);
  });
});

// Each codec is a file of its own in the built command, which the sources cannot show to be loaded rightly.
test.for([
  ["gz", "gzip"],
  ["zst", "zstd"],
])("the command itself writes .%s, from build and from convert", needs("gzip", "zstd"), async ([ending, tool]) => {
  const cwd = scratchFolder();
  for (const line of ["build raw.img", `build built.${ending}`, `convert raw.img converted.${ending}`])
    expect((await diskwright(line, { cwd })).stderr).toBe("");
  for (const name of ["built", "converted"])
    expect(sha256(runProgram(tool, ["-dc", `${name}.${ending}`], { cwd }).bytes)).toBe(
      sha256(readFileSync(join(cwd, "raw.img"))),
    );
});
