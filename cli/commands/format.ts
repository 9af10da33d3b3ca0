import { runJob } from "../../src/base/job.js";
import { counted, formatSize } from "../../src/base/size.js";
import { printable, typeName } from "../../src/base/text.js";
import { formatVolume } from "../../src/image/volume/format.js";
import { clampedClock } from "../../src/node/source-date.js";
import { volumeAddress } from "../address.js";
import { command } from "../command.js";
import { editOptions, withEdit } from "../edit.js";
import { forceOption, volumeArgument } from "../options.js";
import { verb } from "../report.js";
import { volumeOptions } from "../volume-options.js";

export const format = command(
  {
    arguments: "<volume>",
    summary: "Make an empty volume in a partition or a blank image",
    surplus: "a partition is joined to its image, like sd.img:1",
    examples: [
      ["Partition 1, in the width that suits its size", "format sd.img:1 --label BOOT"],
      ["FAT32 in place of whatever partition 2 holds", "format sd.img:2 --fs fat32 --force"],
      ["RFS, as RTEMS's mkrfs makes it", "format sd.img:2 --fs rfs"],
    ],
    notes: "On MBR, a partition type for FAT or for another file system is changed to the new volume's.",
  },
  (parser) =>
    parser.positional("volume", volumeArgument).options({
      ...volumeOptions,
      ...editOptions,
      force: forceOption("Destroy what is there, and allow a device as the image"),
    }),
  (given) => {
    const address = volumeAddress(given.volume);
    return withEdit(address.image, { ...given, destroying: given.force }, async (edit, job) => {
      const result = await runJob(
        formatVolume(edit, address.volume, { ...given, time: clampedClock(Date.now)() }),
        job,
      );
      const { volume, replaced, partitionType } = result;
      const facts = [
        volume.label && `label "${volume.label}"`,
        volume.serial && `serial ${volume.serial}`,
        `${volume.inodes === undefined ? "clusters" : "blocks"} of ${formatSize(volume.clusterSize)}`,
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
