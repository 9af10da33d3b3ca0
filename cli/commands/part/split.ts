import { splitDisk } from "../../../src/image/table/create.js";
import { DEFAULT_TYPE } from "../../../src/image/table/edit.js";
import { TYPE_NAMES } from "../../../src/partition/types.js";
import { command } from "../../command.js";
import { UsageError } from "../../failure.js";
import { imageArgument, textOption } from "../../options.js";
import { changeTable, tableEditOptions } from "./change.js";
import { alignOption, tableOptions } from "./settings.js";

function parseWeight(text: string): number {
  if (/^(?:\d+\.?\d*|\.\d+)$/.test(text) && Number(text) > 0) return Number(text);
  throw new UsageError(`"${text}" is not a weight; write numbers above 0, such as 1 2 1, or use \`part add --size\``);
}

export const split = command(
  {
    arguments: "<image> <weights..>",
    summary: "Divide the whole image by weights",
    examples: [
      ["A quarter, a half and a quarter", "part split sd.img 1 2 1"],
      ["With a GPT and a type for each", "part split usb.img 1 7 --table gpt --type esp,linux"],
    ],
    notes: "Partitions that are there already need --force. On MBR, more than four take an extended partition.",
  },
  (parser) =>
    parser
      .positional("image", imageArgument)
      .positional("weights", { type: "string", array: true, demandOption: true, describe: "One for each partition" })
      .options({
        type: {
          ...textOption("One type for all, or one for each between commas", undefined, DEFAULT_TYPE),
          offers: TYPE_NAMES,
        },
        ...tableOptions("the present kind, or mbr"),
        ...alignOption,
        ...tableEditOptions,
      }),
  (given) => {
    const weights = given.weights.map(parseWeight);
    return changeTable(given, (disk) => splitDisk(disk, weights, { ...given, types: given.type?.split(",") }));
  },
);
