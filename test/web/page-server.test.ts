import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { COMMAND, diskwright } from "../support/command-line.js";
import { needs } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { PAGE, visitor } from "./page-driver.js";

const visit = visitor();

async function serve(...words) {
  const running = diskwright(["web", ...words]);
  onTestFinished(() => void running.child.kill());
  const [line] = await once(running.child.stdout, "data");
  return { running, url: String(line).trim() };
}

async function statusOf(url, options) {
  const [response] = await once(request(url, options).end(), "response");
  response.resume();
  return response.statusCode;
}

describe("diskwright web", () => {
  test("it serves the page on loopback and nothing else, until it is stopped", async () => {
    const { running, url } = await serve();
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    expect((await (await fetch(url)).text()) === readFileSync(PAGE, "utf8")).toBe(true);
    for (const path of ["/page.html", "/diskwright.cjs", "/../package.json", "//"])
      expect(await statusOf(url, { path })).toBe(404);
    expect(await statusOf(url, { method: "POST" })).toBe(405);

    const second = await diskwright(["web", "--port", new URL(url).port]);
    expect([second.status, second.stderr]).toEqual([1, expect.stringContaining("the port is in use")]);
    running.child.kill("SIGINT");
    expect((await running).status).toBe(0);
  });

  test("--out replaces a file only with --force", async () => {
    const out = join(scratchFolder(), "page.html");
    writeFileSync(out, "mine");
    expect((await diskwright(["web", "--out", out])).stderr).toContain("--force");
    expect(readFileSync(out, "utf8")).toBe("mine");
    const { stdout } = await diskwright(["web", "--out", out, "--force", "--json"]);
    expect(JSON.parse(stdout)).toEqual({ path: out, bytes: readFileSync(PAGE).length });
  });

  test.each(["--port 65536", "--port http", "--port 1 --out a.html", "sd.img"])("%s is bad usage", async (words) => {
    expect((await diskwright(`web ${words}`, { cwd: scratchFolder() })).status).toBe(2);
  });

  test("the page is under 1 MB compressed, and no part of the command line's bundles", () => {
    expect(gzipSync(readFileSync(PAGE)).length).toBeLessThan(1e6);
    expect(readFileSync(join(COMMAND, "..", "all.bundle.js"), "utf8")).not.toContain("Drop an image");
  });
});

describe("the page", needs("chromium"), () => {
  test("it works alone in a folder, as --out writes it", async () => {
    const out = join(scratchFolder(), "alone.html");
    await diskwright(["web", "--out", out]);
    const user = await visit({ offline: true }, pathToFileURL(out).href);
    await user.sample();
    await user.sees(".volumes", /BOOT.*FAT16.*DATA.*exFAT/s);
  });

  test("served, its policy lets neither it nor its worker reach a server, nor run an injected script", async () => {
    const asked = [];
    const other = createServer(({ url }, response) => {
      asked.push(url);
      response.writeHead(200, { "Access-Control-Allow-Origin": "*" }).end();
    });
    await once(other.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void other.close());
    const address = `http://127.0.0.1:${other.address().port}/`;
    const user = await visit({}, (await serve()).url);
    await user.sample();

    const reach = (to) =>
      fetch(to).then(
        () => "reached",
        () => "refused",
      );
    expect(await user.page.evaluate(reach, address)).toBe("refused");
    expect(await user.page.workers()[0].evaluate(reach, address)).toBe("refused");
    await user.page.evaluate((to) => {
      document.body.insertAdjacentHTML("beforeend", `<img id="probe" src="${to}" onerror="document.title='ran'">`);
      return new Promise((done) => document.getElementById("probe").addEventListener("error", done));
    }, address);
    expect(await user.page.title()).not.toBe("ran");
    expect(asked).toEqual([]);
    expect(user.incidents.splice(0).join()).toContain("Content Security Policy");
  });
});
