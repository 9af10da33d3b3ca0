import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { buildImage, checkImage, openImage, undoRepair } from "../../src/index.js";
import { ImageEdit } from "../../src/node/image-edit.js";
import { Board } from "../../src/node/shell/board.js";
import { failureOf } from "../support/images.js";
import { FLASH, NV } from "../support/media.js";
import { needs, shared } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const REFERENCE = shared("reference/rtems");
const MARK = "a mark to find the page by";
const CONTENT = Buffer.concat([Buffer.alloc(8192), Buffer.from(MARK), Buffer.alloc(3000, 7)]);
const withGeometry = (media, changes) => ({ ...media, geometry: { ...media.geometry, ...changes } });
const codesOf = ({ findings }) => findings.map(({ code, repaired }) => `${code}${repaired ? " repaired" : ""}`).sort();

async function built(media, layout = {}) {
  const path = join(scratchFolder(), "dump.bin");
  const partitions = [{ files: { "/data.bin": CONTENT, "/small.txt": { text: "small" } } }];
  const result = await buildImage(path, { partitions, ...layout }, { media });
  return { path, result, bytes: readFileSync(path) };
}

function read(source, media, path) {
  using image = openImage(source, { media });
  return image.mount().readFileSync(path);
}

describe.each([
  ["flash", FLASH],
  ["flash with large blocks", withGeometry(FLASH, { blockSize: 2048, unavailBlocks: 14 })],
  ["NV memory", NV],
  ["NV memory whose last page ends within a sector", withGeometry(NV, { deviceSizes: [100_100, 65_536] })],
])("%s", (_, media) => {
  test("a build has no table, keeps its zeros, and checks clean", async () => {
    const { path, result } = await built(media);
    expect(result).toMatchObject({ table: null, media: { format: media.format, pages: { bad: 0 } } });
    expect(read(path, media, "/data.bin").equals(CONTENT)).toBe(true);
    expect(await checkImage(path, { media })).toMatchObject({ clean: true, findings: [], volumes: [{ files: 2 }] });
  });

  test.each(["fat", "rfs"])("without its description, a dump of %s is not repaired as a disk", async (fs) => {
    const { bytes } = await built(media, { partitions: [{ fs }] });
    const before = Buffer.from(bytes);
    expect((await failureOf(checkImage(bytes, { repair: true }))).message).toMatch(/it is a raw dump.*--media/);
    expect(bytes.equals(before)).toBe(true);
  });

  test("it can be filled to the last block, in a file and in bytes", async () => {
    const { path, bytes } = await built(media);
    for (const source of [path, bytes]) {
      const image = openImage(source, { media, write: true });
      const filling = Buffer.alloc(image.info().volume?.freeBytes ?? 0, 9);
      image.mount().writeFileSync("/full", filling);
      image.close();
      expect(read(source, media, "/full").equals(filling)).toBe(true);
    }
    expect(readFileSync(path).length).toBe(bytes.length);
  });

  test("a bad page fails its own file only, and is repaired once the file has gone", async () => {
    const { bytes } = await built(media);
    bytes[bytes.indexOf(MARK)] ^= 1;
    expect(() => read(bytes, media, "/data.bin")).toThrow(expect.objectContaining({ code: "EIO" }));
    expect(String(read(bytes, media, "/small.txt"))).toBe("small");
    expect(await checkImage(bytes, { media, repair: true })).toMatchObject({
      clean: false,
      changed: false,
      findings: [{ code: "crc-mismatch", path: "/data.bin", message: expect.stringContaining("byte 8,192") }],
    });
    const image = openImage(bytes, { media, write: true });
    image.mount().unlinkSync("/data.bin");
    image.close();
    expect(codesOf(await checkImage(bytes, { media, repair: true }))).toEqual(["crc-mismatch repaired"]);
    expect(await checkImage(bytes, { media })).toMatchObject({ findings: [], media: { pages: { bad: 0 } } });
  });

  test("a bad page of a folder is repaired from what is left of it, and an undo restores every byte", async () => {
    const { path, bytes } = await built(media);
    bytes[bytes.indexOf("SMALL   TXT") + 14] ^= 1;
    writeFileSync(path, bytes);
    const undoFile = `${path}.undo`;
    expect(await checkImage(path, { media, repair: true, undoFile })).toMatchObject({ clean: true, changed: true });
    expect(String(read(path, media, "/small.txt"))).toBe("small");
    await undoRepair(undoFile, { media });
    expect(readFileSync(path).equals(bytes)).toBe(true);
  });
});

