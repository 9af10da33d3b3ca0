import { DiskwrightError, hasCode } from "../../src/base/error.js";
import { describeImage, type ImageInfo } from "../../src/image/describe.js";
import type { ImageOptions } from "../../src/image/disk-image.js";
import { containerIn, containerRefusal } from "../../src/image/identify/containers.js";
import { FileDevice } from "../../src/node/file-device.js";
import { openDump } from "../../src/node/media/index.js";
import { parseAddress } from "../address.js";
import { command } from "../command.js";
import { UsageError } from "../failure.js";
import { adviseOnVolumes, summariseImage } from "../image-summary.js";
import { openDevice, withImage } from "../open.js";
import { imageOptions, jsonOption } from "../options.js";
import { printJson, printLines, printWarnings } from "../output.js";

/** A VMDK descriptor or a well-packed archive can be shorter than a sector, of which a device shows nothing. */
function namingContainer(error: unknown, path: string): unknown {
  if (!hasCode(error, "EMEDIUMTYPE")) return error;
  const file = FileDevice.open(path);
  try {
    const container = file.sectorCount === 0 && containerIn(file.readBytes(0, new Uint8Array(file.byteLength)));
    if (!container) return error;
    return new DiskwrightError("EMEDIUMTYPE", containerRefusal(container, path), { operation: "open", path });
  } finally {
    file.close();
  }
}

async function infoOf(path: string, options: ImageOptions): Promise<ImageInfo> {
  if (options.media === undefined)
    return withImage(path, options, async ({ image, byteLength }) => describeImage(image, byteLength));
  // Not opened as an image, which a lost block could prevent.
  const file = await openDevice(path, options);
  try {
    return openDump(file, path, options.media).describe(options);
  } finally {
    file.close();
  }
}

export const info = command(
  {
    arguments: "<image>",
    summary: "Show an image's partitions and volumes",
    examples: [
      ["Partitions, labels and free space", "info sd.img"],
      ["The same for a script, with GPT's UUIDs", "info sd.img --json"],
    ],
    notes:
      "Volumes that cannot be opened, such as ext4 and NTFS, are named too. A file that is not a raw image, such as qcow2 or zip, is an error that says how to make one of it.",
  },
  (parser) =>
    parser
      .positional("image", { type: "string", demandOption: true, describe: "The image file" })
      .options({ ...imageOptions, ...jsonOption }),
  (given) => {
    const address = parseAddress(given.image);
    return infoOf(address.image, given)
      .then((description) => {
        if (address.volume ?? address.path)
          throw new UsageError(`info describes a whole image: diskwright info ${address.image}`);
        printWarnings(description.warnings);
        if (given.json) return printJson(description);
        return printLines([...summariseImage(address.image, description), ...adviseOnVolumes(description)]);
      })
      .catch((error: unknown) => {
        throw namingContainer(error, address.image);
      });
  },
);
