// What Windows and macOS do otherwise, acted out on any host: by the platform's name, and by calls of `node:fs`.

import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { buildImage, checkImage, convertImage, resizeImage } from "../../src/index.js";
import { extractImage, failureOf, imageOf, infoOf, layoutOf, readVolume, withImage } from "../support/images.js";
import { scratchFolder } from "../support/scratch.js";
import { link, readTree, sha256, writeTree } from "../support/tree.js";

vi.mock("node:fs", { spy: true });
const real = await vi.importActual("node:fs");

function replace(name, implementation) {
  const call = vi.mocked(fs)[name];
  call.mockImplementation(implementation);
  onTestFinished(() => void call.mockReset());
}

function failWith(code) {
  throw Object.assign(new Error(`${code}: made to fail`), { code, errno: -1 });
}

function pretend(platform) {
  vi.spyOn(process, "platform", "get").mockReturnValue(platform);
}

/** `numberOf` makes each file's number from its true one. */
function renumber(numberOf) {
  for (const name of ["statSync", "lstatSync", "fstatSync"]) {
    replace(name, (subject, options) => {
      const stats = real[name](subject, options);
      const ino = stats && numberOf(BigInt(stats.ino));
      return stats && Object.assign(stats, options?.bigint ? { ino } : { ino: Number(ino), birthtimeMs: 0 });
    });
  }
}

const FIXED = { sourceDateEpoch: 1e9 };
const hashOf = ({ image }) => sha256(real.readFileSync(image));

describe.for([
  // NTFS counts in the top 16 bits how often a record has been used.
  { numbers: "too large for a double", numberOf: (ino) => (1n << 120n) + ino },
  { numbers: "all 0", numberOf: () => 0n },
])("where file numbers are $numbers", ({ numberOf }) => {
  test("a rebuild inside its source takes every file but the image, and no folder for a loop", async () => {
    const from = writeTree(scratchFolder(), { a: { b: { c: "c" } }, d: "d", "sd.img": "old" });
    renumber(numberOf);
    await buildImage(join(from, "sd.img"), layoutOf({ from }), { force: true });
    expect(readVolume(join(from, "sd.img"))).toEqual({ a: { b: { c: "c" } }, d: "d" });
  });

  test("a link that does loop is named", async () => {
    renumber(numberOf);
    expect((await failureOf(imageOf({ a: { up: link("..") } }))).message).toMatch(/a.up is a symbolic link that loops/);
  });

  test("neither an extraction nor an undo file replaces the image", async () => {
    const { folder, image } = await imageOf({ "disk.img": "inner", other: "new" });
    real.writeFileSync(join(folder, "other"), "old");
    renumber(numberOf);
    const { problems } = await failureOf(extractImage(image, folder, { force: true }));
    expect(problems).toEqual([`${image} is the image itself`]);
    const undoing = checkImage(image, { repair: true, undoFile: image, force: true });
    expect((await failureOf(undoing)).reason).toMatch(/is the image itself/);
  });
});

test("hard links give the same RFS image whatever the size of the file numbers", async () => {
  const from = writeTree(scratchFolder(), { a: "a", b: "b" });
  for (const name of ["a", "b"]) real.linkSync(join(from, name), join(from, `${name}2`));
  const expected = hashOf(await imageOf(from, { fs: "rfs" }, FIXED));
  renumber((ino) => (1n << 120n) + ino);
  expect(hashOf(await imageOf(from, { fs: "rfs" }, FIXED))).toBe(expected);
});

describe("decomposed accents", () => {
  // Decomposed, the first would come before the second.
  const treeIn = (form) => ({ ["é.txt".normalize(form)]: "1", f: "2", ["ü".normalize(form)]: { x: "3" } });

  test.for(["fat", "exfat", "rfs"])("give on macOS the %s image that composed ones give elsewhere", async (type) => {
    const expected = hashOf(await imageOf(treeIn("NFC"), { fs: type }, FIXED));
    pretend("darwin");
    const built = await imageOf(treeIn("NFD"), { fs: type }, FIXED);
    expect([hashOf(built), built.result.warnings]).toEqual([expected, []]);
  });

  test("are kept elsewhere, with a warning", async () => {
    pretend("linux");
    const { image, result } = await imageOf(treeIn("NFD"));
    expect(readVolume(image)).toEqual(treeIn("NFD"));
    expect(result.warnings).toEqual([expect.stringMatching(/e\u0301.txt and 1 more are spelt with an accent apart/)]);
  });
});

