// The project as others get it. These tests take the committed state, and need the package registry or npm's cache.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { readVolume } from "../support/images.js";
import { needs, outputOf, PROJECT, runProgram } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { readTree, writeTree } from "../support/tree.js";

/** What an outer `npm run` sets would point the inner npm back at this checkout. */
const OUTER_RUN = /^(npm_(package_|lifecycle_|command|config_local_prefix)|VITEST|NODE_ENV)/;
const env = {
  ...Object.fromEntries(Object.keys(process.env).flatMap((name) => (OUTER_RUN.test(name) ? [[name, undefined]] : []))),
  PATH: process.env.PATH?.split(":")
    .filter((folder) => !folder.includes("node_modules"))
    .join(":"),
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
};
const npm = (cwd, ...words) => outputOf("npm", words, { cwd, env });

const PROGRAM = `
import { buildImage, DiskwrightError, type ImageInfo, openImage } from "diskwright";
import type { BlockDevice } from "diskwright/block";
import { hostFolder, Kernel, DiskwrightError as KernelError } from "diskwright/kernel";

await buildImage("library.img", { table: "gpt", partitions: [{ fs: "fat", from: "boot" }] });
const image = openImage("library.img");
const info: ImageInfo = image.info();
const text: string = image.mount(1).readFileSync("/config.txt", "utf8");
image.close();
console.log(info.table?.type, text, typeof DiskwrightError, Object.keys(await import("diskwright/block")).length > 0);

const kernel = new Kernel({ ramDisks: [{ name: "/dev/rda", sectorCount: 4096 }] });
const volume: string = kernel.volumes.format("/dev/rda").type;
kernel.shutdown();
console.log(volume, typeof hostFolder, KernelError === DiskwrightError);

export const open = (device: BlockDevice) => openImage(device);
// @ts-expect-error: types that allowed anything would let this through
export const wrong = () => buildImage("wrong.img", { table: "apm", partitions: [] });
`;

const COMMON_JS_PROGRAM = `
import diskwright = require("diskwright");
import { Kernel } from "diskwright/kernel";

const image: diskwright.Image = diskwright.openImage("sd.img");
console.log(image.mount().readdirSync("/").join(), typeof Kernel);
// @ts-expect-error: the types are there for this kind of module too
export const wrong = () => diskwright.openImage(1);
`;

function freshClone() {
  const folder = scratchFolder();
  outputOf("git", ["clone", "--quiet", PROJECT, folder]);
  return folder;
}

function packed() {
  const [clone, destination] = [freshClone(), scratchFolder()];
  npm(clone, "pack", "--pack-destination", destination);
  expect(outputOf("git", ["status", "--short"], { cwd: clone })).toBe("");
  const tarball = join(destination, readdirSync(destination)[0]);
  const manifest = JSON.parse(outputOf("tar", ["-xOf", tarball, "package/package.json"]));
  expect([manifest.scripts, manifest.dependencies]).toEqual([undefined, undefined]);
  npm(PROJECT, "exec", "--no", "--", "publint", "run", tarball, "--strict");
  npm(PROJECT, "exec", "--no", "--", "attw", tarball);
  return tarball;
}

describe.skipIf(process.platform === "win32")("elsewhere", needs("npm", "git", join(PROJECT, ".git")), () => {
  test("a fresh clone installs and compiles what `npm start` needs", () => {
    const clone = writeTree(freshClone(), { demo: { "a.txt": "content" } });
    const printed = npm(clone, "start", "--silent", "--", "build", "demo.img", "--from", "demo", "--json");
    expect(JSON.parse(printed).files).toBe(1);
    expect(readVolume(join(clone, "demo.img"))).toEqual(readTree(join(clone, "demo")));
  });

  test.for([
    ["npm pack", packed],
    ["a git URL", () => `git+${pathToFileURL(freshClone())}`],
  ])("the command and the typed library work when installed from %s", ([, source]) => {
    const cwd = writeTree(scratchFolder(), {
      "package.json": '{ "type": "module" }',
      "main.ts": PROGRAM,
      "old.cts": COMMON_JS_PROGRAM,
      boot: { "config.txt": "arm_64bit=1" },
    });
    npm(cwd, "install", source());
    const command = join(cwd, "node_modules", ".bin", "diskwright");
    outputOf(command, ["build", "sd.img", "--from", "boot"], { cwd });
    expect(outputOf(command, ["cat", "sd.img:/config.txt"], { cwd })).toBe("arm_64bit=1");

    const modules = join(PROJECT, "node_modules");
    const types = ["--typeRoots", join(modules, "@types"), "--types", "node"];
    const options = ["--strict", "--module", "node16", "--target", "es2022", ...types];
    const compiled = runProgram(
      process.execPath,
      [join(modules, "typescript/bin/tsc"), ...options, "main.ts", "old.cts"],
      {
        cwd,
      },
    );
    expect(compiled).toMatchObject({ status: 0, stdout: "" });
    expect(outputOf(process.execPath, ["main.js"], { cwd })).toBe(
      "gpt arm_64bit=1 function true\nfat12 function true\n",
    );
    expect(outputOf(process.execPath, ["old.cjs"], { cwd })).toBe("config.txt function\n");
  });
});
