// Programs that use the built package as a user's would: bundled for a browser, and served on loopback.

import { mkdirSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, onTestFinished } from "vitest";
import { launchChromium } from "./browser.js";
import { PROJECT } from "./needs.js";
import { scratchFolder } from "./scratch.js";

/** It goes through the package's export conditions, and fails on any import of a Node module. */
export async function bundleForBrowser(contents: string): Promise<string> {
  const resolveDir = scratchFolder();
  mkdirSync(join(resolveDir, "node_modules"));
  symlinkSync(PROJECT, join(resolveDir, "node_modules/diskwright"), "junction");
  const stdin = { contents, resolveDir, loader: "ts" } as const;
  const { outputFiles } = await build({ stdin, platform: "browser", format: "esm", bundle: true, write: false });
  return outputFiles[0].text;
}

/** The page runs `/page.js`. Returns the origin. */
async function serve(files: Record<string, string | Uint8Array>): Promise<string> {
  const all = { "": '<!doctype html><body><script type="module" src="page.js"></script>', ...files };
  const server = createServer(({ url = "" }, response) => {
    const body = all[url.slice(1)];
    const type = url.endsWith(".js") ? "text/javascript" : "text/html";
    const policy = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'";
    response.writeHead(body === undefined ? 404 : 200, { "content-type": type, "content-security-policy": policy });
    response.end(body);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

const EVERYTHING = `
import * as diskwright from "diskwright";
const failure = async (action) => {
  try {
    await action();
  } catch (error) {
    return error instanceof diskwright.DiskwrightError ? error.code + " " + error.message : "foreign " + error;
  }
};
const stored = async (name) => (await navigator.storage.getDirectory()).getFileHandle(name, { create: true });
const sha256 = async (data) => new Uint8Array(await crypto.subtle.digest("SHA-256", await new Blob([data]).arrayBuffer()))
  .reduce((text, byte) => text + byte.toString(16).padStart(2, "0"), "");
Object.assign(globalThis, diskwright, { failure, stored, sha256 });
if (globalThis.document) {
  globalThis.worker = new Worker("page.js", { type: "module" });
  globalThis.answer = () => new Promise((resolve) => (worker.onmessage = ({ data }) => resolve(data)));
  globalThis.ready = answer();
} else {
  onmessage = ({ data }) => postMessage(void (globalThis.picked = data));
  postMessage(undefined);
}`;

/** Call it at the top level. The browser starts when the first test asks for a page. */
export function browserSuite() {
  let browser: ReturnType<typeof launchChromium> | undefined;
  let everything: string | undefined;
  afterAll(async () => (await browser)?.close(), 60_000);

  /** A page with storage of its own, which is still blank. */
  async function site(files: Record<string, string | Uint8Array>) {
    browser ??= launchChromium();
    const origin = await serve(files);
    const page = await (await browser).newPage();
    onTestFinished(() => page.close());
    const limitStorage = async (quotaSize: number) =>
      (await page.context().newCDPSession(page)).send("Storage.overrideQuotaForOrigin", { origin, quotaSize });
    /** The path of what `action` makes the page download. */
    const downloadOf = async (action: () => Promise<unknown>) =>
      (await Promise.all([page.waitForEvent("download"), action()]))[0].path();
    return { page, origin, limitStorage, downloadOf };
  }

  /** A page and a worker that have the library's exports as globals, beside `failure`, `stored` and `sha256`. */
  async function library() {
    everything ??= await bundleForBrowser(EVERYTHING);
    const { page, origin, ...rest } = await site({ "page.js": everything });
    const [worker] = await Promise.all([page.waitForEvent("worker"), page.goto(origin)]);
    await page.evaluate("ready");
    /** The `FileList` of an `<input>` becomes the worker's global `picked`. */
    const pick = async (path: string, { webkitdirectory = false, meanwhile = () => undefined } = {}) => {
      const input = await page.evaluateHandle(
        (more) => document.body.appendChild(Object.assign(document.createElement("input"), { type: "file" }, more)),
        { webkitdirectory },
      );
      await input.setInputFiles(path);
      meanwhile();
      await input.evaluate(({ files }) => {
        globalThis.worker.postMessage(files);
        return answer();
      });
    };
    /** A copy on the host of a file in the origin-private file system. */
    const fetchStored = (name: string) =>
      rest.downloadOf(() =>
        page.evaluate(async (download) => {
          const href = URL.createObjectURL(await (await stored(download)).getFile());
          Object.assign(document.createElement("a"), { href, download }).click();
        }, name),
      );
    return { page, worker, pick, fetchStored, ...rest };
  }

  return { site, library };
}
