import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { buildImage } from "../../src/index.js";
import { browserSuite, bundleForBrowser } from "../support/browser-library.js";
import { examplesIn } from "../support/examples.js";
import { fsckFat, mcopyOut } from "../support/judges.js";
import { needs } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { BOOT_FILES, contentsOf, noise, readTree, sha256, writeTree } from "../support/tree.js";

const { site } = browserSuite();
const [FLASHER, PICKER, WORKER] = examplesIn("browser-library.md");
const MiB = 2 ** 20;

test("bundled for a browser, the package names nothing of Node", async () => {
  const code = await bundleForBrowser('export * from "diskwright"; export * from "diskwright/block";');
  const withoutProse = code.replace(/^\s*(\/\/|\/?\*).*|"(\\.|[^"\\\n])*"/gm, "");
  expect(withoutProse).toContain("FileReaderSync");
  expect(withoutProse.match(/(?<![.\w])(Buffer\.\w+|process\.\w+|__require\(|__dirname)/g)).toBeNull();
});

describe("in Chromium", needs("chromium", "fsck.fat", "mcopy"), () => {
  test("the example for a page builds what Node builds", async () => {
    const firmware = noise(300_000);
    const { page, origin, downloadOf } = await site({
      "page.js": await bundleForBrowser(FLASHER),
      "firmware.bin": firmware,
    });
    const image = await downloadOf(() => page.goto(origin));
    expect(fsckFat({ image }).remarks).toEqual([]);
    expect(readTree(mcopyOut({ image }))).toEqual(
      contentsOf({ "firmware.bin": firmware, "wifi.txt": "ssid=workshop\n" }),
    );

    const path = join(scratchFolder(), "node.img");
    const files = { "/firmware.bin": firmware, "/wifi.txt": { text: "ssid=workshop\n" } };
    await buildImage(path, { table: "none", partitions: [{ label: "DEVICE", files }] });
    expect(sha256(readFileSync(image))).toBe(sha256(readFileSync(path)));
  });

  test("the example for a worker says when storage is full, and makes a card when it is not", async () => {
    const [pageCode, workerCode] = await Promise.all([PICKER, WORKER].map(bundleForBrowser));
    const { page, origin, downloadOf, limitStorage } = await site({ "page.js": pageCode, "worker.js": workerCode });
    const { "empty folder": _, ...tree } = BOOT_FILES;
    const folder = writeTree(scratchFolder(), tree);
    await page.goto(origin);
    await limitStorage(8 * MiB);
    await page.setInputFiles("input", folder);
    await page.getByText("the browser's storage for this site has no room for 64 MiB").waitFor();

    await limitStorage(500 * MiB);
    const image = await downloadOf(() => page.dispatchEvent("input", "change"));
    const place = { image, offset: MiB, length: 63 * MiB };
    expect(fsckFat(place).remarks).toEqual([]);
    expect(readTree(mcopyOut(place))).toEqual(contentsOf({ ...tree, ssh: "" }));
  });

  test("the three entry points work together, with one error class", async () => {
    const program = `
      import { buildImage, DiskwrightError, openImage } from "diskwright";
      import { RamDevice } from "diskwright/block";
      import * as kernel from "diskwright/kernel";
      let device;
      await buildImage((size) => (device = new RamDevice(size)), { partitions: [{ files: { a: { text: "hello" } } }] });
      new kernel.Kernel().shutdown();
      document.body.append(openImage(device).mount().readFileSync("/a", "utf8"), " ", kernel.DiskwrightError === DiskwrightError);`;
    const { page, origin } = await site({ "page.js": await bundleForBrowser(program) });
    await page.goto(origin);
    expect(await page.getByText("hello").innerText()).toBe("hello true");
  });
});
