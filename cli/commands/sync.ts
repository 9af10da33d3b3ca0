import type { Stats } from "node:fs";
import { DiskwrightError } from "../../src/base/error.js";
import { runJob } from "../../src/base/job.js";
import { counted, formatCount } from "../../src/base/size.js";
import { listChanges } from "../../src/image/import/changes.js";
import { arrivalsIn } from "../../src/image/import/plan.js";
import { scanFolder } from "../../src/node/host-tree.js";
import { importFiles } from "../../src/node/import-files.js";
import { parseAddress } from "../address.js";
import { changeOptions, changeReport, describeTotals, verb } from "../changes.js";
import { command } from "../command.js";
import { withEdit } from "../edit.js";
import { UsageError } from "../failure.js";
import { preserveOption } from "../options.js";
import { destinationAt, isInImage, prefixOf, refuseLinkAsFolder, volumeAt } from "../places.js";

/** File systems stamp times from a coarse clock. */
const DOUBT_MILLISECONDS = 20;

/**
 * When the image was made, not when it was last written: an edit of some other file would then vouch
 * for a change that it never saw. A device's times say nothing at all.
 */
function trustedUntil(image: Stats): number {
  return image.isFile() ? Math.min(image.birthtimeMs, image.mtimeMs) - DOUBT_MILLISECONDS : Number.NEGATIVE_INFINITY;
}

export const sync = command(
  {
    arguments: "<folder> <path>",
    summary: "Make a folder in an image match one of the host",
    examples: [
      ["Bring the root up to date after a build", "sync boot/ sd.img:/"],
      ["See what an exact mirror would change", "sync www/ sd.img:2:/www --delete --dry-run"],
    ],
    notes: "Only what changed is written. A file is compared byte for byte whenever its size and time leave any doubt.",
  },
  (parser) =>
    parser
      .positional("folder", { type: "string", demandOption: true, describe: "The host folder whose contents count" })
      .positional("path", {
        type: "string",
        demandOption: true,
        describe: "IMAGE:/PATH or IMAGE:PARTITION:/PATH; made if need be",
      })
      .options({
        delete: { type: "boolean", describe: "Remove what the host folder does not have" },
        checksum: { type: "boolean", alias: "c", describe: "Compare the bytes of every file" },
        ...preserveOption,
        ...changeOptions,
      }),
  (given) => {
    if (isInImage(given.folder))
      throw new UsageError("sync goes from a host folder into an image; for the other way, use extract or cp");
    const to = parseAddress(given.path);
    return withEdit(to.image, given, async (edit, job) => {
      const volume = volumeAt(edit.image, to);
      const target = prefixOf(to) + (to.path ?? "/");
      const { parent, name, found } = destinationAt(volume, to);
      refuseLinkAsFolder(volume, to, "sync");
      if (found && found.node.type !== "directory")
        throw new DiskwrightError("ENOTDIR", "is a file, not a folder", { operation: "sync", path: target });
      const trustBefore = given.checksum ? Number.NEGATIVE_INFINITY : trustedUntil(edit.file.stats);
      const mirror = { delete: given.delete, trustBefore, whole: found !== undefined };
      const importing = importFiles(edit, volume, given, function* (threads, options) {
        const { tree, problems } = yield* scanFolder(given.folder, threads, options);
        return {
          into: found ?? parent,
          arrivals: found ? arrivalsIn(tree) : [{ source: tree, name }],
          problems,
          mirror,
        };
      });
      const result = await runJob(importing, job);
      const { stored, removed, unchangedFiles, newPermissions } = result;
      const removal =
        removed.files + removed.directories > 0
          ? `, ${given.dryRun ? "remove" : "removed"} ${describeTotals(removed)}`
          : "";
      const permissions =
        newPermissions > 0 ? `, set the mode or owner of ${counted(newPermissions, "entry", "entries")}` : "";
      const summary = `${verb(given, "Wrote", "write")} ${describeTotals(stored)}${removal}${permissions}; ${formatCount(unchangedFiles)} unchanged`;
      return changeReport(given, () => listChanges(result.changes), summary, { stored, removed, unchangedFiles });
    });
  },
);
