// The page with gigabytes: each of these takes the browser many seconds and much room.

import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { GiB } from "../../src/base/size.js";
import { diskwright } from "../support/command-line.js";
import { imageOf } from "../support/images.js";
import { mcopyOut } from "../support/judges.js";
import { needs, outputOf } from "../support/needs.js";
import { contentsOf, readTree, writeTree } from "../support/tree.js";
import { visitor } from "../web/page-driver.js";

const visit = visitor();

describe("the page", needs("chromium", "mcopy", "sh"), () => {
  test("a change beyond 4 GiB arrives in the download of a large image", async () => {
    const { image, place } = await imageOf({ a: "old" }, { size: "5G", start: "4200M" });
    const user = await visit();
    await user.open(image);
    await user.row("a").click();
    await user.contents.fill("new");
    await user.button("Save").click();
    await user.sees(".badge", "1 change");
    expect(readTree(mcopyOut({ ...place, image: await user.download() }))).toEqual(contentsOf({ a: "new" }));
  });

  // A private profile, as every visit has, keeps Blobs only in memory, and at most 2 GiB of them.
  test("when the browser's storage runs out it says so, and earlier and later changes can be downloaded", async () => {
    const { image, folder, place } = await imageOf({ a: "old" }, { size: "3G" });
    const host = writeTree(join(folder, "added"), { small: Buffer.alloc(9e6, "s") });
    outputOf("sh", ["-c", `yes | head -c ${2.5 * GiB} > large`], { cwd: host });
    const user = await visit();
    await user.open(image);
    await user.row("a").click();
    await user.contents.fill("new");
    await user.button("Save").click();
    await user.pick("Add files", join(host, "large"));
    await user.page.getByRole("alert").waitFor({ timeout: 300_000 });
    await user.sees("[role=alert]", /the browser has run out of storage/i);
    await user.pick("Add files", join(host, "small"));
    await user.lists(["a", "small"]);
    const saved = await user.download();
    expect(readTree(mcopyOut({ ...place, image: saved }))).toEqual(
      contentsOf({ a: "new", small: Buffer.alloc(9e6, "s") }),
    );
    expect((await diskwright(["check", saved])).status).toBe(0);
  });
});
