// The options of a new volume, for `build` and `format`.

import { parseSize } from "../src/base/size.js";
import { FILE_SYSTEM_NAMES } from "../src/fs/registry.js";
import { choiceOption, textOption, valueOption } from "./options.js";

function parseInodes(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new Error(`"${text}" is not a number of inodes; write it like 5000`);
}

export const volumeOptions = {
  fs: choiceOption("File system", FILE_SYSTEM_NAMES, "fat, which picks the width"),
  label: textOption("Volume label, up to 11 characters"),
  "cluster-size": textOption("Bytes in a cluster or an RFS block, such as 4K", parseSize, "by size"),
  inodes: valueOption(
    "On RFS, the fewest files, folders and links to have room for",
    parseInodes,
    "by size and content",
  ),
  serial: textOption("Volume serial number, such as 1A2B-3C4D", undefined, "from the input"),
};
