import { runJob } from "../../src/base/job.js";
import { counted, formatSize, parseSize } from "../../src/base/size.js";
import { printable, typeName } from "../../src/base/text.js";
import { FILE_SYSTEM_NAMES } from "../../src/fs/registry.js";
import { formatVolume } from "../../src/image/volume/format.js";
import { clampedClock } from "../../src/node/source-date.js";
import { parseAddress } from "../address.js";
import { verb } from "../changes.js";
import { command } from "../command.js";
import { editOptions, withEdit } from "../edit.js";
import { UsageError } from "../failure.js";
import { choiceOption, inodesOption, textOption } from "../options.js";

export const format = command(
  {
    arguments: "<volume>",
    summary: "Make an empty volume in a partition or a blank image",
    examples: [
      ["Partition 1, in the width that suits its size", "format sd.img:1 --label BOOT"],
      ["FAT32 in place of whatever partition 2 holds", "format sd.img:2 --fs fat32 --force"],
      ["RFS, as RTEMS's mkrfs makes it", "format sd.img:2 --fs rfs"],
    ],
    notes: "On MBR, a partition type for FAT or for another file system is changed to the new volume's.",
  },
  (parser) =>
    parser.positional("volume", { type: "string", demandOption: true, describe: "IMAGE or IMAGE:PARTITION" }).options({
      fs: choiceOption("File system", FILE_SYSTEM_NAMES, "fat, which picks the width"),
      label: textOption("Volume label, up to 11 characters"),
      "cluster-size": textOption("Bytes in a cluster or an RFS block, such as 4K", parseSize, "by size"),
      ...inodesOption,
      serial: textOption("Volume serial number, such as 1A2B-3C4D", undefined, "from the input"),
      ...editOptions,
      force: { type: "boolean", alias: "f", describe: "Destroy what is there, and allow a device as the image" },
    }),
  (given) => {
    const address = parseAddress(given.volume);
    if ((address.path ?? "/") !== "/") throw new UsageError("format takes a whole volume; leave out the path");
    return withEdit(address.image, { ...given, destroying: given.force }, async (edit, job) => {
      const result = await runJob(
        formatVolume(edit, address.volume, { ...given, time: clampedClock(Date.now)() }),
        job,
      );
      const { volume, replaced, partitionType } = result;
      const facts = [
        volume.label && `label "${volume.label}"`,
        volume.serial && `serial ${volume.serial}`,
        `${volume.type.includes("fat") ? "clusters" : "blocks"} of ${formatSize(volume.clusterSize)}`,
        `${formatSize(volume.freeBytes)} free`,
        volume.inodes && counted(volume.inodes, "inode"),
        volume.byteOrder && `${volume.byteOrder}-endian`,
      ];
      const lines = [
        `${verb(given, "Formatted", "format")} ${given.volume} as ${typeName(volume.type)}: ${facts.filter(Boolean).join(", ")}`,
        ...(replaced ? [`${verb(given, "Destroyed", "destroy")} ${replaced}`] : []),
        ...(partitionType ? [`${verb(given, "Set", "set")} the partition type to ${partitionType}`] : []),
      ];
      return { json: result, lines: lines.map(printable) };
    });
  },
);
