import { DiskwrightError, hasCode, located } from "../../src/base/error.js";
import { counted } from "../../src/base/size.js";
import { changeOptions, changeReport, vfsFor } from "../changes.js";
import { command } from "../command.js";
import { withEdits } from "../edit.js";
import { pathsArgument } from "../options.js";
import { innerAddress, prefixOf, volumeAt } from "../places.js";
import { verb } from "../report.js";

export const mkdir = command(
  {
    arguments: "<paths..>",
    summary: "Make folders in an image",
    examples: [
      ["One folder", "mkdir sd.img:/overlays"],
      ["A folder of partition 1 and any on the way to it", "mkdir -p sd.img:1:/EFI/BOOT"],
    ],
  },
  (parser) =>
    parser.positional("paths", pathsArgument()).options({
      parents: { type: "boolean", alias: "p", describe: "Make missing parents; a folder that exists is no error" },
      ...changeOptions,
    }),
  (given) => {
    const addresses = given.paths.map(innerAddress);
    return withEdits(
      addresses.map(({ image }) => image),
      given,
      async (editOf) => {
        const made = addresses.flatMap((address) => {
          const edit = editOf(address.image);
          const vfs = vfsFor(edit, volumeAt(edit.image, address));
          try {
            if (given.parents) return vfs.makeDirectories(address.path);
            vfs.makeDirectory(address.path);
            return vfs.resolve(address.path).path;
          } catch (error) {
            const explained = hasCode(error, "ENOENT")
              ? new DiskwrightError("ENOENT", "its parent does not exist; -p makes it")
              : error;
            throw located(explained, "mkdir", prefixOf(address) + address.path);
          }
        });
        const summary = `${verb(given, "Made", "make")} ${counted(made.length, "folder")}`;
        return changeReport(given, () => made.map((path) => ({ action: "mkdir", path })), summary);
      },
    );
  },
);
