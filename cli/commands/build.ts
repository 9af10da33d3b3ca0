import { counted, formatSize } from "../../src/base/size.js";
import { parseFree } from "../../src/image/build/disk-settings.js";
import { TARGET_NAMES } from "../../src/image/targets/names.js";
import { buildLayout } from "../../src/node/build-image.js";
import type { ParsedLayout } from "../../src/node/layout-file.js";
import { TYPE_NAMES } from "../../src/partition/types.js";
import { command } from "../command.js";
import { UsageError } from "../failure.js";
import { summariseImage } from "../image-summary.js";
import { formatDuration, runLongJob } from "../long-job.js";
import {
  argument,
  choiceOption,
  diskIdOption,
  environmentOptions,
  forceOption,
  imageSizeOption,
  jsonOption,
  mediaOption,
  pathOption,
  preserveOption,
  sectorSizeOption,
  storingOptions,
  textOption,
} from "../options.js";
import { printJson, printLines, printWarnings } from "../output.js";
import { volumeOptions } from "../volume-options.js";

/** The options that a layout file has keys for. */
const LAYOUT_KEYS = {
  target: "target",
  from: "from",
  size: "size",
  free: "free",
  table: "table",
  fs: "fs",
  label: "label",
  "cluster-size": "clusterSize",
  inodes: "inodes",
  preserve: "preserve",
  "sector-size": "sectorSize",
  "partition-type": "type",
  bootable: "bootable",
  "disk-id": "id",
  serial: "serial",
};

async function readLayout(path: string, given: Record<string, unknown>): Promise<ParsedLayout> {
  const conflicts = Object.entries(LAYOUT_KEYS).filter(([option]) => given[option] !== undefined);
  if (conflicts.length > 0) {
    const options = conflicts.map(([option]) => `--${option}`).join(", ");
    const keys = conflicts.map(([, key]) => key).join(", ");
    throw new UsageError(`${options} cannot go with --layout; set ${keys} in ${path}`);
  }
  return (await import("../../src/node/layout-file.js")).readLayoutFile(path);
}

export const build = command(
  {
    arguments: "<image>",
    summary: "Build an image from a folder or a layout file",
    surplus: "the folder goes after --from",
    examples: [
      ["MBR, one FAT partition, sized to fit", "build sd.img --from boot/"],
      ["A UEFI stick", "build usb.img --from efi/ --target uefi"],
      ["A bare volume", "build data.img --from data/ --table none --label DATA"],
      ["RTEMS's file system, for a big-endian board", "build data.img --from data/ --fs rfs --byte-order big"],
      ["Several partitions, boot loaders, ready-made file systems", "build sd.img --layout sd.yaml"],
      ["Compressed, with a block map for bmaptool", "build sd.img.zst --from boot/ --size 2G --bmap sd.img.bmap"],
      ["A fixed size, replacing the last build", "build card.img --from boot/ --size 2G --force"],
    ],
    notes: [
      "A layout file, for a Raspberry Pi with Linux:",
      "  target: rpi",
      "  partitions:",
      "    - { from: boot/, size: 256M }",
      "    - { type: linux, image: rootfs.ext4 }",
      "",
      "The same input gives the same bytes. Times later than SOURCE_DATE_EPOCH are stored as that time.",
    ].join("\n"),
  },
  (parser) =>
    parser.positional("image", argument("file", "The file to write")).options({
      from: pathOption("from", "folder", "The folder whose contents go into the image", "an empty volume"),
      layout: pathOption("layout", "file", "A YAML or JSON file that describes the whole image"),
      target: choiceOption("Target", TARGET_NAMES, "none; each has its own defaults and rules"),
      size: imageSizeOption("Size of the image, such as 64M or 1.5G", "auto"),
      free: textOption("Room to leave unused: a size, or a share such as 20%", parseFree, "a little"),
      table: choiceOption("Partition table", ["mbr", "gpt", "none"] as const, "mbr"),
      ...volumeOptions,
      ...preserveOption,
      "sector-size": sectorSizeOption("512"),
      "partition-type": {
        ...textOption("A name such as esp, an MBR byte or a GUID", undefined, "by file system"),
        offers: TYPE_NAMES,
      },
      bootable: { type: "boolean", describe: "Mark the partition active, for a PC BIOS or a boot ROM" },
      ...diskIdOption,
      ...environmentOptions,
      ...mediaOption,
      ...storingOptions,
      force: forceOption("Replace the image if it exists"),
      ...jsonOption,
    }),
  async (given) => {
    const { image, size, table, sectorSize, diskId, from, free, label, clusterSize, serial, bootable } = given;
    // With `files`, as a partition with nothing but a type would stay unformatted.
    const partition = {
      from,
      files: {},
      free,
      fs: given.fs,
      label,
      clusterSize,
      inodes: given.inodes,
      preserve: given.preserve,
      serial,
      bootable,
      type: given.partitionType,
    };
    const layout = { target: given.target, size, table, sectorSize, id: diskId, partitions: [partition] };
    const { force, media, timezone, codepage, byteOrder, format, level, bmap } = given;
    const started = Date.now();
    const { value = layout, file = "options" as const } =
      given.layout === undefined ? {} : await readLayout(given.layout, given);
    const result = await runLongJob((job) =>
      buildLayout(image, value, file, { force, media, timezone, codepage, byteOrder, format, level, bmap, ...job }),
    );
    printWarnings(result.warnings);
    if (given.json) return printJson(result);
    const content = `${counted(result.files, "file")} and ${counted(result.directories, "folder")} (${formatSize(result.contentBytes)})`;
    return printLines([
      ...summariseImage(image, result),
      `Stored ${content} in ${formatDuration(Date.now() - started)}`,
    ]);
  },
);
