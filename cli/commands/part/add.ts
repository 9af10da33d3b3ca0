import { addPartition, DEFAULT_TYPE } from "../../../src/image/table/edit.js";
import { command } from "../../command.js";
import { imageArgument, valueOption } from "../../options.js";
import { changeTable, tableEditOptions } from "./change.js";
import { alignOption, partitionOptions } from "./settings.js";

function parseNumber(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new Error(`"${text}" is not a partition's number; they count from 1`);
}

export const add = command(
  {
    arguments: "<image>",
    summary: "Add a partition",
    examples: [
      ["An EFI system partition", "part add usb.img --size 64M --type esp --name boot"],
      ["A Linux partition in the largest free space", "part add sd.img --type linux"],
      ["A logical partition; its container is made or grown", "part add sd.img --size 1G --logical"],
    ],
    notes: "The partition is not formatted: `diskwright format` does that.",
  },
  (parser) =>
    parser.positional("image", imageArgument).options({
      ...partitionOptions({
        size: "rest",
        start: "the first place that fits",
        type: DEFAULT_TYPE,
        uuid: "from the input",
      }),
      number: valueOption("Its number; on MBR, logical ones count from 5", parseNumber, "the first free one"),
      logical: { type: "boolean", describe: "MBR: make it a logical partition even if a slot is free" },
      ...alignOption,
      ...tableEditOptions,
    }),
  (given) => changeTable(given, (disk) => addPartition(disk, given)),
);