test("a block that a power cut lost between its two pages is reported, with its file", async () => {
  const { bytes } = await built(FLASH);
  const at = bytes.indexOf(MARK);
  const segment = at - (at % 16384);
  bytes[segment + 8 * ((at - segment) / 512 - 1) + 3] = 0xfc;
  expect((await checkImage(bytes, { media: FLASH })).findings).toMatchObject([
    { code: "block-lost", path: "/data.bin" },
  ]);
});

test("an edit that NV memory cannot hold fails while it is staged", async () => {
  const { path, bytes } = await built(NV);
  const edit = await ImageEdit.open(path, { media: NV });
  edit.disk.writeBulk(400 * 512, Buffer.alloc(512, 1));
  expect(() => edit.disk.writeBulk(401 * 512, Buffer.concat([Buffer.alloc(510), Buffer.of(3, 0x1e)]))).toThrow(
    "0xFFFF",
  );
  edit.close();
  expect(readFileSync(path).equals(bytes)).toBe(true);
});

test("a description that does not match says how", async () => {
  const { bytes } = await built(FLASH);
  const opening =
    (media, more = {}) =>
    () =>
      openImage(bytes, { media, ...more });
  expect(opening({ ...FLASH, byteOrder: "little" })).toThrow("byte order is big");
  expect(opening(withGeometry(FLASH, { devices: [[{ count: 8, size: 32768 }]] }))).toThrow("segment size is 16384");
  expect(opening(withGeometry(FLASH, { devices: [[{ count: 8, size: 16384 }]] }))).toThrow(
    "131,072 bytes, but the dump has 262,144",
  );
  expect(opening(NV)).toThrow("not an NV disk");
  expect(opening(FLASH, { byteOrder: "little" })).toThrow("says big-endian");
  expect((await failureOf(built(FLASH, { size: "1M" }))).message).toContain("222,208 bytes");
});

test("every mistake of a description is named, and a file may be UTF-16", async () => {
  const { path, bytes } = await built(FLASH);
  const geometry = {
    blockSize: "512",
    devices: [[{ count: 0, size: 16384 }], 3],
    compactSegs: 1.5,
    availCompactSegs: 1,
  };
  const { problems } = await failureOf(checkImage(bytes, { media: { format: "flashdisk", geometry } as never }));
  expect(problems.map((problem) => problem.split(" ")[0])).toEqual([
    "byteOrder",
    "geometry.blockSize",
    "geometry.devices[0][0].count",
    "geometry.devices[1]",
    "geometry.unavailBlocks",
    "geometry.compactSegs",
  ]);
  const media = `${path}.json`;
  writeFileSync(media, `\ufeff${JSON.stringify(FLASH)}`, "utf16le");
  expect((await checkImage(bytes, { media })).clean).toBe(true);
  for (const [text, words] of [
    ['{\n"format"\n"nvdisk"}', /json:3: a media description is JSON/],
    ['{"note": "a // b, ]",\n"format": "nvdisk",\n}', /json:2: .*no comma may follow the last item/],
    ["{\n// The board\n}", /json:2: .*JSON has no comments/],
    ["```json\n{}\n```", /json:1: .*belongs to Markdown/],
  ]) {
    writeFileSync(media, text);
    expect((await failureOf(checkImage(bytes, { media }))).message).toMatch(words);
  }
});

