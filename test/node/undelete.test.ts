import { copyFileSync, existsSync, readFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runJob } from "../../src/base/job.js";
import { findDeleted } from "../../src/image/files/undelete.js";
import { recover } from "../../src/node/extract/recover.js";
import { openImageFile } from "../../src/node/image-file.js";
import { workbench } from "../cli/workbench.js";
import { dice, seeds } from "../support/dice.js";
import { EDITABLE, Fat16Editor } from "../support/fat16-editor.js";
import { failureOf, imageOf, withImage } from "../support/images.js";
import { mtools } from "../support/judges.js";
import { needs, outputOf, runProgram, shared } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { gunzipSparsely, writeAt } from "../support/sparse-file.js";
import { contentsOf, dated, filesIn, noise, numbered, readTree, sparse, writeTree } from "../support/tree.js";

async function undeleted(image, { pattern = "/", out = join(scratchFolder(), "out"), force = false } = {}) {
  const file = openImageFile(image, {});
  try {
    const volume = file.image.volume();
    const { entries } = await runJob(findDeleted(volume.fs, pattern));
    const { problems, savedAs } = await runJob(recover({ file, volume }, entries, out, { force }));
    const reasons = Object.fromEntries(entries.map(({ path, verdict }) => [path, verdict.reason]));
    return { entries, reasons, problems, savedAs, out, tree: existsSync(out) ? readTree(out) : {} };
  } finally {
    file.close();
  }
}

function edit(image, change) {
  withImage(image, (opened) => change(opened.mount()), { write: true });
}

async function afterRemoving(tree, paths, settings = EDITABLE) {
  const { image } = await imageOf(tree, settings);
  const editor = settings === EDITABLE ? new Fat16Editor(image) : undefined;
  edit(image, (fs) => paths.map((path) => fs.rmSync(path, { recursive: true })));
  return { image, editor };
}

const MANY = numbered(
  40,
  (index) => `Photograph number ${index}.jpeg`,
  (index) => noise(300 + 97 * index),
);
const TREE = { "Holiday 2024": { ...MANY, Inner: { "Résumé 日本.txt": "text" } }, "Long name.bin": noise(9000) };
const WIDTHS = [
  { fs: "fat12", size: "1M", table: "none", clusterSize: 512 },
  { fs: "fat16", size: "24M", table: "gpt", sectorSize: 4096, clusterSize: 4096 },
  { fs: "fat32", size: "34M", clusterSize: 512 },
];

describe("deleted trees come back", () => {
  test.for(WIDTHS)("from $fs after our own rm", async (settings) => {
    const { image } = await afterRemoving({ ...TREE, kept: "" }, ["/Holiday 2024", "/Long name.bin"], settings);
    expect(await undeleted(image)).toMatchObject({ problems: [], tree: contentsOf(TREE) });
  });

  test.for([WIDTHS[0], WIDTHS[2]])("from $fs after mcopy and mdeltree", needs("mcopy"), async (settings) => {
    const { image, place } = await imageOf({}, settings);
    mtools("mcopy", place, "-s", join(writeTree(scratchFolder(), TREE), "Holiday 2024"), "::");
    mtools("mdeltree", place, "::Holiday 2024");
    expect((await undeleted(image)).tree).toEqual(contentsOf({ "Holiday 2024": TREE["Holiday 2024"] }));
  });

  test("with their times", async () => {
    const time = "2001-02-03T04:05:06.000Z";
    const { image } = await afterRemoving({ Folder: dated(time, {}), File: dated(time, "x") }, ["/Folder", "/File"]);
    const { out } = await undeleted(image);
    expect(["Folder", "File"].map((path) => statSync(join(out, path)).mtime.toISOString())).toEqual([time, time]);
  });

  test("without the files of a neighbour whose cluster happens to be free", async () => {
    const full = numbered(
      14,
      (index) => `A${index}`,
      () => "a",
    );
    const { image } = await afterRemoving({ Full: full, Other: numbered(20, (index) => `B${index}`) }, [
      "/Full",
      "/Other",
    ]);
    const { reasons } = await undeleted(image, { pattern: "/Full" });
    expect([reasons["/Full"], Object.keys(reasons).length]).toEqual(["open-ended", 15]);
  });
});

