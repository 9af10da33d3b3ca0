// Puts an image into a kernel as a board would find it: a disk, its partitions, and their volumes under /mnt.
// A damaged or blank image is still a disk, since the shell has the commands that mend it.

import { DiskwrightError, hasCode } from "../base/error.js";
import { BufferCache } from "../block/buffer-cache.js";
import type { BlockDevice } from "../block/device.js";
import { LargeSectorDevice } from "../block/large-sector-device.js";
import { containerRefusal, detectContainer } from "../image/identify/containers.js";
import { detectContents } from "../image/identify/detect.js";
import type { Dump } from "../image/media/dump.js";
import type { Disk } from "../kernel/block/disk.js";
import type { Kernel } from "../kernel/kernel.js";

export interface ImageDisk {
  /** Its device node. */
  readonly path: string;
  /** What the command line calls it, such as `sd.img:5`. */
  readonly address: string;
  readonly bytes: number;
  /** Where its volume is mounted. */
  readonly mount: string | undefined;
}

export interface AttachedImage {
  /** The whole disk, and then its partitions. */
  readonly disks: ImageDisk[];
  readonly warnings: string[];
}

const LETTERS = "abcdefghijklmnopqrstuvwxyz";
export const MOST_IMAGES = LETTERS.length;

/** A file's sectors are those that its table was made for. */
function withItsSectors(device: BlockDevice, name: string, given: number | undefined): BlockDevice {
  const cache = new BufferCache();
  const disk = cache.attach(device);
  const contents = detectContents(cache, disk, given);
  const container = contents.kind === "unknown" && detectContainer(disk);
  if (container) throw new DiskwrightError("EMEDIUMTYPE", containerRefusal(container, name), { path: name });
  const found =
    contents.kind === "table" ? contents.table.sectorSize : contents.kind === "volume" && contents.sectorSize;
  const sectorSize = given ?? (found || device.sectorSize);
  if (disk.byteLength < sectorSize) {
    throw new DiskwrightError("EMEDIUMTYPE", "it is shorter than one sector; see `diskwright create`", { path: name });
  }
  return sectorSize > device.sectorSize ? new LargeSectorDevice(device, sectorSize) : device;
}

/** With the driver that the board has. */
function driveDump({ disks }: Kernel, { medium, media: { description } }: Dump, name: string): Disk {
  return description.format === "flashdisk"
    ? disks.createFlashDisk({ ...description, medium, name })
    : disks.createNvDisk({ ...description, medium, name });
}

function mountIfKnown({ fs }: Kernel, source: string): string | undefined {
  const path = source.replace("/dev/", "/mnt/");
  fs.mkdir(path, { recursive: true });
  try {
    fs.mount({ type: "auto", source, target: path });
  } catch (error) {
    fs.rmdir(path);
    if (hasCode(error, "EINVAL")) return undefined;
    throw error;
  }
  return path;
}

/** What a board's scripts take for granted. */
export function makeUsualFolders({ fs }: Kernel): void {
  for (const path of ["/mnt", "/tmp"]) fs.mkdir(path);
  fs.chmod("/tmp", 0o1777);
}

/** The image of index 0 is `/dev/hda`. `name` is for messages. */
export function attachImage(
  kernel: Kernel,
  index: number,
  image: {
    device: BlockDevice;
    dump?: Dump | undefined;
    name: string;
    sectorSize?: number | undefined;
    mount?: boolean | undefined;
  },
): AttachedImage {
  const { name } = image;
  const path = `/dev/hd${LETTERS[index]}`;
  const whole = image.dump
    ? driveDump(kernel, image.dump, path)
    : kernel.disks.attach(withItsSectors(image.device, name, image.sectorSize), path);
  const warnings: string[] = [];
  const warning = <Result>(subject: string, action: () => Result): Result | undefined => {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof DiskwrightError)) throw error;
      warnings.push(`${subject}: ${[error.reason, ...error.problems].join("; ")}; see \`diskwright check\``);
      return undefined;
    }
  };
  const describe = (disk: Disk, address: string, mounts: boolean): ImageDisk => ({
    path: disk.label,
    address,
    bytes: disk.sectorCount * disk.sectorSize,
    mount:
      mounts && image.mount !== false
        ? warning(`${address} is not mounted`, () => mountIfKnown(kernel, disk.label))
        : undefined,
  });
  const disks = warning(`the partitions of ${name} are left alone`, () => {
    const table = kernel.partitionTables.readIfAny(path);
    if (!table) return [describe(whole, name, true)];
    warnings.push(...table.problems.map((problem) => `${name}: ${problem}`));
    const parts = kernel.partitionTables.register(path, table.partitions);
    const addresses = table.partitions.map(({ imageNumber }) => `${name}:${imageNumber}`);
    return [describe(whole, name, false), ...parts.map((disk, at) => describe(disk, addresses[at] as string, true))];
  });
  return { disks: disks ?? [describe(whole, name, false)], warnings };
}