describe("the dumps that RTEMS wrote", needs(REFERENCE), () => {
  const load = (name) => ({
    media: join(REFERENCE, `${name}.json`),
    facts: JSON.parse(readFileSync(join(REFERENCE, `${name}.json`), "utf8")),
    bytes: gunzipSync(readFileSync(join(REFERENCE, `${name}.img.gz`))),
  });

  test("have the pages and the findings that their descriptions list, and are not written to", async () => {
    const names = readdirSync(REFERENCE).flatMap((name) => /^((?:flash|nv)disk.*)\.json$/.exec(name)?.[1] ?? []);
    expect(names).toHaveLength(8);
    for (const name of names) {
      const { media, facts, bytes } = load(name);
      const pages = {
        live: facts.pagesLive ?? facts.blocksWritten,
        dead: facts.pagesDead ?? 0,
        bad: facts.pagesBad ?? 0,
      };
      using image = openImage(bytes, { media });
      expect(image.info(), name).toMatchObject({ volume: null, media: { blocks: facts.logicalBlocks, pages } });
      expect(codesOf(await checkImage(bytes, { media }))).toEqual(
        (facts.findings ?? []).map(({ kind }) => kind).sort(),
      );
      expect(bytes.equals(load(name).bytes)).toBe(true);
    }
  });

  test("a repair retires the faulty pages, but leaves a lost block whose owner is unknown", async () => {
    const { media, bytes } = load("flashdisk-damaged");
    const { findings } = await checkImage(bytes, { media, repair: true });
    expect(findings.filter(({ repaired }) => repaired)).toHaveLength(4);
    expect(codesOf(await checkImage(bytes, { media }))).toEqual(["crc-mismatch"]);
  });
});

test("content that does not fit asks for a larger medium", async () => {
  const partitions = [{ files: { "/large": new Uint8Array(300_000) } }];
  expect((await failureOf(built(FLASH, { partitions }))).message).toContain("it takes a medium whose disk has");
});

test("on RFS too, a bad page fails only its own file", async () => {
  const partitions = [{ fs: "rfs", files: { "/data.bin": CONTENT, "/small.txt": { text: "small" } } }];
  const { bytes } = await built(FLASH, { partitions });
  bytes[bytes.indexOf(MARK)] ^= 1;
  expect(String(read(bytes, FLASH, "/small.txt"))).toBe("small");
  expect(() => read(bytes, FLASH, "/data.bin")).toThrow(expect.objectContaining({ code: "EIO" }));
  expect((await checkImage(bytes, { media: FLASH })).findings).toMatchObject([
    { code: "crc-mismatch", path: "/data.bin" },
  ]);
});

test("the shell's disk is the flash driver, with its controls", async () => {
  const { path } = await built(FLASH);
  const board = await Board.open({ images: [path], media: FLASH, waitFor: () => ({}), console: () => undefined });
  try {
    const disk = board.kernel.disks.obtain("/dev/hda");
    expect(disk.control("monitoring")).toMatchObject({ segmentCount: 16, blockCount: 434 });
    disk.release();
  } finally {
    board.close();
  }
});

test("a table on a small flash needs a start, and the error names one that works", async () => {
  for (const table of ["mbr", "gpt"]) {
    const { message } = await failureOf(built(FLASH, { table }));
    const [, start] = /has only 217 KiB; leave out the key table .* start: (\w+)/.exec(message) ?? [];
    const { bytes } = await built(FLASH, { table, partitions: [{ start, size: "100K", files: { "/a": CONTENT } }] });
    expect(read(bytes, FLASH, "/a").equals(CONTENT)).toBe(true);
  }
});

test("a lost block where a table or a foreign volume is looked for hides nothing else", async () => {
  const { bytes } = await built(NV, {
    table: "mbr",
    partitions: [{ start: "1s", size: "100K", fs: "rfs", files: { "/a": { text: MARK }, "/b": { text: "small" } } }],
  });
  expect(bytes.indexOf(MARK)).toBeLessThan(1024 + 16 * 512);
  bytes[bytes.indexOf(MARK)] ^= 1;
  expect(String(read(bytes, NV, "/b"))).toBe("small");
  expect(() => read(bytes, NV, "/a")).toThrow("fails its checksum; see `diskwright check`");

  const noVolume = Buffer.alloc(bytes.length, 0xff).fill(0, 2 * 63, 2 * 64);
  expect(() => read(noVolume, NV, "/a")).toThrow("holds no known file system");
});

test("a volume that is longer than the described disk puts the description in doubt", async () => {
  const { bytes } = await built(FLASH);
  expect((await checkImage(bytes, { media: withGeometry(FLASH, { unavailBlocks: 93 }) })).findings).toMatchObject([
    { code: "volume-cut", remedy: expect.stringContaining("unavailBlocks") },
  ]);
});
