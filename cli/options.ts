// Options that several commands share. A value that is wrong in itself is bad usage, found before any work.

import { BYTE_ORDERS } from "../src/base/byte-order.js";
import { parseSize } from "../src/base/size.js";
import { parseTimeZone } from "../src/base/time-zone.js";
import { checkSectorSize, SECTOR_SIZES } from "../src/block/device.js";
import { parseCodePage } from "../src/fs/code-page.js";
import { OUTPUT_FORMATS } from "../src/node/packing/kinds.js";
import type { Declaration, Offer } from "./declarations.js";

interface ValueOption<Value> extends Declaration {
  coerce: (given: unknown) => Value;
}

/** An option with one value. If it is given twice the last one counts, so that scripts can override a default. */
export function valueOption<Value>(
  describe: string,
  parse: (text: string) => Value,
  defaultDescription?: string,
): ValueOption<Value> {
  const coerce = (given: unknown): Value => parse(String([given].flat().at(-1)));
  return { type: "string", requiresArg: true, describe, coerce, ...(defaultDescription ? { defaultDescription } : {}) };
}

/** Text that `check` takes without throwing. */
export function textOption(
  describe: string,
  check?: (text: string) => unknown,
  defaultDescription?: string,
): ValueOption<string> {
  const parse = (text: string): string => {
    check?.(text);
    return text;
  };
  return valueOption(describe, parse, defaultDescription);
}

/** One of some words, in any letter case. */
export function choiceOption<Word extends string>(
  describe: string,
  words: readonly Word[],
  defaultDescription?: string,
): ValueOption<Word> {
  const list = `${words.slice(0, -1).join(", ")} or ${words.at(-1)}`;
  const parse = (text: string): Word => {
    const word = words.find((candidate) => candidate === text.toLowerCase());
    if (word === undefined) throw new Error(`"${text}" is not a ${describe.toLowerCase()}; use ${list}`);
    return word;
  };
  return { ...valueOption(`${describe}: ${list}`, parse, defaultDescription), offers: words };
}

/** A file or folder of the host. An empty name is mostly a script's unset variable. */
export function pathOption(
  name: string,
  offers: "file" | "folder",
  describe: string,
  defaultDescription?: string,
): ValueOption<string> {
  const check = (path: string): void => {
    if (path === "") throw new Error(`--${name} is empty; name a ${offers}, or leave the option out`);
  };
  return { ...textOption(describe, check, defaultDescription), offers };
}

/** `describe` says what it allows in this command. */
export function forceOption(describe: string): { type: "boolean"; alias: "f"; describe: string } {
  return { type: "boolean", alias: "f", describe };
}

export const dryRunOption = {
  "dry-run": { type: "boolean", alias: "n", describe: "Show what would change, and write nothing" },
} as const;

export function imageSizeOption(describe: string, defaultDescription?: string): ValueOption<string> {
  const check = (text: string): unknown => /^auto$/i.test(text) || parseSize(text);
  return { ...textOption(describe, check, defaultDescription), offers: ["auto"] };
}

export const diskIdOption = {
  "disk-id": textOption("Eight hexadecimal digits on MBR, a GUID on GPT", undefined, "from the input"),
};

export const jsonOption = { json: { type: "boolean", describe: "Print the result as JSON" } } as const;

export const environmentOptions = {
  timezone: textOption("Zone of the times in the image: UTC, local, +02:00, Europe/Berlin", parseTimeZone, "UTC"),
  codepage: textOption("Code page of short names and labels: 437, 850, 932 ...", parseCodePage, "850"),
  "byte-order": choiceOption("Byte order of the RTEMS board", BYTE_ORDERS, "detected, or little"),
};

export function sectorSizeOption(defaultDescription: string): ValueOption<number> {
  const parse = (text: string): number => checkSectorSize(parseSize(text));
  const option = valueOption("Bytes in a sector: 512, 1024, 2048 or 4096", parse, defaultDescription);
  return { ...option, offers: SECTOR_SIZES.map(String) };
}

export const mediaOption = {
  media: pathOption("media", "file", "A JSON file that describes the image as a raw flash or NV dump"),
};

/** For every command that opens an existing image. */
export const rawImageOptions = { ...environmentOptions, "sector-size": sectorSizeOption("detected"), ...mediaOption };

export const unpackOption = {
  "max-unpacked": textOption("The most that a compressed image may unpack to", parseSize, "64G"),
};

/** For those that can do with reading it, and so take a compressed one too. */
export const imageOptions = { ...rawImageOptions, ...unpackOption };

/** For the commands that write a whole image file. */
export const storingOptions = {
  format: choiceOption("Form of the file", OUTPUT_FORMATS, "by its name: .gz, .zst, .vhd, or else raw"),
  level: valueOption("How hard to compress: 1 to 9 for gzip, 1 to 19 for zstd", (text) => {
    if (/^\d+$/.test(text)) return Number(text);
    throw new Error(`--level takes a whole number, not "${text}"`);
  }),
  bmap: pathOption("bmap", "file", "Also write a block map for bmaptool to this file"),
};

/** A positional argument that must be there. */
export function argument(
  offers: Offer,
  describe: string,
): { type: "string"; demandOption: true; describe: string; offers: Offer } {
  return { type: "string", demandOption: true, describe, offers };
}

export const imageArgument = argument("file", "The image file");
export const volumeArgument = argument("volume", "IMAGE or IMAGE:PARTITION");

/** The `<paths..>` of a command. */
export function pathsArgument(
  describe = "IMAGE:/PATH or IMAGE:PARTITION:/PATH",
): ReturnType<typeof argument> & { array: true } {
  return { ...argument("address", describe), array: true };
}

export const preserveOption = {
  preserve: { type: "boolean", describe: "On RFS, keep the host's owners and exact modes" },
} as const;

/** For what is copied to the host from a volume that records owners. */
export const privilegeOptions = {
  owners: { type: "boolean", describe: "Keep owners and groups on the host; needs the right to" },
  "set-id": { type: "boolean", describe: "Keep set-user-ID and set-group-ID bits on the host" },
} as const;
