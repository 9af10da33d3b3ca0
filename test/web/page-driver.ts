// Works the built page in Chromium as a user would. By default it is opened from disk, where it has the fewest rights.

import { once } from "node:events";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { afterAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "../support/browser.js";
import { diskwright } from "../support/command-line.js";
import { PROJECT } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

export const PAGE = join(PROJECT, "dist", "cli", "page.html");
const PATIENCE = 40_000;

export class Driver {
  /** Uncaught errors, alerts, refusals by the policy and requests. Any of them fails the test. */
  readonly incidents: string[] = [];

  constructor(readonly page: Page) {}

  button(name: string | RegExp) {
    return this.page.getByRole("button", { name, exact: true });
  }

  row(name: string) {
    return this.page.locator(".file-row").filter({ has: this.page.getByTitle(name, { exact: true }) });
  }

  get contents() {
    return this.page.getByLabel("Contents");
  }

  async sees(selector: string, text: string | RegExp) {
    const texts = async () => (await this.page.locator(selector).allInnerTexts()).join("\n");
    await expect.poll(texts, { timeout: PATIENCE }).toMatch(text);
  }

  async lists(names: string[]) {
    await expect
      .poll(() => this.page.locator(".file-row .name").allTextContents(), { timeout: PATIENCE })
      .toEqual(names);
  }

  tab(name: string) {
    return this.page.getByRole("tab", { name }).click();
  }

  async answer(button: string, name?: string) {
    const dialog = this.page.getByRole("dialog");
    if (name !== undefined) await dialog.getByLabel("Name").fill(name);
    await dialog.getByRole("button", { name: button }).click();
  }

  async pick(button: string | RegExp, paths: string | string[]) {
    const [chooser] = await Promise.all([this.page.waitForEvent("filechooser"), this.button(button).click()]);
    await chooser.setFiles(paths);
  }

  offer(path: string) {
    return this.pick(/^Open( an image)?$/, path);
  }

  async open(path: string) {
    await this.offer(path);
    await this.page.getByRole("tablist").waitFor();
  }

  async sample() {
    await this.button(/^Try a sample/).click();
    await this.row("config.txt").waitFor();
  }

  /** From the desktop, folders too. */
  async drop(selector: string, ...files: string[]) {
    const box = await this.page.locator(selector).boundingBox();
    const session = await this.page.context().newCDPSession(this.page);
    const data = { items: [], files, dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"] as const)
      await session.send("Input.dispatchDragEvent", {
        type,
        x: box.x + box.width / 2,
        y: box.y + box.height / 2,
        data,
      });
  }

  async download(button = "Download image") {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.button(button).click()]);
    const path = join(scratchFolder(), download.suggestedFilename());
    await download.saveAs(path);
    return path;
  }

  /** Types a line into the shell, and waits for what it should print. */
  async command(line: string, output: string | RegExp) {
    await this.sees(".xterm-rows", /#\s*$/);
    await this.page.keyboard.type(`${line}\n`);
    await this.sees(".xterm-rows", output);
  }

  async focuses(selector: string) {
    await this.page.locator(`${selector}:focus`).waitFor();
  }

  /** Keeps the worker busy with the sample's picture, as long work would, until the result is called. */
  async holdWorker() {
    const [worker] = this.page.workers();
    await worker.evaluate(() => {
      const decode = createImageBitmap;
      const released = new Promise((release) => Object.assign(globalThis, { release }));
      globalThis.createImageBitmap = (blob) => released.then(() => decode(blob));
    });
    await this.row("splash.png").click();
    await this.sees(".task", "Reading splash.png");
    return () => worker.evaluate(() => globalThis.release());
  }

  async isReluctantToClose() {
    return this.page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));
  }
}

/** `diskwright web`, until the test ends. */
export async function serve() {
  const running = diskwright(["web"]);
  onTestFinished(() => void running.child.kill());
  const [line] = await once(running.child.stdout, "data");
  return { running, url: String(line).trim() };
}

/** Call it at the top level. The file's tests share a browser, and each visit has a profile of its own. */
export function visitor() {
  let browser: Promise<Browser> | undefined;
  afterAll(async () => (await browser)?.close(), PATIENCE);
  return async (options: BrowserContextOptions = {}, url = pathToFileURL(PAGE).href) => {
    browser ??= launchChromium();
    const context = await (await browser).newContext(options);
    const page = await context.newPage();
    const driver = new Driver(page);
    const { incidents } = driver;
    page.setDefaultTimeout(PATIENCE);
    page.on("pageerror", (error) => incidents.push(String(error.stack)));
    page.on("console", (message) => message.type() === "error" && incidents.push(message.text()));
    page.on("dialog", (dialog) => incidents.push(`${dialog.type()}: ${dialog.message()}`) && dialog.dismiss());
    context.on("request", (request) => {
      if (request.url() !== url && !/^(blob|data):/.test(request.url())) incidents.push(request.url());
    });
    onTestFinished(async () => {
      await context.close();
      expect(incidents).toEqual([]);
    }, PATIENCE);
    await page.goto(url);
    return driver;
  };
}
