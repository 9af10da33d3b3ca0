// Users who do not wait, who click twice, or who have no mouse.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { MiB } from "../../src/base/size.js";
import { imageOf } from "../support/images.js";
import { needs } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { sparse, writeTree } from "../support/tree.js";
import { visitor } from "./page-driver.js";

const visit = visitor();

describe("the page while its worker is busy", needs("chromium"), () => {
  async function remove(user, name) {
    await user.row(name).locator(".tick").click();
    await user.page.keyboard.press("Delete");
    await user.answer("Delete");
  }

  test("another image does not replace a change that is under way, and nothing can be begun meanwhile", async () => {
    const { image } = await imageOf({ other: "" });
    const user = await visit();
    await user.sample();
    const release = await user.holdWorker();
    await user.button("New folder").click();
    await user.answer("Create", "late");
    await user.page.getByRole("dialog").waitFor({ state: "detached" });
    await user.offer(image);
    await user.page.locator("[inert] .file-list").waitFor();
    await user.drop(".header", image);
    await release();
    await user.sees("dialog", "Discard the changes to sample.img?");
    await user.answer("Cancel");
    await user.row("late").click();
    await user.sees(".crumbs", "late");
  });

  test("Undo takes back no other change than it named, and good news hides no failure", async () => {
    const user = await visit();
    await user.sample();
    await remove(user, "cmdline.txt");
    await user.sees(".badge", "1 change");
    const release = await user.holdWorker();
    await user.page.keyboard.press("Escape");
    await remove(user, "config.txt");
    await user.button("Undo").click();
    await user.button("Download image").click();
    await release();
    await user.sees(".corner", /nothing was undone.*is saving sample\.img/s);
    expect(await user.button("Undo").getAttribute("title")).toBe("Undo: Delete config.txt");
  });

  test("text that is typed while files are added stays in the editor", async () => {
    const host = writeTree(join(scratchFolder(), "added"), { video: sparse(MiB) });
    const user = await visit();
    await user.sample();
    await user.row("config.txt").click();
    await user.contents.waitFor();
    // The request to add is held back on its way.
    await user.page.evaluate(() => {
      const post = MessagePort.prototype.postMessage;
      const released = new Promise((release) => Object.assign(globalThis, { release }));
      MessagePort.prototype.postMessage = function (message, ...rest) {
        if (message.path?.[0] === "add") released.then(() => post.call(this, message, ...rest));
        else post.call(this, message, ...rest);
      };
    });
    await user.pick("Add files", join(host, "video"));
    await user.sees(".task", "Adding files");
    await user.contents.fill("typed");
    await user.page.evaluate(() => globalThis.release());
    await user.row("video").waitFor();
    expect(await user.contents.inputValue()).toBe("typed");
  });

  test("typed text whose file the shell removes can be downloaded", async () => {
    const user = await visit();
    await user.sample();
    await user.tab("Shell");
    await user.command("cd /mnt/hda1", /hda1\S* #/);
    await user.page.keyboard.type("rm config.txt");
    await user.tab("Files");
    await user.row("config.txt").click();
    await user.contents.fill("typed");
    // As if the command had been slow.
    await user.page.locator(".xterm textarea").dispatchEvent("keydown", { key: "Enter", keyCode: 13 });
    expect(readFileSync(await user.download("Download the text"), "utf8")).toBe("typed");
  });
});

describe("moving about the page", needs("chromium"), () => {
  test("the focus is never lost, even where the preview covers the list", async () => {
    const { image } = await imageOf({ "a.txt": "a" });
    const user = await visit({ viewport: { width: 360, height: 720 } });
    const { keyboard } = user.page;
    await user.open(image);
    await user.row("a.txt").waitFor();
    await user.focuses(".file-list");
    await keyboard.press("Enter");
    await user.focuses(".preview button");
    await user.contents.fill("b");
    await user.button("Save").press("Enter");
    await user.focuses(".preview textarea");
    await keyboard.press("Escape");
    await user.focuses(".file-list");
    await user.button("Undo").press("Enter");
    await user.focuses(".file-list");
    await user.button("New folder").press("Enter");
    await keyboard.type("made\n");
    await user.lists(["made", "a.txt"]);
    await user.focuses('[title="New folder"]');
  });

  test("a double click opens one folder, a deep path shows its end, and Enter follows a sorted row", async () => {
    const name = "a folder with a fairly long name";
    const deep = Array.from({ length: 9 }).reduce((tree) => ({ [name]: tree }), { last: { a: "1", b: "2" } });
    const { image } = await imageOf(deep);
    const user = await visit({ viewport: { width: 800, height: 720 } });
    await user.open(image);
    await user.row(name).dblclick({ delay: 200 });
    await user.lists([name]);
    expect(await user.page.locator(".crumbs button").count()).toBe(2);
    for (let depth = 1; depth < 9; depth++) await user.row(name).click();
    await user.row("last").click();
    await user.lists(["a", "b"]);
    const [crumbs, last] = await Promise.all(
      [".crumbs", ".crumbs > :last-child"].map((selector) => user.page.locator(selector).boundingBox()),
    );
    expect(last.x + last.width).toBeLessThan(crumbs.x + crumbs.width + 1);
    await user.row("a").click();
    await user.page.getByTitle("Sort by name").click();
    await user.sees(".file-row.cursor .name", /^a$/);
  });
});
