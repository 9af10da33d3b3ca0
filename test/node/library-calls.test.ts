import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { buildImage, checkImage, convertImage, openImage, resizeImage, undoRepair } from "../../src/index.js";
import { failureOf, imageOf, layoutOf } from "../support/images.js";
import { sha256 } from "../support/tree.js";

const CALLS = {
  buildImage: (path, options) => buildImage(path, layoutOf({}), options),
  openImage,
  checkImage,
  convertImage: (path, options) => convertImage(path, path, options),
  resizeImage: (path, options) => resizeImage(path, { size: "16M", ...options }),
  undoRepair,
};

test.for(Object.entries(CALLS))("%s takes no text for a switch, and no number for a path", async ([, call]) => {
  const { image } = await imageOf({ a: "a" });
  const before = sha256(readFileSync(image));
  expect((await failureOf(() => call(image, { force: "false" }))).message).toBe("force must be true or false");
  expect(await failureOf(() => call(7))).toMatchObject({ code: "EINVAL", reason: expect.stringContaining("a path") });
  expect(sha256(readFileSync(image))).toBe(before);
});

test("resizeImage says that it needs a size", async () => {
  expect((await failureOf(resizeImage("sd.img"))).message).toMatch(/^size must be given/);
});
