import { DiskwrightError, hasCode } from "../../src/base/error.js";
import { runJob } from "../../src/base/job.js";
import type { Volume } from "../../src/image/disk-image.js";
import { removeTree } from "../../src/image/files/remove-tree.js";
import type { ImageEdit } from "../../src/node/image-edit.js";
import { outermost } from "../../src/vfs/glob.js";
import { type Location, resolveDestination } from "../../src/vfs/path.js";
import type { Address } from "../address.js";
import { changeOptions, changeReport, describeTotals, type FileChange, verb } from "../changes.js";
import { command } from "../command.js";
import { withEdits } from "../edit.js";
import { pathsArgument } from "../options.js";
import { innerAddress, locationsAt, prefixOf, refuseLinkAsFolder, volumeAt } from "../places.js";

function checkRemovable({ path, node }: Location, address: Address, recursive: boolean | undefined): void {
  const details = { operation: "remove", path: prefixOf(address) + path };
  if (path === "/")
    throw new DiskwrightError(
      "EBUSY",
      `the root cannot be removed; '${details.path}*' names all that is in it`,
      details,
    );
  if (/\/\.\.?\/*$/.test(address.path ?? ""))
    throw new DiskwrightError("EINVAL", "refusing to remove . or ..", details);
  if (node.type === "directory" && !recursive)
    throw new DiskwrightError("EISDIR", "is a folder; -r removes it with all that is in it", details);
}

function matchesAt(volume: Volume, address: Address, mayBeMissing: boolean | undefined): Location[] {
  try {
    return locationsAt(volume, address);
  } catch (error) {
    if (mayBeMissing && hasCode(error, "ENOENT", "ENOTDIR")) return [];
    throw error;
  }
}

export const rm = command(
  {
    arguments: "<paths..>",
    summary: "Remove files from an image",
    examples: [
      ["One file", "rm sd.img:/old.txt"],
      ["By wildcard, in quotes so that the shell leaves it alone", "rm 'sd.img:/overlays/*.dtbo'"],
      ["See what removing a folder would do", "rm -r sd.img:1:/logs --dry-run"],
    ],
  },
  (parser) =>
    parser.positional("paths", pathsArgument()).options({
      recursive: { type: "boolean", alias: ["r", "R"], describe: "Remove folders with all that is in them" },
      ...changeOptions,
      force: { type: "boolean", alias: "f", describe: "Ignore what does not exist, and allow a device as the image" },
    }),
  (given) => {
    const addresses = given.paths.map(innerAddress);
    return withEdits(
      addresses.map(({ image }) => image),
      given,
      async (editOf, job) => {
        // All are found before any goes, so that patterns may overlap.
        const found = new Map<Volume, { edit: ImageEdit; locations: Location[] }>();
        for (const address of addresses) {
          const edit = editOf(address.image);
          const volume = volumeAt(edit.image, address);
          if (address.path.endsWith("/")) refuseLinkAsFolder(volume, address, "remove");
          const locations = matchesAt(volume, address, given.force);
          for (const location of locations) checkRemovable(location, address, given.recursive);
          found.set(volume, { edit, locations: [...(found.get(volume)?.locations ?? []), ...locations] });
        }
        const removed = { files: 0, directories: 0, bytes: 0 };
        const changes: FileChange[] = [];
        for (const [volume, { edit, locations }] of found) {
          for (const location of outermost(locations)) {
            const { parent } = resolveDestination(volume.fs, location.path);
            await runJob(removeTree(volume.fs, edit.image.edit(volume), parent.node, location, removed), job);
            changes.push({ action: "remove", path: location.path });
          }
        }
        return changeReport(given, () => changes, `${verb(given, "Removed", "remove")} ${describeTotals(removed)}`, {
          removed,
        });
      },
    );
  },
);
