import { listTable } from "../../../src/image/table/list.js";
import { wholeImage } from "../../address.js";
import { command } from "../../command.js";
import { withImage } from "../../open.js";
import { imageArgument, imageOptions, jsonOption } from "../../options.js";
import { printJson, printLines, printWarnings } from "../../output.js";
import { summariseTable } from "./report.js";

export const list = command(
  {
    arguments: "<image>",
    summary: "Show the partitions and the free space",
    examples: [
      ["Places, types, names and attributes", "part list sd.img"],
      ["The same for a script", "part list sd.img --json"],
    ],
  },
  (parser) => parser.positional("image", imageArgument).options({ ...imageOptions, ...jsonOption }),
  (given) =>
    withImage(wholeImage(given.image), given, ({ image }) => {
      const listing = listTable(image);
      printWarnings(listing.warnings);
      return given.json ? printJson(listing) : printLines(summariseTable(image.name, listing));
    }),
);