describe("Sleuth Kit finds the same bytes", needs("fls", "icat", "mdel"), () => {
  async function expectSame(image) {
    const { entries, savedAs } = await undeleted(image);
    const listed = [...outputOf("fls", ["-d", "-r", "-p", "-F", image]).matchAll(/^r\/r \* (\d+):\t(.*)$/gm)];
    expect(listed.length).toBeGreaterThan(0);
    expect(entries.filter(({ node }) => node.type === "file").map(({ path }) => path)).toEqual(
      listed.map(([, , path]) => `/${path}`).sort(),
    );
    for (const [, number, path] of listed) {
      const { node } = entries.find((entry) => entry.path === `/${path}`);
      expect(readFileSync(savedAs.get(node)).equals(runProgram("icat", ["-r", image, number]).bytes)).toBe(true);
    }
  }

  test("after mdel", async () => {
    const { image, place } = await imageOf({ "One file.txt": "one", SHORT: noise(5000), kept: "x" }, EDITABLE);
    mtools("mdel", place, "::One file.txt", "::SHORT");
    await expectSame(image);
  });

  test.for(["fatcat/deleted", "dftt/2-kwsrch-fat"])("in %s", needs(shared("reference/public")), async (name) => {
    await expectSame(await gunzipSparsely(shared(`reference/public/${name}.img.gz`), join(scratchFolder(), "a.img")));
  });
});

describe("names", () => {
  test("say when the first letter is lost, and answer to any", async () => {
    const { image } = await afterRemoving({ "photo.jpg": "a", "other.jpg": "b" }, ["/photo.jpg", "/other.jpg"]);
    expect((await undeleted(image, { pattern: "/PHOTO.*" })).entries).toMatchObject([
      { path: "/_hoto.jpg", nameLost: "first-letter" },
    ]);
  });

  test("say when the end is lost, but not when they just fill their slots", async () => {
    const { image } = await afterRemoving({ A: "", "A very long name indeed.txt": "a", "Thirteen1.txt": "b" }, [
      "/A very long name indeed.txt",
      "/Thirteen1.txt",
    ]);
    edit(image, (fs) => fs.writeFileSync("/NEW", ""));
    expect((await undeleted(image)).entries).toMatchObject([
      { name: "A very long name indeed.tx_.TXT", nameLost: "end" },
      { name: "Thirteen1.txt", nameLost: undefined },
    ]);
  });

  test("do not come from another entry's slots", async () => {
    const { image, editor } = await afterRemoving({ Mixed: "a" }, ["/Mixed"]);
    editor.setShortName("MIXED", "\xe5THER");
    expect((await undeleted(image)).tree).toEqual({ _THER: "a" });
  });

  test("that are the same are all saved, and unsafe ones stay in the folder", async () => {
    const { image, editor } = await afterRemoving({ AX: "1", BX: "2", CX: "3", Mixed: "4" }, [
      "/AX",
      "/BX",
      "/CX",
      "/Mixed",
    ]);
    editor.setLongName("MIXED", "M/../../up");
    const { tree } = await undeleted(image);
    expect(Object.keys(tree).sort()).toEqual(["M%2F..%2F..%2Fup", "_X", "_X (2)", "_X (3)"]);
    expect(Object.values(tree).sort()).toEqual(["1", "2", "3", "4"]);
  });

  test.for([
    ["/a", ["/A/Bb/Two.txt", "/A/One.txt"]],
    ["/**/t*.txt", ["/A/Bb/Two.txt", "/Top.txt"]],
    ["/*/o??.*", ["/A/One.txt"]],
  ])("are chosen by %s", async ([pattern, paths]) => {
    const tree = { A: { "One.txt": "1", Bb: { "Two.txt": "2" } }, "Top.txt": "3" };
    const { image } = await afterRemoving(tree, ["/A/One.txt", "/A/Bb", "/Top.txt"]);
    expect(filesIn((await undeleted(image, { pattern })).out).sort()).toEqual(paths);
  });
});

