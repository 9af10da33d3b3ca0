import { join } from "node:path";
import { abridged, DiskwrightError } from "../../src/base/error.js";
import { runJob } from "../../src/base/job.js";
import { counted, formatCount, formatSize } from "../../src/base/size.js";
import { printable } from "../../src/base/text.js";
import { CONFIDENCES, type DeletedEntry } from "../../src/fs/deleted.js";
import { findDeleted } from "../../src/image/files/undelete.js";
import { type RecoveryResult, recover } from "../../src/node/extract/recover.js";
import { parseAddress } from "../address.js";
import { stdout } from "../channel.js";
import { command } from "../command.js";
import { failIfAny, UsageError } from "../failure.js";
import { runLongJob } from "../long-job.js";
import { withImage } from "../open.js";
import { imageOptions, jsonOption, textOption } from "../options.js";
import { printLines, styled, toJson } from "../output.js";
import { volumeAt } from "../places.js";

const NAME_NOTES = { "first-letter": "the name's first letter is lost", end: "the name's end may be lost" };

function* asJson(
  entries: readonly DeletedEntry[],
  problems: readonly string[],
  saved?: RecoveryResult,
): Iterable<string> {
  yield '{\n  "entries": [';
  for (const [index, { path, node, nameLost = null, verdict }] of entries.entries()) {
    const { type, size } = node;
    const savedAs = saved?.savedAs.get(node) ?? null;
    const entry = { path, type, size, mtime: new Date(node.modified).toISOString(), nameLost, ...verdict, savedAs };
    yield `    ${toJson(entry)}${index < entries.length - 1 ? "," : ""}`;
  }
  const totals = saved ? { files: saved.files, directories: saved.directories, bytes: saved.bytes } : null;
  yield `  ],\n  "saved": ${toJson(totals)},\n  "problems": ${toJson(problems)}\n}`;
}

function* asText(entries: readonly DeletedEntry[], to?: string, saved?: RecoveryResult): Iterable<string> {
  const width = entries.reduce((widest, { path }) => Math.max(widest, Math.min(path.length + 1, 40)), 4);
  const row = (confidence: string, size: string, time: string, path: string, why: string): string =>
    `${confidence.padEnd(10)} ${size.padStart(10)}  ${time.padEnd(16)}  ${printable(path).padEnd(width)}  ${printable(why)}`;
  yield styled(stdout, "bold", row("Confidence", "Size", "Modified", "Path", "Why"));
  for (const { path, node, nameLost, verdict } of entries) {
    const isFile = node.type === "file";
    const hostPath = saved?.savedAs.get(node);
    const why = [verdict.message, nameLost && NAME_NOTES[nameLost]];
    if (hostPath && hostPath !== join(to ?? "", path)) why.push(`saved as ${hostPath}`);
    const time = new Date(node.modified).toISOString().slice(0, 16).replace("T", " ");
    yield row(
      verdict.confidence,
      isFile ? String(node.size) : "",
      time,
      isFile ? path : `${path}/`,
      why.filter(Boolean).join("; "),
    );
  }
  const files = entries.filter(({ node }) => node.type === "file");
  const shares = CONFIDENCES.flatMap((word) => {
    const { length } = files.filter(({ verdict }) => verdict.confidence === word);
    return length > 0 ? `${formatCount(length)} ${word}` : [];
  });
  yield `\n${counted(files.length, "deleted file")}${files.length > 0 ? `: ${shares.join(", ")}` : ""}`;
  if (saved && saved.files > 0) {
    yield `Saved ${counted(saved.files, "file")} (${formatSize(saved.bytes)}) to ${printable(to ?? "")}; open each to see that it is what it was`;
  } else if (!saved && files.some(({ data }) => data))
    yield "Add --to DIR to save them; write nothing to the volume until then";
}

export const undelete = command(
  {
    arguments: "<volume>",
    summary: "List deleted files, and recover them",
    examples: [
      ["What has been deleted, and how much of it is left", "undelete sd.img"],
      ["Save all of it", "undelete sd.img --to rescued/"],
      ["Only the photographs on partition 1", 'undelete "sd.img:1:/DCIM/**/*.jpg" --to rescued/'],
    ],
    notes: [
      "The image is never written to. Each file is one of:",
      "  likely    nothing speaks against its bytes",
      "  guess     right if it lay in one piece and nothing came after it",
      "  doubtful  there are signs of other data; saved as NAME.doubtful.EXT",
      "  lost      nothing can be saved",
      "  moved     only the old name of something else",
    ].join("\n"),
  },
  (parser) =>
    parser
      .positional("volume", {
        type: "string",
        demandOption: true,
        describe: "IMAGE or IMAGE:PARTITION; add :/PATH for only some files",
      })
      .options({
        to: textOption("Save the files in this folder, which is made if need be"),
        force: { type: "boolean", alias: "f", describe: "Replace files and links that are in the way" },
        ...imageOptions,
        ...jsonOption,
      }),
  (given) => {
    const { to, force } = given;
    if (to === "") throw new UsageError("--to is empty");
    if (force && to === undefined) throw new UsageError("--force goes with --to");
    const address = parseAddress(given.volume);
    return withImage(address.image, given, async (file) => {
      const volume = volumeAt(file.image, address);
      const { entries, problems: unsearched } = await runLongJob((job) =>
        runJob(findDeleted(volume.fs, address.path), job),
      );
      if (entries.length === 0 && /[^/]/.test(address.path ?? "")) {
        const details = { operation: "undelete", path: given.volume, problems: abridged(unsearched) };
        throw new DiskwrightError("ENOENT", "no deleted file matches", details);
      }
      const saved =
        to === undefined
          ? undefined
          : await runLongJob((job) =>
              runJob(recover({ file, volume }, entries, to, { force, totals: job.onProgress !== undefined }), job),
            );
      const unsaved = saved?.problems ?? [];
      const problems = [...unsearched, ...unsaved];
      if (given.json) await printLines(asJson(entries, problems, saved));
      else await printLines(entries.length > 0 ? asText(entries, to, saved) : ["No deleted files were found"]);
      const reason =
        unsaved.length > 0
          ? `${counted(unsaved.length, "entry", "entries")} could not be saved whole`
          : "the search is not complete";
      failIfAny(abridged(problems), given.volume, reason);
    });
  },
);
