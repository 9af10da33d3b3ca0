import { DiskwrightError } from "../../src/base/error.js";
import { counted, formatCount, parseSize } from "../../src/base/size.js";
import type { Structures } from "../../src/fs/structures.js";
import type { ImageOptions } from "../../src/image/disk-image.js";
import { type ByteSource, batchesOf, partOf } from "../../src/image/dump/byte-source.js";
import { type ByteRange, StructureFinder, shifted } from "../../src/image/dump/fields.js";
import { DUMP_BATCH_BYTES, HexDump } from "../../src/wasm/dump.js";
import { disklessEngine } from "../../src/wasm/engine.js";
import { command } from "../command.js";
import { type Subject, withSubject } from "../dump-subject.js";
import { UsageError } from "../failure.js";
import { fieldLines, fieldsAsJson, hexOf } from "../field-report.js";
import { argument, imageOptions, jsonOption, textOption } from "../options.js";
import { print, printJson, printLines } from "../output.js";

/** A size, or a number as the dump itself prints them. */
function parsePosition(text: string, sectorSize?: number): number {
  const [, digits, sectors = ""] = /^\s*(0x[0-9a-f]+)(s?)\s*$/i.exec(text) ?? [];
  return parseSize(digits === undefined ? text : `${BigInt(digits)}${sectors}`, sectorSize);
}

async function printHex(source: ByteSource, offset: number, squeeze: boolean): Promise<void> {
  if (source.byteLength === 0) return;
  const engine = disklessEngine();
  const dump = new HexDump(engine, offset, squeeze);
  try {
    for (const batch of batchesOf(source, engine.transfer.subarray(0, DUMP_BATCH_BYTES))) {
      const lines = dump.lines(batch);
      if (lines.length > 0) await print(lines);
    }
  } finally {
    // After a failure too: it says how far a run of repeated lines went.
    await print(dump.lastLine());
  }
}

/** The length comes last, so that a read which fails still leaves JSON, and a true one. */
async function printHexAsJson(source: ByteSource, offset: number): Promise<void> {
  let length = 0;
  await print(`{\n  "offset": ${offset},\n  "hex": "`);
  try {
    for (const batch of batchesOf(source, new Uint8Array(DUMP_BATCH_BYTES))) {
      await print(hexOf(batch));
      length += batch.length;
    }
  } finally {
    await print(`",\n  "length": ${length}\n}\n`);
  }
}

function structuresOf(
  { source, container, sectorSize }: Subject,
  range: ByteRange | undefined,
  options: ImageOptions,
  path: string,
): [Structures, sectorSize: number] {
  const finder = new StructureFinder(container?.image ?? source, options);
  const start = container?.byteOffset ?? 0;
  const found = range
    ? finder.within({ ...range, offset: start + range.offset })
    : finder.own().filter(({ unused }) => !unused);
  const structures = shifted(found, -start).filter(({ offset }) => offset >= 0 && offset < source.byteLength);
  if (structures.length > 0) return [structures, sectorSize ?? finder.sectorSize];
  const foreign = !range?.offset && finder.foreignName;
  const reason = foreign
    ? `this is ${foreign}, and only partition tables, FAT, exFAT and RFS have their fields labelled`
    : `no partition table, FAT boot sector or RFS structure can be told at offset ${formatCount(range?.offset ?? 0)}`;
  throw new DiskwrightError("EMEDIUMTYPE", `${reason}; without --fields, dump shows the bytes`, {
    operation: "dump",
    path,
  });
}

export const dump = command(
  {
    arguments: "<what>",
    summary: "Show the bytes of an image, a partition or a file, or label their fields",
    surplus: "a partition is joined to its image, like sd.img:1",
    examples: [
      ["The first sector", "dump sd.img --length 1s"],
      ["The fields of the partition table", "dump sd.img --fields"],
      ["The fields of partition 1's boot sector", "dump sd.img:1 --fields"],
      ["Whatever structure lies at a sector", "dump sd.img --fields --offset 2048s"],
      ["Part of a file in the image", "dump sd.img:/kernel8.img --offset 0x30 --length 64"],
    ],
    notes: "Offsets count from the start of what is named. IMAGE alone is the whole file, whatever it holds.",
  },
  (parser) =>
    parser.positional("what", argument("address", "IMAGE, IMAGE:PARTITION or IMAGE:/PATH")).options({
      offset: textOption("Where to start: 512, 0x1be, 1M, 2048s", parsePosition, "0"),
      length: textOption("How much to show", parsePosition, "all the rest"),
      all: { type: "boolean", alias: "v", describe: "Show repeated lines too, instead of a *" },
      fields: { type: "boolean", describe: "Label the fields of partition tables, boot sectors and inodes" },
      ...imageOptions,
      ...jsonOption,
    }),
  (given) => {
    if (given.fields && given.length !== undefined && parsePosition(given.length) === 0)
      throw new UsageError("--fields needs a --length of at least one byte");
    return withSubject(given.what, given, (subject) => {
      const { source } = subject;
      const [offset = 0, length] = [given.offset, given.length].map((text) => {
        if (text === undefined) return undefined;
        if (!/s\s*$/i.test(text)) return parsePosition(text);
        return parsePosition(text, subject.sectorSize ?? new StructureFinder(source, given).sectorSize);
      });
      if (offset > 0 && offset >= source.byteLength) {
        const reason = `offset ${formatCount(offset)} is past the end; there ${source.byteLength === 1 ? "is" : "are"} ${counted(source.byteLength, "byte")}`;
        throw new DiskwrightError("EINVAL", reason, { operation: "dump", path: given.what });
      }
      if (given.fields) {
        const range = (given.offset ?? given.length) === undefined ? undefined : { offset, length };
        const found = structuresOf(subject, range, given, given.what);
        return given.json ? printJson(fieldsAsJson(...found)) : printLines(fieldLines(...found));
      }
      const part = partOf(source, offset, length ?? source.byteLength);
      return given.json ? printHexAsJson(part, offset) : printHex(part, offset, !given.all);
    });
  },
);
