import { readFileSync } from "node:fs";
import { formatSize } from "../../src/base/size.js";
import { printable } from "../../src/base/text.js";
import { OutputFile } from "../../src/node/output-file.js";
import { servePage } from "../../src/node/page-server.js";
import { stderr } from "../channel.js";
import { command } from "../command.js";
import { UsageError } from "../failure.js";
import { runLongJob } from "../long-job.js";
import { jsonOption, textOption, valueOption } from "../options.js";
import { print, printJson, printLines } from "../output.js";
import { saveText } from "../text-output.js";

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 0xffff) return Number(text);
  throw new Error(`"${text}" is not a port; give a number up to 65535`);
}

function checkName(path: string): void {
  if (path === "") throw new Error("--out is empty");
}

export const web = command(
  {
    arguments: "",
    summary: "Open, edit, repair and build images in a browser",
    examples: [
      ["Serve the page, and print its address", "web"],
      ["One HTML file, for someone who has only a browser", "web --out diskwright.html"],
    ],
    notes: "Images stay in the browser. The server listens on 127.0.0.1, and serves nothing but the page.",
  },
  (parser) =>
    parser.options({
      port: valueOption("The port to listen on", parsePort, "any that is free"),
      out: textOption("Write the page to this file instead; - prints it", checkName),
      force: { type: "boolean", alias: "f", describe: "Replace that file if it exists" },
      ...jsonOption,
    }),
  async ({ port, out, force = false, json }) => {
    if (out !== undefined && port !== undefined)
      throw new UsageError("--out serves nothing, and does not go with --port");
    if (out === "-" && json) throw new UsageError("--out - and --json would both print; give --out a file");
    // The build puts it beside the bundle, so that no other command reads it.
    const page = readFileSync(new URL("page.html", import.meta.url));
    if (out === "-") return print(page);
    if (out !== undefined) {
      saveText(new OutputFile(out, force, "page"), page);
      const done = printable(`Wrote ${out} (${formatSize(page.length)}); open it in a browser`);
      return json ? printJson({ path: out, bytes: page.length }) : printLines([done]);
    }
    const server = await servePage(page, port ?? 0);
    try {
      await runLongJob(async ({ signal }) => {
        const stopped = new Promise((resolve) => signal?.addEventListener("abort", resolve));
        await (json ? printJson({ url: server.url }) : printLines([server.url]));
        if (stderr.terminal) await stderr.write("Open that address in a browser. Ctrl-C stops the server.\n");
        await stopped;
      });
    } finally {
      server.close();
    }
  },
);
