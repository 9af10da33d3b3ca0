import { formatSize, parseSize } from "../../src/base/size.js";
import { printable } from "../../src/base/text.js";
import { resizeImage } from "../../src/node/resize-image.js";
import { command } from "../command.js";
import { editOptions, printReport } from "../edit.js";
import { UsageError } from "../failure.js";
import { runLongJob, waitingFor } from "../long-job.js";
import { environmentOptions, jsonOption, sectorSizeOption, textOption } from "../options.js";
import { printWarnings } from "../output.js";
import { wholeImage } from "./part/settings.js";

export const resize = command(
  {
    arguments: "<image>",
    summary: "Grow or shrink an image, a partition and its volume",
    examples: [
      ["Grow the image and its last partition", "resize sd.img --size 4G"],
      ["Shrink it to what it holds", "resize sd.img --size auto"],
      ["Give the new room to the first partition", "resize sd.img --size 4G --partition 1"],
    ],
    notes: "FAT and exFAT volumes follow their partition. Any other is never cut, and only its partition grows.",
  },
  (parser) =>
    parser.positional("image", { type: "string", demandOption: true, describe: "The image file" }).options({
      size: textOption(
        "New size of the image, such as 64M or 1.5G, or auto",
        (text) => /^auto$/i.test(text) || parseSize(text),
      ),
      partition: textOption("The partition that takes the difference; those behind it move", undefined, "the last"),
      force: { type: "boolean", alias: "f", describe: "Drop data that lies behind the last partition or the volume" },
      "dry-run": editOptions["dry-run"],
      "sector-size": sectorSizeOption("detected"),
      ...environmentOptions,
      ...jsonOption,
    }),
  async (given) => {
    const { size } = given;
    if (size === undefined) throw new UsageError("Missing required argument: size");
    const path = wholeImage(given.image);
    const result = await runLongJob((job) => resizeImage(path, { ...given, size, ...waitingFor(path), ...job }));
    printWarnings(result.warnings);
    const lines =
      result.changes.length > 0 ? result.changes : [`${printable(path)} has ${formatSize(result.bytes)} already`];
    return printReport({ json: result, lines }, given);
  },
);
