import { join } from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { PROJECT, runProgram } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { writeTree } from "../support/tree.js";

test("the layer check fails on each kind of import that it forbids, and on no other", () => {
  const imports = (path) => `import { value } from "${path}";\nexport const copy = value;\n`;
  const plain = "export const value = 1;\nexport type Kind = 1;\n";
  const cwd = writeTree(scratchFolder(), {
    cli: { "plain.ts": plain, "down.ts": imports("../src/fs/plain.js"), "stray.ts": imports("../src/new/plain.js") },
    src: {
      node: { "host.ts": imports("node:fs"), "up.ts": imports("../../cli/plain.js") },
      fs: {
        "plain.ts": plain,
        "host.ts": imports("node:fs"),
        "fat-family": { "plain.ts": plain },
        fat: { "plain.ts": plain, "own.ts": imports("./plain.js"), "shared.ts": imports("../fat-family/plain.js") },
        exfat: { "across.ts": imports("../fat/plain.js") },
      },
      block: {
        "up.ts": imports("../fs/plain.js"),
        "types.ts": 'import type { Kind } from "../fs/plain.js";\nexport type Copy = Kind;\n',
      },
      new: { "plain.ts": plain },
    },
  });
  for (const name of [".dependency-cruiser.cjs", "tsconfig.json"]) fs.copySync(join(PROJECT, name), join(cwd, name));

  const tool = join(PROJECT, "node_modules", "dependency-cruiser");
  const program = join(tool, fs.readJsonSync(join(tool, "package.json")).bin.depcruise);
  const { status, stdout } = runProgram(process.execPath, [program, "cli", "src"], {
    cwd,
    env: { NO_COLOR: "1", FORCE_COLOR: undefined },
  });
  expect(status).not.toBe(0);
  expect([...stdout.matchAll(/error (\S+: \S+)/g)].map((match) => match[1]).sort()).toEqual([
    "a-file-system-imports-no-other: src/fs/exfat/across.ts",
    "every-file-is-in-a-layer: cli/stray.ts",
    "imports-point-down: src/block/types.ts",
    "imports-point-down: src/block/up.ts",
    "imports-point-down: src/node/up.ts",
    "only-src-node-knows-the-host: src/fs/host.ts",
  ]);
});
