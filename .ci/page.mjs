// Bundles the web page into one HTML file, which needs nothing else and is allowed nothing else.

import { createHash } from "node:crypto";
import { build } from "esbuild";
import fs from "fs-extra";
import { licencesOf } from "./bundle.mjs";

const ICON =
  "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 24 24'><path fill='#7a4fd0' d='M1 1h10v10H1z'/>" +
  "<path fill='#2f6fde' d='M13 1h10v10H13zM1 13h10v10H1z'/><path fill='#0f9d8a' d='M13 13h10v10H13z'/></svg>";

/** @param {string} script */
function policyFor(script) {
  return [
    "default-src 'none'",
    `script-src 'sha256-${createHash("sha256").update(script).digest("base64")}' 'wasm-unsafe-eval'`,
    "worker-src blob:",
    // xterm.js writes style elements as it runs. They can load nothing, since no directive names a host.
    "style-src 'unsafe-inline'",
    "img-src blob: data:",
    // The zstd decoder fetches its module from a `data:` address.
    "connect-src data:",
    "base-uri 'none'",
    "form-action 'none'",
  ].join("; ");
}

/** @param {string} entry */
async function bundle(entry) {
  const { outputFiles, metafile } = await build({
    entryPoints: [entry],
    outdir: "dist",
    write: false,
    bundle: true,
    platform: "browser",
    target: ["chrome123", "firefox128", "safari17.5"],
    minify: true,
    legalComments: "none",
    metafile: true,
    // The xz decoder names it for old versions of Node.
    external: ["stream/web"],
  });
  const textOf = (/** @type {string} */ ending) => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? "";
  // esbuild has escaped `</script`. After this, an HTML parser could still miss the element's end.
  const script = textOf(".js").replaceAll("<!--", "\\x3c!--");
  return { script, style: textOf(".css"), inputs: Object.keys(metafile.inputs) };
}

/** @param {string} path */
export async function bundlePage(path) {
  const [page, worker] = await Promise.all([bundle("src/web/page/main.tsx"), bundle("src/web/worker/main.ts")]);
  const licences = `${await fs.readFile("LICENSE", "utf8")}\n${await licencesOf([...page.inputs, ...worker.inputs])}`;
  await fs.outputFile(
    path,
    `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policyFor(page.script)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Diskwright</title>
<link rel="icon" href="data:image/svg+xml,${encodeURIComponent(ICON)}">
<style>${page.style}</style>
<div id="root"><noscript>Diskwright needs JavaScript.</noscript></div>
<script type="text/plain" id="worker">${worker.script}</script>
<script>${page.script}</script>
<script type="text/plain" id="licences">\n${licences}</script>
</html>
`,
  );
}
