import { runJob } from "../../src/base/job.js";
import { counted, formatSize } from "../../src/base/size.js";
import { printable } from "../../src/base/text.js";
import { extractTo, extract as extractTree, mappingInto, withTwins } from "../../src/node/extract/extract.js";
import { outermost } from "../../src/vfs/glob.js";
import type { Location } from "../../src/vfs/path.js";
import { command } from "../command.js";
import { failIfAny } from "../failure.js";
import { formatDuration, runLongJob } from "../long-job.js";
import { withMatches } from "../open.js";
import { argument, dryRunOption, forceOption, imageOptions, jsonOption, privilegeOptions } from "../options.js";
import { printWarnings } from "../output.js";
import { printReport, verb } from "../report.js";

export const extract = command(
  {
    arguments: "<source> <folder>",
    summary: "Copy files out of an image, even a damaged one",
    examples: [
      ["Everything in the only volume", "extract sd.img out/"],
      ["The contents of one folder, replacing older copies", "extract sd.img:1:/overlays out/ --force"],
    ],
    notes:
      "Times, modes and links are kept, and no link in the folder is followed. Device nodes are named, but not made. From a damaged image it saves all that can still be read.",
  },
  (parser) =>
    parser
      .positional("source", argument("address", "IMAGE, IMAGE:PARTITION, or a path in one"))
      .positional("folder", argument("folder", "Where the files go; made if need be"))
      .options({
        force: forceOption("Replace files and links that are in the way"),
        ...dryRunOption,
        ...privilegeOptions,
        ...imageOptions,
        ...jsonOption,
      }),
  (given) =>
    withMatches(given.source, given, async (matches) => {
      const started = Date.now();

      let advice = "";
      const { locations, isPattern } = matches;
      const result = await runLongJob((job) => {
        const options = {
          force: given.force,
          dryRun: given.dryRun,
          owners: given.owners,
          setId: given.setId,
          totals: job.onProgress !== undefined,
          onDamage: () => {
            advice = "; `diskwright check --repair` on a copy may bring back more";
          },
        };
        if (!isPattern)
          return runJob(extractTree({ ...matches, location: locations[0] as Location }, given.folder, options), job);
        const mappings = withTwins(matches, outermost(locations)).map((location) =>
          mappingInto(given.folder, location),
        );
        return runJob(extractTo(matches, mappings, options), job);
      });
      const { links: symlinks = 0, skipped: warnings = [], ...saved } = result;
      const links = symlinks > 0 ? `, ${counted(symlinks, "symbolic link")}` : "";
      const content = `${counted(result.files, "file")}${links} and ${counted(result.directories, "folder")} (${formatSize(result.bytes)})`;
      const time = given.dryRun ? "" : ` in ${formatDuration(Date.now() - started)}`;
      const summary = `${verb(given, "Extracted", "extract")} ${content} to ${printable(given.folder)}${time}`;
      printWarnings(warnings);
      await printReport({ json: { ...saved, symlinks, warnings }, lines: [summary] }, given);
      failIfAny(
        result.problems,
        given.source,
        `not everything came out whole (${counted(result.problems.length, "problem")})${advice}`,
      );
    }),
);
