// The library's types, and its doors for CommonJS.
//
// There is one copy of the code, as ES modules, which `require` can load from Node 20.19 on. There is one copy of the
// types too, marked as CommonJS: TypeScript lets either kind of module import those.

import { posix } from "node:path";
import fs from "fs-extra";
import ts from "typescript";

/** Of the declarations that the compiler has written, only what these lead to is of use. */
async function declarationsBehind(/** @type {string[]} */ entries) {
  const paths = new Set(entries.map((entry) => `${entry}.d.ts`));
  for (const path of paths) {
    const { importedFiles } = ts.preProcessFile(await fs.readFile(`dist/all-types/${path}`, "utf8"));
    for (const { fileName } of importedFiles)
      if (fileName.startsWith(".")) paths.add(posix.join(posix.dirname(path), fileName.replace(/\.js$/, ".d.ts")));
  }
  return paths;
}

/** @param {string[]} entries Their paths in src/ and dist/lib/, without an ending. */
export async function publishTypes(entries) {
  const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ".");
  const sources = entries.map((entry) => `src/${entry}.ts`);
  const emitting = { noEmit: false, noCheck: true, declaration: true, emitDeclarationOnly: true, stripInternal: true };
  const { diagnostics } = ts
    .createProgram(sources, { ...options, ...emitting, rootDir: "src", outDir: "dist/all-types" })
    .emit();
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));

  await fs.emptyDir("dist/types");
  await fs.outputJson("dist/types/package.json", { type: "commonjs" });
  for (const path of await declarationsBehind(entries)) await fs.move(`dist/all-types/${path}`, `dist/types/${path}`);
  await fs.remove("dist/all-types");

  for (const entry of entries) {
    const types = posix.relative(posix.dirname(`lib/${entry}`), `types/${entry}.js`);
    for (const ending of ["d.ts", "d.cts"])
      await fs.outputFile(`dist/lib/${entry}.${ending}`, `export * from "${types}";\n`);
    await fs.outputFile(`dist/lib/${entry}.cjs`, `module.exports = require("./${posix.basename(entry)}.js");\n`);
  }
}
