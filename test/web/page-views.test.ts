import { closeSync, openSync, readFileSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { MiB } from "../../src/base/size.js";
import { diskwright } from "../support/command-line.js";
import { crossLinkedImage } from "../support/damaged-image.js";
import { imageOf } from "../support/images.js";
import { fsckFat, mcopyOut } from "../support/judges.js";
import { needs } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { BOOT_FILES, contentsOf, dated, noise, readTree, sha256, writeTree } from "../support/tree.js";
import { serve, visitor } from "./page-driver.js";

const visit = visitor();
const digestOf = (path) => sha256(readFileSync(path));

describe("checking in the page", needs("chromium", "fsck.fat", "mcopy"), () => {
  test("a damaged image refuses edits, and is repaired to the command line's bytes", async () => {
    const { image } = await crossLinkedImage();
    expect(fsckFat({ image }).remarks).not.toEqual([]);
    const user = await visit();
    await user.open(image);
    await user.button("New file").click();
    await user.answer("Create", "new");
    await user.sees("dialog [role=alert]", /editing would spread the damage; run the check/);
    await user.answer("Cancel");
    await user.tab("Check");
    await user.sees(".findings", /fault\s*cross-linked.*\/[AB]\.TXT/s);
    await user.button("Repair").click();
    await user.sees(".verdict", "No faults");
    await user.sees(".findings", /repaired\s*cross-linked/);
    const saved = await user.download();
    expect(fsckFat({ image: saved }).remarks).toEqual([]);
    await diskwright(["check", image, "--repair"]);
    expect(digestOf(saved)).toBe(digestOf(image));
    await user.button("Undo").click();
    await user.sees(".findings", /fault\s*cross-linked/);
  });

  test("an image whose table is gone opens at the check, and has its files after the repair", async () => {
    const { image, place } = await imageOf({ "kept.txt": "kept" });
    const file = openSync(image, "r+");
    writeSync(file, Buffer.alloc(512));
    closeSync(file);
    const user = await visit();
    await user.open(image);
    await user.button("Repair").click();
    await user.sees(".verdict", "No faults");
    await user.tab("Files");
    await user.lists(["kept.txt"]);
    expect(readTree(mcopyOut({ ...place, image: await user.download() }))).toEqual(contentsOf({ "kept.txt": "kept" }));
  });

  test("a target adds its rules, and stays chosen", async () => {
    const user = await visit();
    await user.sample();
    await user.tab("Check");
    await user.sees(".verdict", "No faults");
    await user.page.getByLabel("Target").selectOption("rpi");
    await user.sees(".findings", /rpi-no-firmware.*boot folder, under Files/s);
    await user.tab("Files");
    await user.tab("Check");
    await user.sees(".findings", "rpi-no-firmware");
  });
});

describe("building in the page", needs("chromium"), () => {
  async function builtByCommand(from, words, env = {}) {
    const image = join(scratchFolder(), "expected.img");
    expect((await diskwright(["build", image, "--from", from, ...words], { env })).status).toBe(0);
    return digestOf(image);
  }

  test("a dropped folder, with a target, gives the command line's bytes", async () => {
    const tree = {
      ...BOOT_FILES,
      "desktop.ini": "",
      old: dated("2003-04-05T06:07:08Z", { a: dated("1999-01-01T00:00:00Z", "a") }),
    };
    const from = writeTree(join(scratchFolder(), "stick"), tree);
    const user = await visit({ timezoneId: "Asia/Tokyo", locale: "tr-TR" }, (await serve()).url);
    await user.drop(".drop-zone", from);
    await user.page.getByLabel("Target").selectOption("uefi");
    await user.page.getByLabel("Volume label").fill("STICK");
    await user.button("Build").click();
    await user.sees("h1", "stick.img");
    expect(await user.isReluctantToClose()).toBe(true);
    expect(digestOf(await user.download())).toBe(await builtByCommand(from, ["--target", "uefi", "--label", "STICK"]));
  });

  test("so does a picked one, whose folders have no times, with SOURCE_DATE_EPOCH", async () => {
    const from = writeTree(join(scratchFolder(), "data"), { a: noise(70_000), sub: { b: "b" } });
    const user = await visit();
    await user.button(/^Build a new image/).click();
    await user.pick("Choose a folder", from);
    await user.page.getByLabel("File system").selectOption("rfs");
    await user.page.getByLabel("Processor").selectOption("big");
    await user.page.getByText("Reproducible bytes").click();
    await user.page.getByLabel("SOURCE_DATE_EPOCH").fill("1600000000");
    await user.page.getByLabel("Size").fill("lots");
    await user.button("Build").click();
    await user.sees("[role=alert]", '"lots" is not a size');
    await user.focuses(".build .primary");
    await user.page.getByLabel("Size").fill("9M");
    await user.button("Build").click();
    const words = ["--fs", "rfs", "--byte-order", "big", "--size", "9M"];
    expect(digestOf(await user.download())).toBe(
      await builtByCommand(from, words, { SOURCE_DATE_EPOCH: "1600000000" }),
    );
  });
});

describe("the page's map", needs("chromium"), () => {
  test("a click names what owns the place, as `map --sector` does, and leads to the file", async () => {
    const { image } = await imageOf({ sub: { "large.bin": noise(MiB), "tiny.txt": "t" } }, { size: "32M" });
    const user = await visit();
    await user.open(image);
    await user.tab("Map");
    await user.button(/, MBR$/).click();
    await user.sees(".owners", /Sector 0.*MBR/s);
    await user.page.locator(".cells > *").first().click();
    await user.sees(".owners", /The boot sector.*FAT copy 1 of 2/s);
    await user.page.locator(".cells .kind-free").last().click();
    await user.sees(".owners", /free/i);
    await user.page.locator(".cells .kind-file").last().click();
    await user.sees(".owners", /large\.bin.*tiny\.txt.*free/is);
    await user.page.keyboard.press("ArrowLeft");
    await user.sees(".owners ul", /^File \/sub\/large\.bin[^/]*$/);
    const [, sector] = /Sectors ([\d,]+)/.exec(await user.page.locator(".owners h3").innerText());
    const { stdout } = await diskwright(["map", image, "--sector", sector.replace(",", ""), "--json"]);
    const { description } = JSON.parse(stdout).owners[0];
    await user.sees(".owners", description.slice(1));
    await user.page.getByLabel("Sector").fill(sector);
    await user.button("Look up").click();
    await user.sees(".owners", `Sector ${sector}\nF${description.slice(1)}`);
    await user.button("Show in Files").click();
    await user.sees(".preview h2", "large.bin");
  });
});

describe("the page's shell", needs("chromium", "fsck.fat", "mcopy"), () => {
  test("it and the list of files see each other's changes, and the download has both", async () => {
    const { image, place } = await imageOf({ first: "1\n" });
    const user = await visit();
    await user.open(image);
    await user.tab("Shell");
    await user.command("cat /mnt/hda1/first", /^1$/m);
    expect(await user.isReluctantToClose()).toBe(false);
    await user.command("echo from the shell > /mnt/hda1/second", "second");
    await user.sees(".badge", "1 change");
    expect(fsckFat({ ...place, image: await user.download() }).remarks).toEqual([]);
    await user.tab("Files");
    await user.row("first").click();
    await user.contents.fill("from the page\n");
    await user.tab("Shell");
    await user.answer("Save");
    await user.sees(".xterm-rows", /has ended.*#\s*$/s);
    await user.command("cp /mnt/hda1/first /mnt/hda1/third; sleep 1000", "sleep");
    await user.button("Download image").click();
    await user.sees("[role=alert]", "still running in the shell");
    await user.page.locator(".xterm").click();
    await user.page.keyboard.press("Control+c");
    await user.command("exit", /has ended.*has ended/s);
    const saved = { ...place, image: await user.download() };
    expect(fsckFat(saved).remarks).toEqual([]);
    expect(readTree(mcopyOut(saved))).toEqual(
      contentsOf({ first: "from the page\n", second: "from the shell\n", third: "from the page\n" }),
    );
  });
});

describe("the page's looks", needs("chromium"), () => {
  const axe = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

  test.each([
    ["light", 1280],
    ["dark", 360],
  ])("in %s colours and %d pixels, axe finds nothing and no view is too wide", async (colorScheme, width) => {
    const user = await visit({ colorScheme, viewport: { width, height: 720 } });
    await user.page.evaluate(axe);
    const review = async (ready) => {
      await user.page.locator(ready).first().waitFor();
      const { violations } = await user.page.evaluate(() => axe.run({ exclude: [".cells > :nth-child(n+9)"] }));
      expect(violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).toEqual([]);
      const tooWide = await user.page.$$eval("html, .panel, .sheet, .header, .toolbar", (boxes) =>
        boxes.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.className),
      );
      expect(tooWide).toEqual([]);
    };
    await review(".start");
    await user.button(/^Build a new image/).click();
    await review(".build");
    await user.button("Back").click();
    await user.sample();
    await review(".file-row");
    await user.row("config.txt").click();
    await review("textarea");
    await user.tab("Map");
    await user.page.locator(".cells .kind-file").first().click();
    await review(".owners");
    await user.tab("Check");
    await user.page.getByLabel("Target").selectOption("rpi");
    await review(".finding");
  });
});
