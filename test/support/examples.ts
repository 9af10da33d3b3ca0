// Programs that use the package by its name, pointed at the built library. `npm test` builds it first.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { PROJECT, runProgram } from "./needs.js";

/** The TypeScript blocks of a page under docs/. */
export function examplesIn(page: string): string[] {
  const text = readFileSync(join(PROJECT, "docs", page), "utf8");
  return Array.from(text.matchAll(/^```ts\n(.*?)^```$/gms), (match) => match[1]);
}

export function writeProgram(path: string, text: string): string {
  const entryOf = (_, part = "") =>
    `from ${JSON.stringify(join(PROJECT, "dist", "lib", part === "/kernel" ? "node/kernel.js" : `${part}/index.js`))}`;
  writeFileSync(path, text.replace(/from "diskwright(\/\w+)?"/g, entryOf));
  return path;
}

/** Runs it in a process of its own, in `folder`. */
export function runTypeScript(folder: string, text: string) {
  const loader = pathToFileURL(join(PROJECT, "node_modules/tsx/dist/loader.mjs")).href;
  const program = writeProgram(join(folder, "main.mts"), text);
  return runProgram(process.execPath, ["--import", loader, program], { cwd: folder });
}

/** Runs the pages' examples in order. What one prints is in a comment after its `console.log`. */
export function expectExamplesToRun(folder: string, ...pages: string[]): void {
  const examples = pages.flatMap(examplesIn);
  for (const [index, text] of examples.entries()) writeProgram(join(folder, `${index}.mts`), text);
  const promised = Array.from(examples.join("").matchAll(/console\.log\(.*\); \/\/ (.*\n)/g), (match) => match[1]);
  expect(promised).not.toEqual([]);
  const outcome = runTypeScript(folder, examples.map((_, index) => `await import("./${index}.mts");`).join("\n"));
  expect(outcome).toMatchObject({ stderr: "", stdout: promised.join(""), status: 0 });
}
