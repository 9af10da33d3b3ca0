import { withMissingColon } from "../address.js";
import { changeOptions } from "../changes.js";
import { command } from "../command.js";
import { copyIn } from "../copy-in.js";
import { UsageError } from "../failure.js";
import { pathsArgument, preserveOption, privilegeOptions, unpackOption } from "../options.js";
import { isInImage } from "../places.js";

export const cp = command(
  {
    arguments: "<paths..>",
    summary: "Copy files into, out of and between images",
    examples: [
      ["Put a file into the root, replacing one of that name", "cp config.txt sd.img:/"],
      ["A folder into partition 1; boot/. would copy just its contents", "cp -r boot sd.img:1:/"],
      ["Out of an image, by wildcard", "cp 'sd.img:/logs/*.txt' saved/"],
      ["From one image to another", "cp -r old.img:/overlays new.img:/"],
    ],
    notes: "Modification times are kept. A copy into an image happens whole or not at all.",
  },
  (parser) =>
    parser.positional("paths", pathsArgument("FROM... TO, each a host path or IMAGE[:PARTITION]:/PATH")).options({
      recursive: { type: "boolean", alias: ["r", "R"], describe: "Copy folders with all that is in them" },
      ...preserveOption,
      ...privilegeOptions,
      ...changeOptions,
      ...unpackOption,
    }),
  async (given) => {
    const sources = given.paths.slice(0, -1);
    const to = given.paths.at(-1);
    if (to === undefined || sources.length === 0) throw new UsageError("name what to copy, and then where to");
    if (isInImage(to)) return copyIn(sources, to, given);
    const onHost = sources.find((source) => !isInImage(source));
    if (onHost !== undefined) {
      const example = withMissingColon(to) ?? withMissingColon(onHost) ?? "sd.img:/config.txt";
      throw new UsageError(`neither ${onHost} nor ${to} is inside an image; a path inside one looks like ${example}`);
    }
    return (await import("../copy-out.js")).copyOut(sources, to, given);
  },
);
