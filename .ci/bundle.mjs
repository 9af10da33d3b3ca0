// Bundles the command line. Start-up is most of a small job's time, and most of start-up is reading code.

import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "esbuild";
import fs from "fs-extra";
import { ROOT } from "./fingerprint.mjs";

const CLI = "dist/cli/diskwright.cjs";
const IMAGE = "dist/warm-up/sd.img";
const EXFAT_IMAGE = "dist/warm-up/exfat.img";
/** The commands that people wait for most. Each gets a bundle without the others, and this run to warm it up. */
const WARM_UPS = {
  build: `${IMAGE} --from assembly`,
  ls: `-l ${IMAGE}`,
  check: IMAGE,
  extract: `${IMAGE} dist/warm-up/out`,
  cp: `-r assembly/fat ${IMAGE}:/copy`,
  shell: `${IMAGE} --host assembly -c cd\t/host;cp\tindex.ts\t/mnt/hda1/copy.ts;dd\tif=index.ts|md5;ls`,
};
/** These add to those, or warm up the bundle that has every command. */
const OTHER_WARM_UPS = [
  `check ${EXFAT_IMAGE}`,
  `info ${IMAGE}`,
  `cat ${IMAGE}:/index.ts`,
  `sync assembly ${IMAGE}:/ --delete`,
];

/** @param {string[]} inputs */
export async function licencesOf(inputs) {
  const packages = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
  const texts = [];
  for (const folder of [...packages].sort()) {
    const { name, version, license } = await fs.readJson(join(folder, "package.json"));
    const file = (await fs.readdir(folder)).find((entry) => /^licen[cs]e/i.test(entry));
    texts.push(`== ${name} ${version} (${license})\n\n${file ? await fs.readFile(join(folder, file), "utf8") : ""}`);
  }
  return texts.join("\n");
}

const requireFromYargs = createRequire(join(ROOT, "node_modules/yargs/package.json"));
const CODECS = ["xz-decompress", "zstddec/stream", "@hpcc-js/wasm-zstd", "xxhash-wasm", "yauzl"];
const fileOf = (/** @type {string} */ name) => name.replace("@", "").replace("/", "-");
/** Packages that few runs need. Each gets a file of its own, which other runs do not even read. */
const APART = {
  yaml: "yaml",
  "cli-progress": "cli-progress",
  ...Object.fromEntries(CODECS.map((name) => [fileOf(name), name])),
  cliui: requireFromYargs.resolve("cliui"),
  "string-width": requireFromYargs.resolve("string-width"),
};

