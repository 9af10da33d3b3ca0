import { formatSize } from "../../src/base/size.js";
import { printable } from "../../src/base/text.js";
import { convertImage } from "../../src/node/convert-image.js";
import { command } from "../command.js";
import { formatDuration, runLongJob, waitingFor } from "../long-job.js";
import { imageOptions, jsonOption, storingOptions, textOption } from "../options.js";
import { printJson, printLines, printWarnings } from "../output.js";
import { wholeImage } from "./part/settings.js";

export const convert = command(
  {
    arguments: "<image> <output>",
    summary: "Unpack or compress an image, or turn it into a VHD",
    examples: [
      ["Unpack a download, with holes", "convert os.img.xz os.img"],
      ["For shipping and quick flashing", "convert sd.img sd.img.zst --zero-free --bmap sd.img.bmap"],
      ["For Azure", "convert disk.img disk.vhd"],
    ],
    notes: "It reads raw, gzip, xz, zstd, zip and VHD files, whatever their names.",
  },
  (parser) =>
    parser
      .positional("image", { type: "string", demandOption: true, describe: "The file to read" })
      .positional("output", { type: "string", demandOption: true, describe: "The file to write" })
      .options({
        ...storingOptions,
        "zero-free": { type: "boolean", describe: "Write zeros for free space and for what is left of deleted files" },
        "to-media": textOption("Write a raw flash or NV dump, as this JSON file describes it"),
        force: { type: "boolean", alias: "f", describe: "Replace the output if it exists" },
        ...imageOptions,
        ...jsonOption,
      }),
  async (given) => {
    const started = Date.now();
    const result = await runLongJob((job) =>
      convertImage(wholeImage(given.image), given.output, { ...given, ...waitingFor(given.output), ...job }),
    );
    printWarnings(result.warnings);
    if (given.json) return printJson(result);
    const { format, bytes, fileBytes, mappedBytes } = result;
    const stored = formatSize(fileBytes) === formatSize(bytes) ? "" : ` in ${formatSize(fileBytes)}`;
    return printLines([
      `Wrote ${printable(given.output)} (${format}, ${formatSize(bytes)}${stored}) in ${formatDuration(Date.now() - started)}`,
      ...(mappedBytes === null ? [] : [`The block map has a flasher write ${formatSize(mappedBytes)}`]),
    ]);
  },
);
