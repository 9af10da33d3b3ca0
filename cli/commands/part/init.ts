import { initTable } from "../../../src/image/table/create.js";
import { command } from "../../command.js";
import { imageArgument } from "../../options.js";
import { changeTable, tableEditOptions } from "./change.js";
import { tableOptions } from "./settings.js";

export const init = command(
  {
    arguments: "<image>",
    summary: "Write an empty partition table",
    examples: [
      ["A GPT on a blank image", "part init sd.img --table gpt"],
      ["Start again with an MBR", "part init sd.img --table mbr --disk-id 0x1a2b3c4d --force"],
    ],
    notes: "An image that holds anything but boot code needs --force. Boot code stays.",
  },
  (parser) =>
    parser
      .positional("image", imageArgument)
      .options({ ...tableOptions("the present kind, or mbr"), ...tableEditOptions }),
  (given) => changeTable(given, (disk) => initTable(disk, given)),
);
