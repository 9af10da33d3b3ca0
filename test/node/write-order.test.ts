// What must be on the disk before the only other copy is given up.

import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { buildImage, checkImage, convertImage, resizeImage } from "../../src/index.js";
import { WritableFile } from "../../src/node/writable-file.js";
import { failure } from "../base/expectations.js";
import { failureOf, imageOf, layoutOf, withImage } from "../support/images.js";
import { sha256 } from "../support/tree.js";

vi.mock("node:fs", { spy: true });
const real = await vi.importActual("node:fs");

/** The writes, flushes and new names in the image's folder, without repeats. */
async function stepsOf(image, work) {
  const steps = [];
  const [old, folder] = [image, dirname(image)].map((path) => real.statSync(path).ino);
  const subjectOf = (descriptor) =>
    ({ [old]: "the image", [folder]: "the folder" })[real.fstatSync(descriptor).ino] ?? "the new file";
  const verbs = { writeSync: "write", writevSync: "write", fsyncSync: "flush", renameSync: "name", linkSync: "name" };
  for (const [name, verb] of Object.entries(verbs)) {
    const call = vi.mocked(fs)[name];
    onTestFinished(() => void call.mockReset());
    call.mockImplementation((subject, ...rest) => {
      const step = verb === "name" ? "name it" : `${verb} ${subjectOf(subject)}`;
      if (steps.at(-1) !== step) steps.push(step);
      return real[name](subject, ...rest);
    });
  }
  await work();
  return steps;
}

const NEW_FILE = ["write the new file", "flush the new file", "name it"];

test.for([
  ["a build", (image) => buildImage(image, layoutOf({}), { force: true }), []],
  ["a conversion", (image) => convertImage(image, image, { force: true }), []],
  ["a resize", (image) => resizeImage(image, { size: "16M" }), ["flush the folder"]],
])("%s flushes the new image before it takes the old one's name", async ([, work, after]) => {
  const { image } = await imageOf({ a: "a" });
  const expected = [...NEW_FILE, ...after];
  expect((await stepsOf(image, () => work(image))).slice(-expected.length)).toEqual(expected);
});

test("a repair writes nothing until its undo file would survive a power cut", async () => {
  const { image, folder } = await imageOf({ a: "a" }, { size: "16M" });
  const leaveDirty = (opened) => {
    opened.mount().writeFileSync("/b", "");
    return real.readFileSync(image);
  };
  real.writeFileSync(image, withImage(image, leaveDirty, { write: true }));
  const steps = await stepsOf(image, () => checkImage(image, { repair: true, undoFile: join(folder, "undo") }));
  expect(steps.slice(0, 5)).toEqual([...NEW_FILE, "flush the folder", "write the image"]);
});

test("a conversion that has lost the lock leaves the file to the writer who has it", async () => {
  const { image, folder } = await imageOf({ a: "a" });
  const before = sha256(real.readFileSync(image));
  onTestFinished(() => void vi.useRealTimers());
  const onProgress = () => {
    real.rmSync(join(folder, ".disk.img.diskwright-lock"), { recursive: true, force: true });
    vi.setSystemTime(Date.now() + 30_000);
  };
  const error = await failureOf(convertImage(image, image, { force: true, format: "gzip", onProgress }));
  expect([error.reason, sha256(real.readFileSync(image))]).toEqual(["the lock on the image was lost", before]);
});

test("a compressed image is never opened for writing, where a new table would destroy it", async () => {
  const { image } = await imageOf({ a: "a" });
  await convertImage(image, image, { force: true, format: "gzip" });
  expect(() => WritableFile.openSync(image, {})).toThrow(failure("EMEDIUMTYPE", "gzip"));
});
