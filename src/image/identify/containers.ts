// Files that hold an image but are not one: archives, and the disks of virtual machines.

import { shellWord } from "../../base/text.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { present, type Signature } from "./signature.js";

/** Those that reading commands unpack. */
export type Packing = "gzip" | "xz" | "zstd" | "zip" | "vhd";

export interface Container {
  name: string;
  packing?: Packing;
  /** It ends in a command, which the file's name follows. */
  advice: string;
  /** The command also takes the name of the image to make. */
  namesOutput?: true;
}

const UNPACK = "unpack it first";
const OURS = { advice: "unpack it first: diskwright convert", namesOutput: true } as const;
const CONVERT = { advice: "convert it first: qemu-img convert -O raw", namesOutput: true } as const;

const CONTAINERS: (Signature & Container)[] = [
  { name: "gzip", offset: 0, magic: "\x1f\x8b\x08", packing: "gzip", ...OURS },
  { name: "xz", offset: 0, magic: "\xfd7zXZ\0", packing: "xz", ...OURS },
  { name: "zstd", offset: 0, magic: "\x28\xb5\x2f\xfd", packing: "zstd", ...OURS },
  // As pzstd starts a file.
  { name: "zstd", offset: 0, magic: "\x50\x2a\x4d\x18", packing: "zstd", ...OURS },
  { name: "bzip2", offset: 4, magic: "1AY&SY", advice: `${UNPACK}: bunzip2 -k` },
  { name: "zip", offset: 0, magic: "PK\x03\x04", packing: "zip", ...OURS },
  { name: "7-Zip", offset: 0, magic: "7z\xbc\xaf\x27\x1c", advice: `${UNPACK}: 7z x` },
  { name: "tar", offset: 257, magic: "ustar", advice: `${UNPACK}: tar -xf` },
  { name: "qcow2", offset: 0, magic: "QFI\xfb", ...CONVERT },
  { name: "QED", offset: 0, magic: "QED\0", ...CONVERT },
  { name: "VMDK", offset: 0, magic: "KDMV", ...CONVERT },
  { name: "VMDK", offset: 0, magic: "# Disk DescriptorFile", ...CONVERT },
  { name: "VHDX", offset: 0, magic: "vhdxfile", ...CONVERT },
  { name: "dynamic VHD", offset: 0, magic: "conectix", packing: "vhd", ...OURS },
  { name: "VDI", offset: 64, magic: "\x7f\x10\xda\xbe", ...CONVERT },
];

export function detectContainer(disk: CachedDisk): Container | undefined {
  return present(disk, CONTAINERS)[0];
}

/** By a file's first bytes, which may be fewer than a sector. */
export function containerIn(head: Uint8Array): Container | undefined {
  return CONTAINERS.find(
    ({ offset, magic }) => String.fromCharCode(...head.subarray(offset, offset + magic.length)) === magic,
  );
}

/** It ends in the command that makes an image of the file at `path`. */
export function unpackingAdvice({ advice, namesOutput, packing }: Container, path: string): string {
  // For qemu-img, not the same name with `.img`: such a file may well exist, and it overwrites without asking.
  const output = packing && /\.img\.\w+$/.test(path) ? path.replace(/\.\w+$/, "") : `${path}.raw`;
  const paths = namesOutput ? [path, output] : [path];
  return [advice, ...paths.map((word) => shellWord(word))].join(" ");
}

export function containerRefusal(container: Container, path: string): string {
  return `this is ${container.name === "xz" ? "an" : "a"} ${container.name} file, not a raw disk image; ${unpackingAdvice(container, path)}`;
}

/** By the signature alone, so a damaged footer counts. */
export function endsInVhdFooter(disk: CachedDisk): boolean {
  const footer = { name: "fixed VHD", offset: disk.byteLength - 512, magic: "conectix" };
  return footer.offset > 0 && present(disk, [footer]).length > 0;
}
