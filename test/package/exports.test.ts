// What the built package lets a program name. A line of exports.txt that is changed or gone breaks somebody's program.
// After an addition: npx vitest run --project quick test/package/exports.test.ts --update

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { outputOf, PROJECT } from "../support/needs.js";

const ENTRIES = {
  diskwright: "index",
  "diskwright (browser)": "web/index",
  "diskwright/block": "block/index",
  "diskwright/kernel": "node/kernel",
  "diskwright/kernel (browser)": "kernel",
};
const built = (entry, ending) => join(PROJECT, "dist", "lib", `${entry}.${ending}`);

const program = ts.createProgram(
  Object.values(ENTRIES).map((entry) => built(entry, "d.ts")),
  { module: ts.ModuleKind.NodeNext, noLib: true, types: [] },
);
const checker = program.getTypeChecker();
const original = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

function exportsOf(entry) {
  return checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(built(entry, "d.ts"))))
    .map((symbol) => ({ name: symbol.name, symbol: original(symbol) }))
    .sort((left, right) => (left.name < right.name ? -1 : 1));
}

const isPrivate = (node) => ts.canHaveModifiers(node) && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private;

/** The keys and members of the exports, and of every type of ours that they lead to, exported or not. */
function members() {
  const reached = new Set(Object.values(ENTRIES).flatMap((entry) => exportsOf(entry).map(({ symbol }) => symbol)));
  const lines = new Set<string>();
  const visit = (node, owner) => {
    if (isPrivate(node)) return;
    const isMember = (ts.isTypeElement(node) || ts.isClassElement(node)) && node.name;
    const path = isMember ? `${owner}.${node.name.getText()}` : owner;
    if (isMember) lines.add(path);
    const named = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    const { flags = 0 } = (named && original(named)) || {};
    if (flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias))
      reached.add(original(named));
    ts.forEachChild(node, (child) => visit(child, path));
  };
  for (const { name, declarations = [] } of reached)
    for (const node of declarations) if (!node.getSourceFile().fileName.includes("node_modules")) visit(node, name);
  const byOwner = new Map();
  for (const line of [...lines].sort()) {
    const [owner, ...rest] = line.split(".");
    byOwner.set(owner, [...(byOwner.get(owner) ?? []), rest.join(".")]);
  }
  return Array.from(byOwner, ([owner, names]) => `${owner}: ${names.join(" ")}`);
}

describe("the package's entry points", () => {
  test("their names and members are those that were released", async () => {
    const names = Object.entries(ENTRIES).flatMap(([title, entry]) => [
      `# ${title}`,
      ...exportsOf(entry).map(({ name }) => name),
      "",
    ]);
    await expect([...names, "# Members", ...members(), ""].join("\n")).toMatchFileSnapshot("exports.txt");
  });

  test.each(Object.entries(ENTRIES))("all that %s exports is in the docs", (_, entry) => {
    const pages = readdirSync(join(PROJECT, "docs"), { recursive: true }).filter((name) => name.endsWith(".md"));
    const words = new Set(pages.flatMap((name) => readFileSync(join(PROJECT, "docs", name), "utf8").match(/\w+/g)));
    expect(exportsOf(entry).flatMap(({ name }) => (words.has(name) ? [] : name))).toEqual([]);
  });

  test("`require` and `import` give the same things, and the types know each", () => {
    for (const name of ["diskwright", "diskwright/block", "diskwright/kernel"]) {
      const script = `const required = require("${name}");
        import("${name}").then((imported) =>
          console.log(JSON.stringify(Object.entries(imported).map(([key, value]) => required[key] === value && key))));`;
      const found = JSON.parse(outputOf(process.execPath, ["-e", script], { cwd: PROJECT }));
      expect(found.length).toBeGreaterThan(0);
      expect(exportsOf(ENTRIES[name]).map((each) => each.name)).toEqual(expect.arrayContaining(found));
    }
  });
});