describe("the verdict", () => {
  const tree = { Aa: noise(1500), Bb: noise(100), Cc: noise(1200) };
  const start = (editor, name) => editor.clusterOffset(editor.firstCluster(name));

  test.for([
    ["free-run", "/Aa", () => {}],
    ["one-cluster", "/Bb", () => {}],
    ["overwritten", "/Bb", (editor) => editor.setNext(editor.firstCluster("BB"), 0xffff)],
    ["skipped-clusters", "/Cc", (editor) => editor.setNext(editor.firstCluster("CC") + 1, 0xffff)],
    ["contested", "/Aa", (editor) => editor.setFirstCluster("BB", editor.firstCluster("AA") + 1)],
    ["contested", "/Bb", (editor) => editor.setFirstCluster("BB", editor.firstCluster("AA") + 1)],
    ["near-pieces", "/Bb", (editor) => editor.setFirstCluster("CC", editor.firstCluster("AA"))],
    ["odd-ending", "/Bb", (editor, image) => writeAt(image, start(editor, "BB"), noise(512))],
    ["blank", "/Bb", (editor, image) => writeAt(image, start(editor, "BB"), Buffer.alloc(512, 0xff))],
    ["no-start", "/Bb", (editor) => editor.setFirstCluster("BB", 0)],
    ["incomplete", "/Aa", (editor, image) => truncateSync(image, start(editor, "AA") + 512)],
    ["cut-off", "/Bb", (editor, image) => truncateSync(image, start(editor, "AA") + 512)],
  ])("is %s for %s", async ([reason, path, change]) => {
    const { image, editor } = await afterRemoving(tree, ["/Aa", "/Bb", "/Cc"]);
    change(editor, image);
    const { reasons, entries, savedAs, problems } = await undeleted(image, { pattern: path });
    expect(reasons).toEqual({ [path]: reason });
    const { confidence } = entries[0].verdict;
    expect(savedAs.get(entries[0].node)?.includes(".doubtful")).toBe(
      confidence === "lost" ? undefined : confidence === "doubtful",
    );
    expect(problems.length).toBe(confidence === "lost" || reason === "incomplete" ? 1 : 0);
  });

  test("on an old name is that nothing was deleted", needs("mmove"), async () => {
    const { image, place } = await imageOf({ Old: "a", Folder: { Inner: "b" }, Target: {} }, EDITABLE);
    mtools("mmove", place, "::Old", "::Folder", "::Target");
    expect(await undeleted(image)).toMatchObject({
      reasons: { "/Old": "moved", "/Folder": "moved" },
      problems: [],
      tree: {},
    });
  });

  test("admits a guess where the upper half of the cluster number was cleared", async () => {
    const content = { Far: { Note: noise(700) }, Lone: noise(100) };
    const { image } = await imageOf(
      { Filler: sparse(2 ** 25) },
      { fs: "fat32", size: "70M", clusterSize: 512, table: "none" },
    );
    edit(image, (fs) => {
      fs.mkdirSync("/Far");
      fs.writeFileSync("/Far/Note", content.Far.Note);
      fs.writeFileSync("/Lone", content.Lone);
    });
    edit(image, (fs) => ["/Far", "/Lone"].map((path) => fs.rmSync(path, { recursive: true })));
    const bytes = readFileSync(image);
    for (const name of ["AR        ", "OTE       ", "ONE       "]) {
      const offset = bytes.indexOf(name, 2 ** 20) - 1;
      expect(bytes.readUInt16LE(offset + 20)).toBe(1);
      writeAt(image, offset + 20, Uint8Array.of(0, 0));
    }
    expect(await undeleted(image)).toMatchObject({
      reasons: { "/Far": "whole-folder", "/Far/Note": "half-number", "/Lone": "half-number" },
      tree: contentsOf(content),
    });
  });

  async function likelyAfterHistory(seed) {
    const { below, pick } = dice(seed);
    const { image } = await imageOf(
      numbered(
        24,
        (index) => `D${index}`,
        () => ({}),
      ),
      { fs: "fat12", size: "128K", table: "none", clusterSize: 512 },
    );
    const originals = new Map();
    const live = [];
    // Each mount allocates from the start again, so that new files fill the holes of old ones.
    for (let round = 0; round < 2 + (seed % 3); round++) {
      edit(image, (fs) => {
        for (let count = 0; count < 12 / (1 + 2 * round); count++) {
          // A folder each, so that no entry is written over: nothing can be known of a file that has left no trace.
          const path = `/D${originals.size}/File`;
          // Whole sectors leave no telling zeros after the end.
          const size = pick([512, 512, 512, 1 + below(512), 512 * (2 + below(3))]);
          originals.set(path, noise(size, 1000 * seed + originals.size));
          fs.writeFileSync(path, originals.get(path));
          live.push(path);
        }
        for (const path of live.splice(0)) {
          if (below(2) === 0) fs.rmSync(path);
          else live.push(path);
        }
      });
    }
    const { entries, savedAs } = await undeleted(image);
    const likely = entries.filter(({ verdict }) => verdict.confidence === "likely");
    return likely.map(({ path, node }) => ({
      seed,
      path,
      isRight: readFileSync(savedAs.get(node)).equals(originals.get(path)),
    }));
  }

  test("likely means the very bytes, after any history", async () => {
    const likely = [];
    for (const seed of seeds(14)) likely.push(...(await likelyAfterHistory(seed)));
    expect(likely.length).toBeGreaterThan(5);
    expect(likely.filter(({ isRight }) => !isRight)).toEqual([]);
  });
});

