import { listTable, tableOf } from "../../../src/image/table/list.js";
import { dumpScript } from "../../../src/partition/script-dump.js";
import { wholeImage } from "../../address.js";
import { command } from "../../command.js";
import { withImage } from "../../open.js";
import { imageArgument, imageOptions, jsonOption } from "../../options.js";
import { printJson, printLines, printWarnings } from "../../output.js";

export const dump = command(
  {
    arguments: "<image>",
    summary: "Print the table as an sfdisk script",
    examples: [
      ["Save a table, for `part apply`", "part dump sd.img > table.sfdisk"],
      ["Give another image the same partitions, with sfdisk", "part dump sd.img | sfdisk copy.img"],
    ],
  },
  (parser) => parser.positional("image", imageArgument).options({ ...imageOptions, ...jsonOption }),
  (given) =>
    withImage(wholeImage(given.image), given, ({ image }) => {
      const listing = listTable(image);
      const script = dumpScript(tableOf(image), image.name);
      const warnings = [...listing.warnings, ...script.warnings];
      printWarnings(warnings);
      if (!given.json) return printLines(script.lines);
      return printJson({ ...listing, warnings, script: `${script.lines.join("\n")}\n` });
    }),
);
