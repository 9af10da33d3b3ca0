import { MiB } from "../../../src/base/size.js";
import { applyScript } from "../../../src/image/table/create.js";
import { parseScript, type Script } from "../../../src/partition/script-syntax.js";
import { command } from "../../command.js";
import { argument, imageArgument } from "../../options.js";
import { readTextInput } from "../../text-input.js";
import { changeTable, tableEditOptions } from "./change.js";
import { alignOption } from "./settings.js";

/** Several times the dump of the largest table. */
const MAX_SCRIPT_BYTES = 2 * MiB;

async function readScript(given: string): Promise<Script> {
  const { text, path } = await readTextInput(
    given,
    MAX_SCRIPT_BYTES,
    "a script; the image comes first, then the script",
  );
  return parseScript(text, path);
}

export const apply = command(
  {
    arguments: "<image> <script>",
    standardInput: "script",
    summary: "Write the table that an sfdisk script describes",
    examples: [
      ["From a file", "part apply sd.img table.sfdisk"],
      ["From standard input, replacing the partitions", "part apply sd.img - --force < table.sfdisk"],
    ],
    notes:
      "`sfdisk --dump` and `diskwright part dump` write such scripts. Partitions that are there already need --force.",
  },
  (parser) =>
    parser
      .positional("image", imageArgument)
      .positional("script", argument("file", "A file, or - for standard input"))
      .options({ ...alignOption, ...tableEditOptions }),
  async (given) => {
    // Before the lock is taken: the script may come from a command that reads this image.
    const script = await readScript(given.script);
    return changeTable(given, (disk) => applyScript(disk, script, given));
  },
);
