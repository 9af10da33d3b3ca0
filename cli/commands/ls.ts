import { printable } from "../../src/base/text.js";
import { type ListedEntry, listEntries } from "../../src/image/files/list.js";
import { outermost } from "../../src/vfs/glob.js";
import { modeText } from "../../src/vfs/mode-text.js";
import { command } from "../command.js";
import { failIfAny } from "../failure.js";
import { withMatches } from "../open.js";
import { imageOptions, jsonOption } from "../options.js";
import { printLines, printWarnings, toJson } from "../output.js";

function* asJson(entries: Iterable<ListedEntry>): Iterable<string> {
  let held: string | undefined;
  for (const { path, type, size, mtime, mode, posix } of entries) {
    yield held === undefined ? "[" : `${held},`;
    held = `  ${toJson({ path, type, size, mtime, ...(posix && { mode: mode.toString(8).padStart(4, "0"), ...posix }) })}`;
  }
  yield held === undefined ? "[]" : `${held}\n]`;
}

function longLine(entry: ListedEntry, name: string): string {
  const { posix } = entry;
  const time = entry.mtime.slice(0, 19).replace("T", " ");
  const owner = posix
    ? ` ${String(posix.links).padStart(3)} ${String(posix.uid).padStart(5)} ${String(posix.gid).padStart(5)}`
    : "";
  const size = posix?.major === undefined ? String(entry.size) : `${posix.major}, ${posix.minor}`;
  const target = posix?.target === undefined ? "" : ` -> ${printable(posix.target ?? "?")}`;
  return `${modeText(entry)}${owner} ${size.padStart(10)}  ${time}  ${name}${target}`;
}

function* asText(entries: Iterable<ListedEntry>, long: boolean, wholePaths: boolean): Iterable<string> {
  for (const entry of entries) {
    const name = printable(wholePaths ? entry.path : entry.name) + (entry.type === "directory" ? "/" : "");
    yield long ? longLine(entry, name) : name;
  }
}

export const ls = command(
  {
    arguments: "<path>",
    summary: "List files in an image",
    examples: [
      ["The root of the only volume", "ls sd.img"],
      ["A folder of partition 2, with sizes and times", "ls -l sd.img:2:/EFI"],
      ["Everything in the volume labelled BOOT, for a script", "ls -R sd.img:BOOT --json"],
    ],
  },
  (parser) =>
    parser
      .positional("path", {
        type: "string",
        demandOption: true,
        describe: "IMAGE, IMAGE:/PATH or IMAGE:PARTITION:/PATH",
      })
      .options({
        long: { type: "boolean", alias: "l", describe: "Show modes, owners, sizes, link targets, and times in UTC" },
        recursive: { type: "boolean", alias: "R", describe: "List everything below, with whole paths" },
        ...imageOptions,
        ...jsonOption,
      }),
  (given) =>
    withMatches(given.path, given, async ({ volume, locations, isPattern }) => {
      const { recursive = false, long = false } = given;
      const problems: string[] = [];
      const warnings: string[] = [];
      const entries = listEntries(
        volume.fs,
        recursive ? outermost(locations) : locations,
        { recursive, itself: isPattern },
        problems,
        warnings,
      );
      await printLines(given.json ? asJson(entries) : asText(entries, long, recursive || isPattern));
      if (long || given.json) printWarnings(warnings);
      failIfAny(problems, given.path, "the listing is not complete");
    }),
);
