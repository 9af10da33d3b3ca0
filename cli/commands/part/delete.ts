import { deletePartitions } from "../../../src/image/table/edit.js";
import { command } from "../../command.js";
import { imageArgument } from "../../options.js";
import { changeTable, tableEditOptions } from "./change.js";
import { PARTITION_NAMES } from "./settings.js";

export const remove = command(
  {
    arguments: "<image> <partitions..>",
    summary: "Delete partitions from the table",
    examples: [
      ["By number", "part delete sd.img 2 3"],
      ["See first what deleting the one called data would do", "part delete sd.img data --dry-run"],
    ],
    notes: "The data stays where it is. Logical partitions after a deleted one get lower numbers.",
  },
  (parser) =>
    parser
      .positional("image", imageArgument)
      .positional("partitions", { type: "string", array: true, demandOption: true, describe: PARTITION_NAMES })
      .options(tableEditOptions),
  (given) => changeTable(given, (disk) => deletePartitions(disk, given.partitions, given)),
);