/** @type {import("esbuild").Plugin} */
const loadApart = {
  name: "load-apart",
  setup(bundler) {
    // An ES module's default export would arrive inside another `default`.
    bundler.onResolve({ filter: /^xxhash-wasm$/, namespace: "file" }, ({ path, kind }) =>
      kind === "entry-point" ? undefined : { path, namespace: "lazy" },
    );
    bundler.onResolve({ filter: new RegExp(`^(yaml|cli-progress|${CODECS.join("|")})$`) }, ({ path, kind }) =>
      kind === "entry-point" ? undefined : { path: `./${fileOf(path)}.js`, external: true },
    );
    // yargs imports these two at once, but calls them only to print help. Each exports one function.
    bundler.onResolve({ filter: /^(cliui|string-width)$/, namespace: "file" }, ({ path, importer }) =>
      /[\\/]yargs[\\/]lib[\\/]/.test(importer) ? { path, namespace: "lazy" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({
      contents: `export default (...given) => require("./${path}.js").default(...given);`,
    }));
    bundler.onResolve({ filter: /./, namespace: "lazy" }, ({ path }) => ({ path, external: true }));
  },
};

/**
 * Makes the bundle one function, in ASCII. One other character makes Node read the whole file several times
 * more slowly, and esbuild escapes them everywhere but in regular expressions.
 * @param {string} path
 */
async function prepareForLauncher(path) {
  const escaped = (/** @type {string} */ unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const code = (await fs.readFile(path, "utf8")).replace(/[\u0080-\uffff]/g, escaped);
  await fs.writeFile(path, `(function (require, __filename) {${code}\n})`);
}

/** @type {import("esbuild").BuildOptions} */
const FOR_NODE = { bundle: true, platform: "node", target: "node20", format: "cjs", legalComments: "none" };

/** What yargs loads or looks up at every start, for features that this program does not use. */
const STAND_INS = {
  assert: ["notStrictEqual", "strictEqual"]
    .map((name) => `export const ${name} = (...given) => require("node:assert").${name}(...given);`)
    .join(""),
  "node:module": "export const createRequire = () => require;",
  "escalade/sync": "export default () => undefined;",
};

/** @type {import("esbuild").Plugin} */
const lightenYargs = {
  name: "lighten-yargs",
  setup(bundler) {
    bundler.onResolve({ filter: /^(assert|node:module|escalade\/sync)$/, namespace: "file" }, ({ path }) => ({
      path,
      namespace: "stand-in",
    }));
    bundler.onLoad({ filter: /./, namespace: "stand-in" }, ({ path }) => ({
      contents: STAND_INS[/** @type {keyof typeof STAND_INS} */ (path)],
    }));
    // To ask for the width would load Node's streams. It is given the width anyway.
    bundler.onLoad({ filter: /platform-shims[\\/]esm\.mjs$/ }, async ({ path }) => ({
      contents: (await fs.readFile(path, "utf8")).replaceAll("process.stdout.columns", "undefined"),
    }));
  },
};

/**
 * @param {string} name
 * @returns {import("esbuild").Plugin}
 */
function onlyCommand(name) {
  const contents = `export const GROUPS = new Map();
    export const COMMANDS = new Map([["${name}", async () => (await import("./${name}.js")).${name}]]);`;
  return {
    name: "only-command",
    setup(bundler) {
      bundler.onLoad({ filter: /[\\/]cli[\\/]commands[\\/]index\.ts$/ }, () => ({ contents }));
      // The launcher has seen the command's name, so no other is ever looked for.
      bundler.onLoad({ filter: /[\\/]cli[\\/]overview\.ts$/ }, () => ({ contents: "export let explain;" }));
      // With --media the launcher starts the bundle that has everything.
      bundler.onLoad({ filter: /[\\/]src[\\/]node[\\/]media[\\/]index\.ts$/ }, async ({ path }) => ({
        contents: (await fs.readFile(path, "utf8")).replace(/export \{(.*?)\} from .*?;/gs, "export let $1;"),
      }));
    },
  };
}

/**
 * CommonJS: Node starts one such file sooner than an ES module, and far sooner than many.
 * @param {Record<string, string>} entryPoints
 * @param {string} [only] The one command that it is to have. It also gives up the names in a stack trace, for speed.
 */
function bundle(entryPoints, only) {
  return build({
    ...FOR_NODE,
    entryPoints,
    outdir: "dist/cli",
    metafile: true,
    plugins: [loadApart, lightenYargs, ...(only ? [onlyCommand(only)] : [])],
    minifyWhitespace: true,
    minifySyntax: true,
    minifyIdentifiers: only !== undefined,
    supported: { "dynamic-import": false },
    lineLimit: 200,
    define: { "import.meta.url": "importMetaUrl" },
    banner: { js: '"use strict";const importMetaUrl = require("node:url").pathToFileURL(__filename).href;' },
  });
}

/** Lets cli/launcher.ts save what V8 compiles. */
async function recordCompiledCode() {
  const env = { ...process.env, DISKWRIGHT_RECORD_CACHE: "1", SOURCE_DATE_EPOCH: "" };
  await fs.emptyDir("dist/warm-up");
  execFileSync(process.execPath, [CLI, "build", EXFAT_IMAGE, "--from", "assembly", "--fs", "exfat"], { stdio: "pipe" });
  for (const line of [...Object.entries(WARM_UPS).map((parts) => parts.join(" ")), ...OTHER_WARM_UPS]) {
    execFileSync(process.execPath, [CLI, ...line.split(" ")], { env, stdio: ["ignore", "ignore", "pipe"] });
  }
  await fs.remove("dist/warm-up");
}

/** @param {string[]} embedded The files that are inside generated modules. */
export async function bundleCommandLine(embedded) {
  const quick = Object.keys(WARM_UPS);
  await fs.emptyDir("dist/cli");
  const [{ metafile }] = await Promise.all([
    bundle({ "all.bundle": "cli/main.ts", worker: "src/node/threads/worker.ts", ...APART }),
    ...quick.map((name) => bundle({ [`${name}.bundle`]: "cli/main.ts" }, name)),
  ]);
  for (const name of ["all", ...quick]) await prepareForLauncher(`dist/cli/${name}.bundle.js`);
  await build({
    ...FOR_NODE,
    entryPoints: ["cli/launcher.ts"],
    outfile: CLI,
    define: { QUICK_COMMANDS: JSON.stringify(quick) },
    banner: { js: "#!/usr/bin/env node" },
  });
  await fs.chmod(CLI, 0o755);
  await fs.outputJson("dist/cli/package.json", { type: "commonjs" });
  await fs.outputFile("dist/cli/LICENSES.txt", await licencesOf([...Object.keys(metafile.inputs), ...embedded]));
  await recordCompiledCode();
}
