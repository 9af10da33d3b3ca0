import { setPartition } from "../../../src/image/table/edit.js";
import { command } from "../../command.js";
import { imageArgument, textOption } from "../../options.js";
import { changeTable, tableEditOptions } from "./change.js";
import { alignOption, PARTITION_NAMES, partitionOptions } from "./settings.js";

export const set = command(
  {
    arguments: "<image> [partition]",
    summary: "Change a partition, or the disk ID",
    examples: [
      ["Type and boot flag; --no-bootable clears it", "part set sd.img 1 --type 0x0c --bootable"],
      ["Set one attribute and clear another, keeping the rest", "part set usb.img boot --attributes=+required,-hidden"],
      ["Fill an image that has grown; +1G would add that much", "part set sd.img 2 --size rest"],
      ["The ID in Linux's PARTUUID", "part set sd.img --disk-id 0x1a2b3c4d"],
    ],
    notes: "Only the table changes: a volume neither moves nor changes size, and cutting into one needs --force.",
  },
  (parser) =>
    parser
      .positional("image", imageArgument)
      .positional("partition", { type: "string", describe: PARTITION_NAMES })
      .options({
        ...partitionOptions(),
        "disk-id": textOption("The table's ID: eight hexadecimal digits on MBR, a GUID on GPT"),
        ...alignOption,
        ...tableEditOptions,
      }),
  (given) => changeTable(given, (disk) => setPartition(disk, given.partition, given)),
);
