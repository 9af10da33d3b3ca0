import { DiskwrightError } from "../../src/base/error.js";
import { printable, typeName } from "../../src/base/text.js";
import { fileSystemNamed } from "../../src/fs/registry.js";
import { volumeAddress } from "../address.js";
import { command } from "../command.js";
import { editOptions, withEdit } from "../edit.js";
import { UsageError } from "../failure.js";
import { withImage } from "../open.js";
import { unpackOption, volumeArgument } from "../options.js";
import { printJson, printLines, printWarnings } from "../output.js";
import { volumeAt } from "../places.js";
import { verb } from "../report.js";

function lackOfLabel(type: string): string | undefined {
  return fileSystemNamed(type).hasLabel ? undefined : `${typeName(type)} has no label; a GPT partition can have a name`;
}

export const label = command(
  {
    arguments: "<volume> [new]",
    summary: "Show or change a volume's label",
    examples: [
      ["Show it", "label sd.img:1"],
      ["Change it; the case is kept", "label seed.img cidata"],
    ],
  },
  (parser) =>
    parser
      .positional("volume", volumeArgument)
      .positional("new", { type: "string", describe: "Up to 11 characters" })
      .options({
        remove: { type: "boolean", describe: "Leave the volume without a label" },
        ...editOptions,
        ...unpackOption,
      }),
  (given) => {
    const address = volumeAddress(given.volume);
    if (given.remove && given.new !== undefined) throw new UsageError("give a new label or --remove, not both");
    const wanted = given.remove ? "" : given.new;
    if (wanted === undefined) {
      return withImage(address.image, given, ({ image }) => {
        const { label: current, type } = volumeAt(image, address).fs.identity();
        const lack = lackOfLabel(type);
        if (lack) printWarnings([`${given.volume}: ${lack}`]);
        return given.json ? printJson({ label: current }) : printLines([printable(current)]);
      });
    }
    return withEdit(address.image, given, async (edit) => {
      const volume = volumeAt(edit.image, address);
      const { label: previous, type } = volume.fs.identity();
      const lack = lackOfLabel(type);
      if (lack) throw new DiskwrightError("ENOTSUP", lack, { operation: "label", path: given.volume });
      edit.image.edit(volume).setLabel(wanted);
      const quoted = (text: string): string => (text === "" ? "none" : `"${text}"`);
      const summary = `${verb(given, "Changed", "change")} the label of ${given.volume} from ${quoted(previous)} to ${quoted(wanted)}`;
      return { json: { label: wanted, previous }, lines: [printable(summary)] };
    });
  },
);
