import { formatCount, formatSize, parseSectors, parseSize } from "../../src/base/size.js";
import { printable } from "../../src/base/text.js";
import type { MediaInfo } from "../../src/image/media/dump.js";
import { planBlankImage } from "../../src/image/table/blank.js";
import { mediaOf, newDump } from "../../src/node/media/index.js";
import { OutputFile } from "../../src/node/output-file.js";
import { formatFor } from "../../src/node/packing/kinds.js";
import { command } from "../command.js";
import { editOptions, printReport } from "../edit.js";
import { UsageError } from "../failure.js";
import { summariseMedia } from "../media-report.js";
import { choiceOption, jsonOption, mediaOption, sectorSizeOption, textOption } from "../options.js";
import { printWarnings } from "../output.js";
import { summariseTable } from "./part/report.js";

export const create = command(
  {
    arguments: "<image>",
    summary: "Make an empty image",
    examples: [
      ["With a table, ready for `part add`", "create sd.img --size 2G --table mbr"],
      ["All zeros, ready for `format`", "create floppy.img --size 1440K"],
    ],
    notes: "The file is sparse: it takes no room until something is stored in it.",
  },
  (parser) =>
    parser.positional("image", { type: "string", demandOption: true, describe: "The file to write" }).options({
      size: textOption("Size of the image, such as 64M or 1.5G; needed unless there is --media", parseSize),
      table: choiceOption("Partition table", ["mbr", "gpt", "none"] as const, "none"),
      "disk-id": textOption("Eight hexadecimal digits on MBR, a GUID on GPT", undefined, "from the input"),
      "sector-size": sectorSizeOption("512"),
      ...mediaOption,
      force: { type: "boolean", alias: "f", describe: "Replace the image if it exists" },
      "dry-run": editOptions["dry-run"],
      ...jsonOption,
    }),
  (given) => {
    const { image, diskId, sectorSize = 512, table = "none" } = given;
    const media = given.media === undefined ? undefined : mediaOf(given.media);
    const bytes = given.size === undefined ? media?.diskBytes : parseSectors(given.size, sectorSize) * sectorSize;
    if (bytes === undefined) throw new UsageError("Missing required argument: size");
    if (media && bytes !== media.diskBytes)
      throw new UsageError(
        `the media description makes a disk of ${formatCount(media.diskBytes)} bytes; leave out --size`,
      );
    if (formatFor(image, undefined) !== "raw")
      throw new UsageError(
        "create makes only raw images, since only they can be edited; pack it later with `diskwright convert`",
      );
    if (bytes === 0) throw new UsageError(`an image needs at least one sector of ${sectorSize} bytes`);
    if (table === "none" && diskId !== undefined) throw new UsageError("an image without a table has no disk ID");
    const plan = table === "none" ? undefined : planBlankImage(bytes, { table, diskId, sectorSize }, media?.blockSize);

    let pages: MediaInfo | undefined;
    const output = new OutputFile(image, given.force ?? false);
    try {
      if (!given.dryRun) {
        const dump = given.media === undefined ? undefined : newDump(output, given.media);
        const device = dump ?? output.create(bytes);
        plan?.writeTo(device);
        pages = dump?.info();
        output.commit();
      }
    } finally {
      output.cleanUp();
    }
    const json = plan?.listing ?? { bytes, sectorSize, table: null, partitions: [], free: [], warnings: [] };
    printWarnings(json.warnings);
    const blank = `${printable(image)}: ${formatSize(bytes)} (${formatCount(bytes)} bytes), blank`;
    const lines = plan ? summariseTable(image, plan.listing) : [blank];
    return printReport(
      pages ? { json: { ...json, media: pages }, lines: [...lines, summariseMedia(pages)] } : { json, lines },
      given,
    );
  },
);
