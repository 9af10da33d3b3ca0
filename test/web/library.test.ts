import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as node from "../../src/index.js";
import { browserSuite } from "../support/browser-library.js";
import { fsckFat, mcopyOut } from "../support/judges.js";
import { needs } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import * as tree from "../support/tree.js";

const { library } = browserSuite();
const MiB = 2 ** 20;
const EPOCH = 1_700_000_000;

async function builtByNode(layout, options = {}) {
  const path = join(scratchFolder(), "sd.img");
  await node.buildImage(path, layout, options);
  return path;
}

const hashOf = (path) => tree.sha256(readFileSync(path));

describe("in Chromium", needs("chromium", "fsck.fat", "mcopy"), () => {
  test("a picked folder gives the bytes that Node gives, on every file system and for a target", async () => {
    const { "empty folder": _, ...files } = tree.BOOT_FILES;
    const from = tree.writeTree(scratchFolder(), {
      ...files,
      "old.txt": tree.dated("2001-02-03T04:05:06Z", "before the epoch"),
      "meta-data": "instance-id: a\n",
      "user-data": "#cloud-config\n",
      "Zürich a": { B: "1", a: "2", "a.b": { c: "3" } },
      "large.bin": tree.noise(9 * MiB),
    });
    const { worker, pick } = await library();
    await pick(from, { webkitdirectory: true });
    for (const [disk, volume] of [
      [{}, {}],
      [{ table: "gpt", sectorSize: 4096 }, { fs: "exfat" }],
      [{ table: "none" }, { fs: "rfs" }],
      [{ target: "cloud-init" }, {}],
    ]) {
      const options = { sourceDateEpoch: EPOCH };
      const expected = hashOf(await builtByNode({ ...disk, partitions: [{ ...volume, from }] }, options));
      const built = await worker.evaluate(
        async ([disk, volume, options]) => {
          let bytes;
          const layout = { ...disk, partitions: [{ ...volume, from: picked }] };
          await buildImage((size) => (bytes = new Uint8Array(size)), layout, options);
          return sha256(bytes);
        },
        [disk, volume, options],
      );
      expect(built, JSON.stringify([disk, volume])).toBe(expected);
    }
  });

  test("a File serves as a file, a raw blob and a ready-made volume, with its own time", async () => {
    const path = await builtByNode({ table: "none", partitions: [{ files: { a: { text: "inner" } } }] });
    const layoutWith = (file) => ({
      raw: [{ offset: "8K", file, length: "4K" }],
      partitions: [{ files: { "/one": file, "/sub/two": { from: file } } }, { image: file }],
    });
    const { worker, pick, fetchStored } = await library();
    await pick(path);
    await worker.evaluate(`(async () => {
      const handle = await (await stored("sd.img")).createSyncAccessHandle();
      await buildImage(handle, (${layoutWith})(picked[0]));
      handle.close();
    })()`);
    expect(hashOf(await fetchStored("sd.img"))).toBe(hashOf(await builtByNode(layoutWith(path))));
  });

  test("a damaged File is checked and its repair previewed; its copy in storage is repaired as Node does it", async () => {
    const path = await builtByNode({
      table: "none",
      partitions: [{ fs: "fat16", size: "8M", files: { a: { text: "kept" } } }],
    });
    const bytes = readFileSync(path);
    const firstFat = bytes.readUInt16LE(14) * 512;
    for (const fat of [firstFat, firstFat + bytes.readUInt16LE(22) * 512]) bytes.writeUInt16LE(0xffff, fat + 200);
    writeFileSync(path, bytes);
    expect(fsckFat({ image: path }).remarks).not.toEqual([]);

    const { worker, pick, fetchStored } = await library();
    await pick(path);
    const outcome = await worker.evaluate(async () => {
      const [file] = picked;
      const handle = await (await stored("copy.img")).createSyncAccessHandle();
      handle.write(await file.arrayBuffer());
      const results = {
        info: openImage(file).info(),
        checked: await checkImage(file),
        previewed: await checkImage(file, { dryRun: true }),
        refusals: [
          await failure(() => checkImage(file, { repair: true })),
          await failure(() => openImage(file, { write: true })),
        ],
        repaired: await checkImage(handle, { repair: true }),
      };
      handle.close();
      return results;
    });
    const refusal = expect.stringMatching(/^EROFS sd\.img: a File or Blob cannot be changed/);
    expect(outcome).toEqual({
      info: node.openImage(bytes).info(),
      checked: await node.checkImage(bytes),
      previewed: await node.checkImage(bytes, { dryRun: true }),
      refusals: [refusal, refusal],
      repaired: await node.checkImage(bytes, { repair: true }),
    });
    expect(outcome.repaired).toMatchObject({ changed: true, clean: true });
    const image = await fetchStored("copy.img");
    expect(fsckFat({ image }).remarks).toEqual([]);
    expect(tree.readTree(mcopyOut({ image }))).toMatchObject({ a: "kept" });
    expect(hashOf(image)).toBe(tree.sha256(bytes));
  });

  test("files stream into and out of a volume, and the promises work", async () => {
    const { page } = await library();
    const outcome = await page.evaluate(async () => {
      const bytes = new Uint8Array(4 * 2 ** 20);
      await buildImage(bytes, { partitions: [{}] });
      const image = openImage(bytes, { write: true });
      const { promises } = image.mount();
      const blob = new Blob([new Uint8Array(700_001).map((_, index) => index % 251)]);
      await promises.mkdir("/a/b", { recursive: true });
      await promises.writeFile("/a/b/data", blob.stream());
      await promises.cp("/a", "/c", { recursive: true });
      await promises.rename(await promises.mkdtemp("/t"), "/d");
      const file = await promises.open("/c/b/data");
      const same = (await sha256(await new Response(file.readableWebStream()).blob())) === (await sha256(blob));
      await file.close();
      const names = await promises.readdir("/", { recursive: true });
      const missing = await failure(() => promises.stat("/none"));
      image.close();
      return { same, fd: file.fd, names, missing, clean: (await checkImage(bytes)).clean };
    });
    expect(outcome).toEqual({
      same: true,
      fd: -1,
      names: ["a", "a/b", "a/b/data", "c", "c/b", "c/b/data", "d"],
      missing: "ENOENT /none: no such file or directory",
      clean: true,
    });
  });

  test("outside a worker a File is refused with what would work", async () => {
    const { page } = await library();
    const failures = await page.evaluate(async () => {
      const file = new File(["x"], "a.txt");
      const build = () => buildImage((size) => new Uint8Array(size), { partitions: [{ files: { "/b": file } }] });
      return [await failure(() => openImage(file)), await failure(build)];
    });
    for (const text of failures)
      expect(text).toMatch(/^ENOTSUP a\.txt: a File or Blob can be read only in a worker; here, give its bytes/);
  });

  test("a message reaches a worker during a build, and can abort it", async () => {
    const { page, worker } = await library();
    await page.evaluate(() => void answer().then(() => globalThis.worker.postMessage("stop")));
    const reason = await worker.evaluate(() => {
      const controller = new AbortController();
      globalThis.onmessage = ({ data }) => controller.abort(data);
      const data = new Uint8Array(2 ** 26);
      const files = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`/f${index}`, data]));
      const sink = (size) => {
        postMessage("started");
        return {
          sectorSize: 512,
          sectorCount: size / 512,
          read: (_, all) => all.map((one) => one.fill(0)),
          write() {},
          flush() {},
        };
      };
      return buildImage(sink, { partitions: [{ files }] }, { signal: controller.signal }).catch((error) => error);
    });
    expect(reason).toBe("stop");
  });

  test.each([
    ["changed", (path) => writeFileSync(path, tree.noise(3 * MiB, 1))],
    ["removed", (path) => rmSync(path)],
  ])("a File that was %s after it was picked is named in a plain error", async (_, spoil) => {
    const folder = tree.writeTree(scratchFolder(), { "sd.img": tree.dated("2020-01-01", tree.noise(3 * MiB)) });
    const { worker, pick } = await library();
    await pick(join(folder, "sd.img"));
    spoil(join(folder, "sd.img"));
    const failures = await worker.evaluate(async () => [
      await failure(() => openImage(picked[0])),
      await failure(() => checkImage(picked[0])),
      await failure(() => buildImage((size) => new Uint8Array(size), { partitions: [{ from: picked }] })),
    ]);
    expect(failures).toEqual(
      Array(3).fill("EIO sd.img: the file was changed, moved or removed after it was picked; pick it again"),
    );
  });

  test("a File that went before its size was asked for is not taken for an empty one", async () => {
    const path = join(tree.writeTree(scratchFolder(), { "kernel.img": "boots" }), "kernel.img");
    const { worker, pick } = await library();
    await pick(path, { meanwhile: () => rmSync(path) });
    const outcome = await worker.evaluate(() =>
      failure(() => buildImage((size) => new Uint8Array(size), { partitions: [{ from: picked }] })),
    );
    expect(outcome).toMatch(/^EIO .*kernel\.img: the file was changed, moved or removed/);
  });

  test("a file in storage is replaced only with force, and kept if there is no room for the new image", async () => {
    const { worker, limitStorage } = await library();
    await limitStorage(8 * MiB);
    const outcome = await worker.evaluate(async () => {
      const handle = await (await stored("sd.img")).createSyncAccessHandle();
      handle.write(new Uint8Array(5 * 2 ** 20).fill(7));
      const build = (size, force) => failure(() => buildImage(handle, { size, partitions: [{}] }, { force }));
      const contents = () => {
        const bytes = new Uint8Array(handle.getSize());
        handle.read(bytes, { at: 0 });
        return sha256(bytes);
      };
      return [await build("4M"), await build("64M", true), await contents(), await build("4M", true), await contents()];
    });
    expect(outcome).toEqual([
      expect.stringMatching(/^EEXIST .*force: true/),
      "ENOSPC the browser's storage for this site has no room for 64 MiB",
      tree.sha256(Buffer.alloc(5 * MiB, 7)),
      undefined,
      hashOf(await builtByNode({ size: "4M", partitions: [{}] })),
    ]);
  });
});
