import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { examplesIn } from "../support/examples.js";
import { PROJECT, runProgram } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const OVERLOADS = `
import { type Dirent, openImage, type Stats } from "diskwright";

const fs = openImage("sd.img").mount();
export const stats: Stats = fs.statSync("/a");
export const size: bigint = fs.statSync("/a", { bigint: true }).size;
export const entries: Dirent[] = await fs.promises.readdir("/", { withFileTypes: true });
export const readFileSync: typeof import("node:fs").readFileSync = fs.readFileSync;
// @ts-expect-error: without an encoding it gives bytes
export const text: string = fs.readFileSync("/a");
// @ts-expect-error: there may be no entry
export const maybe: Stats = fs.statSync("/a", { throwIfNoEntry: false });
// @ts-expect-error: the types promise only what is there
export const watch = fs.watch;
`;

const WEB_OVERLOADS = `
import { buildImage, type Dirent, openImage, type Stats } from "diskwright";

declare const from: FileList, file: File;
await buildImage(new Uint8Array(), { partitions: [{ from, files: { file, more: { from: [file] } } }] });
const fs = openImage(file).mount();
export const stats: Stats = fs.statSync("/a");
export const entries: Dirent[] = await fs.promises.readdir("/", { withFileTypes: true });
export const blob = new Blob([fs.readFileSync("/a"), fs.readFileSync("/a", "utf8").trim()]);
await fs.promises.writeFile("/a", file.stream());
// @ts-expect-error: without an encoding it gives bytes
export const text: string = fs.readFileSync("/a");
// @ts-expect-error: there may be no entry
export const maybe: Stats = fs.statSync("/a", { throwIfNoEntry: false });
// @ts-expect-error: a browser has no paths
await buildImage(new Uint8Array(), { partitions: [{ from: "boot" }] });
`;

const KERNEL = `
import { type Disk, DiskwrightError, Kernel } from "diskwright/kernel";

const kernel = new Kernel();
export const disk: Disk = kernel.disks.createRamDisk({ sectorCount: 8 });
export const statusOf = (error: unknown) => error instanceof DiskwrightError && error.status;
// @ts-expect-error: internal members are not published
export const medium = disk.medium;
// @ts-expect-error: a request is over when it returns
kernel.disks.createPhysical({ sectorCount: 8, driver: { request: async () => "successful" } });
`;

/** That page's example is a fragment. */
const LAYOUT_CONTEXT = `
import { buildImage } from "diskwright";
declare const bootCode: Uint8Array, kernel: Uint8Array;
`;

/** Against the published types in dist/, which are themselves checked too. */
function compile(programs: string[], ...more: string[]) {
  const cwd = scratchFolder();
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(PROJECT, join(cwd, "node_modules/diskwright"), "junction");
  const files = programs.map((_, index) => `${index}.mts`);
  for (const [index, file] of files.entries()) writeFileSync(join(cwd, file), programs[index]);
  const options = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2023", ...more];
  return runProgram(process.execPath, [join(PROJECT, "node_modules/typescript/bin/tsc"), ...options, ...files], {
    cwd,
  });
}

test("strict TypeScript accepts every example of the docs, and tells the overloads apart", () => {
  const pages = readdirSync(join(PROJECT, "docs"), { recursive: true, encoding: "utf8" });
  const examples = pages
    .filter((page) => page.endsWith(".md") && page !== "browser-library.md")
    .flatMap((page) => examplesIn(page).map((text) => (page === "layout.md" ? LAYOUT_CONTEXT + text : text)));
  expect(examples.length).toBeGreaterThan(10);
  const types = ["--typeRoots", join(PROJECT, "node_modules/@types"), "--types", "node"];
  expect(compile([...examples, OVERLOADS, KERNEL], ...types)).toMatchObject({ stdout: "", status: 0 });
});

test("the examples for a page and a worker need none of Node's types", () => {
  const [flasher, picker, worker] = examplesIn("browser-library.md");
  const browser = ["--customConditions", "browser", "--lib"];
  expect(compile([flasher, picker, WEB_OVERLOADS], ...browser, "es2023,dom")).toMatchObject({ stdout: "", status: 0 });
  expect(compile([worker], ...browser, "es2023,webworker")).toMatchObject({ stdout: "", status: 0 });
});

test("the kernel's types for a browser need none of Node's", () => {
  const browser = ["--customConditions", "browser", "--lib", "es2023,dom,esnext.disposable"];
  expect(compile([KERNEL], ...browser)).toMatchObject({ stdout: "", status: 0 });
});