describe("saving", () => {
  test("stops at what is in the way, unless forced", async () => {
    const { image } = await afterRemoving({ File: "new" }, ["/File"]);
    const out = writeTree(scratchFolder(), { File: "old" });
    expect((await failureOf(undeleted(image, { out }))).code).toBe("EEXIST");
    expect((await undeleted(image, { out, force: true })).tree).toEqual({ File: "new" });
  });

  test("is bounded when every entry claims the whole volume", async () => {
    const { image, editor } = await afterRemoving({ AA: "x" }, ["/AA"]);
    const slot = readFileSync(image).subarray(editor.entryOffset("AA")).subarray(0, 32);
    slot.writeUInt32LE(2_000_000, 28);
    writeAt(image, editor.entryOffset("AA"), Buffer.concat(Array(400).fill(slot)));
    const { savedAs, problems } = await undeleted(image);
    expect(savedAs.size).toBeLessThan(10);
    expect(savedAs.size + problems.length).toBe(400);
  });

  test("ends, inside its folder, whatever the directories hold", async () => {
    const { image, editor } = await afterRemoving({ Top: { Aa: { Bb: "b" }, Cc: noise(900) }, Dd: "d" }, ["/Top"]);
    const copy = `${image}.copy`;
    for (const seed of seeds(15)) {
      const { below, pick } = dice(seed);
      copyFileSync(image, copy);
      for (let count = 0; count < 6; count++)
        writeAt(
          copy,
          editor.entryOffset(pick(["TOP", "AA", "BB", "CC", "DD"])) - 32 + below(64),
          Uint8Array.of(pick([0, 2, 3, 0x10, 0x2f, 0xe5, below(256)])),
        );
      const { out, savedAs } = await undeleted(copy);
      expect([...savedAs.values()].filter((path) => !path.startsWith(join(out, "/")) || !existsSync(path))).toEqual([]);
    }
  });
});

test("the command lists, saves, fails for what is lost, and leaves the image alone", async () => {
  const bench = await workbench({ "Kept.txt": "kept", "Lost.txt": "lost" }, {}, EDITABLE);
  const editor = new Fat16Editor(bench.image);
  edit(bench.image, (fs) => ["/Kept.txt", "/Lost.txt"].map((path) => fs.rmSync(path)));
  editor.setNext(editor.firstCluster("LOST.TXT"), 0xffff);
  const before = bench.hash();
  expect(await bench.run("undelete disk.img")).toMatch(/^likely +4 .* \/Kept.txt +its one cluster is still free$/m);
  const { status, stdout, stderr } = await bench.attempt("undelete disk.img --to out --json");
  expect([status, stderr]).toEqual([1, expect.stringMatching(/\/Lost.txt: .*not saved/)]);
  expect(JSON.parse(stdout).entries).toMatchObject([
    { path: "/Kept.txt", confidence: "likely", reason: "one-cluster", savedAs: join("out", "Kept.txt") },
    { path: "/Lost.txt", confidence: "lost", savedAs: null },
  ]);
  expect(await bench.refused("undelete disk.img:/absent --to other")).toMatch(/no deleted file matches/);
  expect(bench.hash()).toBe(before);
});
