// The arguments and options that the commands for partition tables share.

import { parseSize } from "../../../src/base/size.js";
import { isRest } from "../../../src/image/table/edit.js";
import { parseAttributes } from "../../../src/partition/gpt-attributes.js";
import { TYPE_NAMES } from "../../../src/partition/types.js";
import { choiceOption, diskIdOption, textOption } from "../../options.js";

export const PARTITION_NAMES = "A number, a GPT name or a volume label";

export const alignOption = {
  align: textOption("The boundary on which partitions start, such as 4M or 1s", parseSize, "1M"),
};

export function tableOptions(defaultTable: string) {
  return {
    table: choiceOption("Partition table", ["mbr", "gpt"] as const, defaultTable),
    ...diskIdOption,
  };
}

/** `defaults` are those of a new partition. */
export function partitionOptions(defaults: Partial<Record<"size" | "start" | "type" | "uuid", string>> = {}) {
  const checkSize = (text: string): unknown => isRest(text) || parseSize(text.replace(/^\+/, ""));
  return {
    size: {
      ...textOption("A size such as 64M, or rest for all that is free there", checkSize, defaults.size),
      offers: ["rest"],
    },
    start: textOption("Where it starts, such as 4M or 8192s", parseSize, defaults.start),
    type: {
      ...textOption("A name such as esp, fat32 or linux, an MBR byte or a GUID", undefined, defaults.type),
      offers: TYPE_NAMES,
    },
    bootable: { type: "boolean", describe: "Mark it active, for a PC BIOS or a boot ROM" },
    name: textOption("GPT: its name, up to 36 characters"),
    uuid: textOption("GPT: its own GUID", undefined, defaults.uuid),
    attributes: textOption("GPT: names or bit numbers, such as required,hidden,55", parseAttributes),
  } as const;
}
