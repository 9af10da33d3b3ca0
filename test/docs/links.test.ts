import { existsSync, readdirSync } from "node:fs";
import { basename, join, posix } from "node:path";
import { expect, test } from "vitest";
import { PAGES, proseOf } from "../support/manual.js";
import { PROJECT } from "../support/needs.js";

/** As GitHub makes them of the headings. */
function anchorsOf(page) {
  return Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-"),
  );
}

/** Those within the project. */
function linksOf(page) {
  const prose = proseOf(page).replace(/`[^`\n]*`/g, "");
  return Array.from(prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g), ([text, path, anchor]) => ({
    text,
    path: path ? posix.join(posix.dirname(page), path) : page,
    anchor,
  }));
}

const exists = (path) => existsSync(join(PROJECT, path));
const codeIn = (text) => Array.from(text.matchAll(/`([^`\n]+)`/g), ([, code]) => code);
const isSourcePath = (code) => /^(src|cli|assembly|test|docs|\.ci)\/[\w./-]*$/.test(code);

test("every link leads to a file, and to a heading in it", () => {
  const links = PAGES.flatMap((page) => linksOf(page).map((link) => ({ page, ...link })));
  expect(links.filter(({ anchor }) => anchor)).not.toEqual([]);
  const broken = links.filter(({ path, anchor }) => !exists(path) || (anchor && !anchorsOf(path).includes(anchor)));
  expect(broken.map(({ page, text }) => `${page}: ${text}`)).toEqual([]);
});

test("every page can be reached from the README", () => {
  const reached = new Set(["README.md"]);
  for (const page of reached) for (const { path } of linksOf(page)) if (PAGES.includes(path)) reached.add(path);
  expect(PAGES.filter((page) => !reached.has(page))).toEqual([]);
});

test("every source path that a page names exists", () => {
  const named = PAGES.flatMap((page) => codeIn(proseOf(page)).filter(isSourcePath));
  expect(named).toContain("src/fs/registry.ts");
  expect(named.filter((path) => !exists(path))).toEqual([]);
});

test("the folders and files that the architecture page names in short are below the folder on their line, or in src", () => {
  const holds = (folder, part) =>
    readdirSync(join(PROJECT, folder), { recursive: true }).some((path) => basename(path) === basename(part));
  const named = proseOf("docs/architecture.md")
    .split("\n")
    .flatMap((line) => {
      const folders = codeIn(line).filter((code) => isSourcePath(code) && !code.slice(1).includes("."));
      const parts = codeIn(line).filter((code) => !isSourcePath(code) && /^\w[\w-]*(\/|\.ts)$/.test(code));
      return parts.map((part) => ({ part, folders: folders.length > 0 ? folders : ["src"] }));
    });
  expect(named).not.toEqual([]);
  expect(named.filter(({ part, folders }) => !folders.some((folder) => holds(folder, part)))).toEqual([]);
});