describe("on Windows", () => {
  /** As Windows does, refuses to rename over a file that is read-only or that this process has open. */
  function actWindows() {
    pretend("win32");
    const open = new Map();
    replace("openSync", (path, ...rest) => {
      const descriptor = real.openSync(path, ...rest);
      open.set(descriptor, real.fstatSync(descriptor).ino);
      return descriptor;
    });
    replace("closeSync", (descriptor) => open.delete(descriptor) && real.closeSync(descriptor));
    replace("renameSync", (from, to) => {
      const old = real.statSync(to, { throwIfNoEntry: false });
      if (old && (!(old.mode & 0o200) || [...open.values()].includes(old.ino))) failWith("EPERM");
      real.renameSync(from, to);
    });
    replace("fsyncSync", (descriptor) => real.fstatSync(descriptor).isFile() || failWith("EPERM"));
    replace("linkSync", () => failWith("EISDIR"));
  }

  test("an image is resized and converted in its own place", async () => {
    const { image, folder } = await imageOf({ a: "a" }, { size: "8M" });
    actWindows();
    await resizeImage(image, { size: "12M" });
    await convertImage(image, image, { force: true, format: "gzip" });
    await convertImage(image, image, { force: true });
    expect([infoOf(image).bytes, readVolume(image)]).toEqual([12 * 2 ** 20, { a: "a" }]);
    expect(real.readdirSync(folder)).toEqual(["disk.img", "source"]);
  });

  test("a read-only file gives way to force", async () => {
    const { image, folder } = await imageOf({});
    real.chmodSync(image, 0o444);
    actWindows();
    await buildImage(image, layoutOf({ files: { "/new": { text: "new" } } }), { force: true });
    expect([readVolume(image), real.readdirSync(folder)]).toEqual([{ new: "new" }, ["disk.img", "source"]]);
  });

  test("a scanner's short hold on a new file is waited out", async () => {
    const { image } = await imageOf({});
    pretend("win32");
    let refusals = 2;
    replace("renameSync", (from, to) => (refusals-- > 0 ? failWith("EBUSY") : real.renameSync(from, to)));
    await buildImage(image, layoutOf({ files: { "/new": { text: "new" } } }), { force: true });
    expect(readVolume(image)).toEqual({ new: "new" });
  });

  test("an image that stays open is left as it was, and the error says why", async () => {
    const { image, folder } = await imageOf({ old: "old" });
    real.chmodSync(image, 0o444);
    actWindows();
    const descriptor = fs.openSync(image, "r");
    const error = await failureOf(buildImage(image, layoutOf({}), { force: true }));
    fs.closeSync(descriptor);
    expect(error).toMatchObject({ code: "EBUSY", path: image, reason: expect.stringMatching(/has it open/) });
    expect([readVolume(image), real.statSync(image).mode & 0o777]).toEqual([{ old: "old" }, 0o444]);
    expect(real.readdirSync(folder)).toEqual(["disk.img", "source"]);
  });
});

describe("extracting", () => {
  /** Made in the volume, since the host may not hold both. */
  async function caseTwins() {
    const { image } = await imageOf({}, { fs: "rfs" });
    const fill = (opened) => {
      for (const name of ["README", "readme"]) opened.mount().writeFileSync(name, name);
    };
    withImage(image, fill, { write: true });
    return { image, out: scratchFolder() };
  }

  async function expectBoth({ image, out }) {
    const { problems } = await extractImage(image, out);
    expect(readTree(out)).toEqual({ README: "README", "readme (2)": "readme" });
    expect(problems).toEqual([expect.stringMatching(/^\/readme: this system takes another entry's name for the same/)]);
  }

  test("on macOS keeps both of two names that differ in case", async () => {
    const twins = await caseTwins();
    pretend("darwin");
    await expectBoth(twins);
  });

  test("into a Linux folder that ignores case keeps both too", async () => {
    const twins = await caseTwins();
    const spelt = (path) => {
      if (dirname(path) !== twins.out) return path;
      const name = real.readdirSync(twins.out).find((each) => each.toLowerCase() === basename(path).toLowerCase());
      return name ? join(twins.out, name) : path;
    };
    for (const name of ["openSync", "lstatSync"]) replace(name, (path, ...rest) => real[name](spelt(path), ...rest));
    await expectBoth(twins);
  });

  test("into a drive's root, which Windows refuses to make, works", async () => {
    const { image } = await imageOf({ a: "a" });
    const out = scratchFolder();
    replace("mkdirSync", () => failWith("EPERM"));
    await extractImage(image, out);
    expect(readTree(out)).toEqual({ a: "a" });
  });

  test("keeps a file whose time the host will not set", async () => {
    const { image } = await imageOf({ a: "a" });
    const out = scratchFolder();
    replace("futimesSync", () => failWith("EPERM"));
    expect((await extractImage(image, out)).problems).toEqual(["/a: its time was not set: operation not permitted"]);
    expect(readTree(out)).toEqual({ a: "a" });
  });
});

test("a block map cannot have the image's name in another case, where it might replace it", async () => {
  const folder = scratchFolder();
  const building = buildImage(join(folder, "sd.img"), layoutOf({}), { bmap: join(folder, "SD.IMG"), force: true });
  expect((await failureOf(building)).reason).toBe("the block map needs a name of its own");
});
