import { appendFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { GiB, MiB } from "../../src/base/size.js";
import { diskwright } from "../support/command-line.js";
import { imageOf, readVolume } from "../support/images.js";
import { fsckExfat, fsckFat, mcopyOut } from "../support/judges.js";
import { needs, outputOf } from "../support/needs.js";
import { droppableFolder, scratchFolder } from "../support/scratch.js";
import { contentsOf, link, noise, numbered, readTree, sha256, sparse, writeTree } from "../support/tree.js";
import { visitor } from "./page-driver.js";

const visit = visitor();
const digestOf = (path) => sha256(readFileSync(path));

describe("files in the page", needs("chromium"), () => {
  test("fsck.fat and mcopy accept a download with every kind of edit", needs("fsck.fat", "mcopy"), async () => {
    const kernel = noise(300_000);
    const { image, place } = await imageOf(
      { "config.txt": "a=1\r\nb=2\r\n", "old name.bin": kernel, junk: { deep: { a: "a" } }, "twice.txt": "old" },
      { size: "32M" },
    );
    const before = digestOf(image);
    const added = { "large.bin": noise(9 * MiB + 1), "twice.txt": "new", tree: { empty: {}, sub: { "é.txt": "é" } } };
    const host = writeTree(join(droppableFolder(), "added"), added);
    const user = await visit();
    await user.open(image);

    await user.row("config.txt").click();
    await user.contents.fill("a=1\nb=3\nc=4\n");
    await user.button("Save").click();
    await user.row("old name.bin").click();
    expect(digestOf(await user.download("Download file"))).toBe(sha256(kernel));
    await user.button("Rename").click();
    await user.answer("Rename", "Kernel 8.img");
    await user.sees(".preview h2", "Kernel 8.img");
    await user.row("junk").locator(".tick").click();
    await user.button("Delete").click();
    await user.answer("Delete");
    await user.lists(["config.txt", "twice.txt"]);
    await user.pick("Add files", [join(host, "large.bin"), join(host, "twice.txt")]);
    await user.sees("dialog", /Replace 1 file.*\/twice\.txt/s);
    await user.answer("Replace");
    await user.drop(".browser", join(host, "tree"));
    await user.sees("dialog", "may hide some files");
    await user.answer("Go on");
    await user.row("tree").click();
    await user.button("New file").click();
    await user.answer("Create", "ssh");
    await user.lists(["empty", "sub", "ssh"]);
    await user.button("New folder").click();
    await user.answer("Create", "made");
    await user.row("made").waitFor();

    const saved = await user.download();
    expect(basename(saved)).toBe("disk-edited.img");
    expect(fsckFat({ ...place, image: saved }).remarks).toEqual([]);
    expect(readTree(mcopyOut({ ...place, image: saved }))).toEqual(
      contentsOf({ ...added, "config.txt": "a=1\r\nb=3\r\nc=4\r\n", tree: { ...added.tree, ssh: "", made: {} } }),
    );
    expect(digestOf(image)).toBe(before);
  });

  test.each(["exfat", "rfs"])("on %s, edits arrive and undoing them all gives the first bytes", async (fs) => {
    const { image } = await imageOf({ "a.txt": "a long first text\n", b: "b" }, { fs, size: "8M" });
    appendFileSync(image, "not a whole sector");
    const user = await visit();
    await user.open(image);
    await user.row("a.txt").click();
    await user.contents.fill("short\n");
    await user.page.keyboard.press("Control+s");
    await user.sees(".badge", "1 change");
    await user.row("b").click();
    await user.page.keyboard.press("F2");
    await user.answer("Rename", "B");
    await user.lists(["a.txt", "B"]);
    const saved = await user.download();
    expect(readVolume(saved)).toEqual(contentsOf({ "a.txt": "short\n", B: "b" }));
    expect((await diskwright(["check", saved])).status).toBe(0);

    await user.button("Undo").click();
    await user.lists(["a.txt", "b"]);
    await user.sees(".notice", "Undone: Rename b");
    expect(await user.isReluctantToClose()).toBe(true);
    await user.row("a.txt").click();
    await user.contents.fill("a draft is never saved only to be undone");
    await user.button("Undo").click();
    await user.sees("dialog .actions", /^Cancel\s*Discard$/);
    await user.answer("Discard");
    await user.sees(".notice", "Undone: Edit a.txt");
    expect(digestOf(await user.download())).toBe(digestOf(image));

    await user.offer(saved);
    await user.row("B").click();
    await user.page.keyboard.press("Delete");
    await user.answer("Delete");
    await user.lists(["a.txt"]);
    expect(basename(await user.download())).toBe("disk-edited-2.img");
  });

  test("what cannot be stored is explained, and leaves no trace", async () => {
    const { image, folder } = await imageOf({ a: "a", b: "b" }, { size: "4M" });
    const host = writeTree(join(folder, "added"), { fits: "x", huge: noise(5 * MiB) });
    const user = await visit();
    await user.open(image);
    await user.row("a").click();
    await user.button("Rename").click();
    for (const [name, reason] of [
      ["B", 'already something called "b"'],
      ["x:y", /x:y.*:/],
      ["../c", "cannot be a name"],
    ]) {
      await user.answer("Rename", name);
      await user.sees("dialog [role=alert]", reason);
    }
    await user.answer("Cancel");
    await user.pick("Add files", [join(host, "fits"), join(host, "huge")]);
    await user.sees("[role=alert]", /no space left: the files need 5 MiB/);
    await user.lists(["a", "b"]);
    expect(digestOf(await user.download())).toBe(digestOf(image));
  });

  test("it warns before typed text or changes are lost, and only then", async () => {
    const { image } = await imageOf({ other: "" });
    const user = await visit();
    await user.sample();
    expect(await user.isReluctantToClose()).toBe(false);
    await user.row("cmdline.txt").click();
    await user.contents.fill("quiet");
    expect(await user.isReluctantToClose()).toBe(true);
    await user.row("config.txt").click();
    await user.answer("Cancel");
    expect(await user.contents.inputValue()).toBe("quiet");
    await user.offer(image);
    await user.answer("Save");
    await user.sees("dialog", "Discard the changes to sample.img?");
    await user.answer("Cancel");
    expect(await user.isReluctantToClose()).toBe(true);
    expect(readVolume(await user.download(), 1)["cmdline.txt"]).toEqual(contentsOf({ a: "quiet" }).a);
    expect(await user.isReluctantToClose()).toBe(false);
    await user.drop(".header", image);
    await user.lists(["other"]);
  });

  test("names and contents from an image are only ever text", async () => {
    const name = "<img src=x onerror=alert(1)>";
    const html = "<script>alert(2)</script><img src=x onerror=alert(3)>";
    const svg = '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(4)"/>';
    const tree = {
      [name]: html,
      "a.svg": svg,
      "b.png": svg,
      "c.html": html,
      "d\u202etxt.exe": "",
      e: link("<b>x</b>"),
    };
    const { image } = await imageOf(tree, { fs: "rfs" });
    const user = await visit();
    await user.open(image);
    await user.lists([name, "a.svg", "b.png", "c.html", "d\\u202etxt.exe", "e"]);
    for (const file of [name, "a.svg", "c.html", "b.png"]) {
      await user.row(file).click();
      await expect.poll(() => user.contents.inputValue()).toBe(tree[file]);
    }
    await user.row("e").click();
    await user.sees(".preview", "A symbolic link to <b>x</b>");
    await user.row(name).click();
    await user.button("Delete").click();
    await user.sees("dialog", `Delete ${name}?`);
    await user.answer("Cancel");
    await user.tab("Shell");
    await user.command("ls /mnt/hda1", name);
    expect(await user.page.locator("#root :is(img, script, iframe)").count()).toBe(0);
  });

  test("pictures and bytes have previews of their own", needs("fsck.exfat"), async () => {
    const user = await visit();
    await user.sample();
    await user.row("splash.png").click();
    await expect.poll(() => user.page.locator(".picture img").evaluate((image) => image.naturalWidth)).toBe(480);
    await user.row("kernel8.img").click();
    expect(await user.contents.inputValue()).toMatch(/^00000000 {2}00 00 60 a2 /);
    const image = await user.download();
    expect(fsckExfat({ image, offset: 25 * MiB, length: 39 * MiB })).toEqual([]);
  });

  test("of 20,000 entries only those in sight are drawn, and the keyboard reaches the last", async () => {
    const image = join(scratchFolder(), "many.img");
    const files = numbered(
      20_000,
      (index) => `/many/f${index}`,
      () => ({ text: "" }),
    );
    writeFileSync(`${image}.json`, JSON.stringify({ partitions: [{ fs: "exfat", files }] }));
    expect((await diskwright(["build", image, "--layout", `${image}.json`])).stderr).toBe("");
    const user = await visit();
    await user.open(image);
    await user.row("many").waitFor();
    await user.page.getByRole("listbox").press("Enter");
    await user.sees(".status", "20,000 items");
    await user.page.keyboard.press("End");
    await user.sees(".preview h2", "f19999");
    await user.row("f19999").waitFor();
    expect(await user.page.getByRole("option").count()).toBeLessThan(100);
    await user.page.getByLabel("Filter by name").fill("F1234");
    await user.sees(".status", "11 of 20,000");
    await user.row("f1234").waitFor();
    await user.page.getByRole("listbox").press("Backspace");
    await user.lists(["many"]);
  });

  test("an image of 8 GiB is opened and edited by reading a thousandth or two of it", async () => {
    const { image } = await imageOf({ "config.txt": "a=1\n" }, { size: "8G" });
    expect(statSync(image).size).toBe(8 * GiB);
    const user = await visit();
    await user.button("Open an image").waitFor();
    const [worker] = user.page.workers();
    await worker.evaluate(() => {
      const read = FileReaderSync.prototype.readAsArrayBuffer;
      globalThis.bytesRead = 0;
      FileReaderSync.prototype.readAsArrayBuffer = function (blob) {
        globalThis.bytesRead += blob.size;
        return read.call(this, blob);
      };
    });
    await user.open(image);
    await user.row("config.txt").click();
    await user.contents.fill("a=2\n");
    await user.button("Save").click();
    await user.sees(".badge", "1 change");
    const bytesRead = await worker.evaluate(() => globalThis.bytesRead);
    expect(bytesRead).toBeGreaterThan(0);
    expect(bytesRead).toBeLessThan(64 * MiB);
  });

  test("long work shows its progress, and cancelling it changes nothing", async () => {
    const { image, folder } = await imageOf({ a: "a" }, { size: "16G", fs: "exfat" });
    const host = writeTree(join(folder, "added"), { video: sparse(15 * GiB) });
    const user = await visit();
    await user.open(image);
    await user.pick("Add files", join(host, "video"));
    await user.sees(".task", /Adding files.*of 15 GiB/s);
    await user.button("Cancel").click();
    await user.sees(".notice", "Cancelled; nothing was changed");
    await user.lists(["a"]);
    expect(await user.isReluctantToClose()).toBe(false);
    await user.tab("Check");
    await user.sees(".verdict", "No faults");
  });

  test("a file that is no image, or is cut short, gets a plain message, and the page goes on", async () => {
    const { image, folder } = await imageOf({ a: noise(100_000) });
    await diskwright(["convert", image, `${image}.gz`]);
    const bad = writeTree(join(folder, "bad"), {
      "letter.txt": "Dear reader\n".repeat(100),
      empty: "",
      "cut.img.gz": readFileSync(`${image}.gz`).subarray(0, 50_000),
    });
    const user = await visit();
    await user.sample();
    for (const [name, reason] of [
      ["letter.txt", /^letter\.txt: not a disk image/],
      ["empty", /shorter than one sector/],
      ["cut.img.gz", /the gzip file is cut short or corrupt/],
    ]) {
      await user.offer(join(bad, name));
      await user.sees("[role=alert]", reason);
    }
    await user.row("overlays").click();
    await user.row("panel.dtbo").waitFor();
  });

  test("an image that changes on disk after it was opened is not downloaded as a mixture, nor called damaged", async () => {
    // So many volumes that the page cannot keep the start of each in memory.
    const image = join(scratchFolder(), "many.img");
    const partitions = new Array(40).fill({ fs: "fat", size: "1M", files: { "/a": { text: "a" } } });
    writeFileSync(`${image}.json`, JSON.stringify({ table: "gpt", partitions }));
    expect((await diskwright(["build", image, "--layout", `${image}.json`])).status).toBe(0);
    const user = await visit();
    await user.open(image);
    await user.button("New file").click();
    await user.answer("Create", "b");
    await user.lists(["a", "b"]);
    outputOf("touch", ["-d", "2001-01-01", image]);
    await user.button("Download image").click();
    await user.sees("[role=alert]", /changed, moved or removed/);
    await user.button("Undo").click();
    await user.sees(".with-volumes > .card", /changed, moved or removed/);
  });

  test("a compressed image opens, and downloads raw", needs("xz"), async () => {
    const { image } = await imageOf({ a: noise(100_000) }, { size: "10M" });
    outputOf("xz", ["-k0", image]);
    const user = await visit();
    for (const [ending, format] of [["xz"], ["gz", "gzip"], ["zst", "zstd"], ["vhd", "vhd-dynamic"]]) {
      if (format) await diskwright(["convert", image, `${image}.${ending}`, "--format", format]);
      await user.page.reload();
      await user.open(`${image}.${ending}`);
      const saved = await user.download();
      expect([basename(saved), digestOf(saved)]).toEqual(["disk.img", digestOf(image)]);
    }
  });
});
