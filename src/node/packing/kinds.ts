// The forms in which an image can be stored. Nothing here loads a codec.

import { extname } from "node:path";
import { DiskwrightError } from "../../base/error.js";

export const OUTPUT_FORMATS = ["raw", "gzip", "zstd", "vhd", "vhd-dynamic"] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

const BY_ENDING: Readonly<Record<string, OutputFormat>> = { ".gz": "gzip", ".zst": "zstd", ".vhd": "vhd" };
/** A raw image under such a name would be taken for what it is not. */
const OTHER_ENDINGS: Readonly<Record<string, string>> = {
  ".xz": "xz",
  ".zip": "zip",
  ".bz2": "bzip2",
  ".7z": "7z",
  ".qcow2": "qemu-img convert",
  ".vhdx": "qemu-img convert",
  ".vmdk": "qemu-img convert",
  ".vdi": "qemu-img convert",
};

export function formatFor(path: string, asked: OutputFormat | undefined): OutputFormat {
  if (asked !== undefined && !OUTPUT_FORMATS.includes(asked))
    throw new DiskwrightError("EINVAL", `the format must be one of ${OUTPUT_FORMATS.join(", ")}, not "${asked}"`);
  const ending = extname(path).toLowerCase();
  if (asked || !OTHER_ENDINGS[ending]) return asked ?? BY_ENDING[ending] ?? "raw";
  const reason = `${ending} files cannot be written; write .zst or .gz, or write a raw image and run ${OTHER_ENDINGS[ending]} on it`;
  throw new DiskwrightError("ENOTSUP", reason, { operation: "create", path });
}
