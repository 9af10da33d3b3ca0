// The report of `check` for people: what is wrong, where, and what to type next.

import { lstatSync, statSync } from "node:fs";
import { basename } from "node:path";
import { formatSize } from "../src/base/size.js";
import { printable, shellWord } from "../src/base/text.js";
import { countOf, describeOutcome, isFault } from "../src/image/check/wording.js";
import type { CheckOptions, CheckResult } from "../src/node/check-image.js";
import type { UndoResult } from "../src/node/undo-repair.js";
import type { Address } from "./address.js";
import { volumeName } from "./address.js";
import { stdout } from "./channel.js";
import { summariseMedia } from "./media-report.js";
import { styled } from "./output.js";

export type CheckFlags = CheckOptions & { all?: boolean | undefined; json?: boolean | undefined };

/** As an argument that cannot be taken for an option. */
function pathWord(path: string): string {
  return shellWord(path.startsWith("-") ? `./${path}` : path);
}

function isDevice(image: string): boolean {
  return statSync(image, { throwIfNoEntry: false })?.isFile() === false;
}

function unusedUndoName(image: string): string {
  const stem = isDevice(image) ? basename(image) : image;
  for (let number = 1; ; number++) {
    const name = `${stem}${number > 1 ? `.${number}` : ""}.undo`;
    try {
      lstatSync(name);
    } catch {
      return name;
    }
  }
}

/** The options that change how the image is read. */
function readingWords({ codepage, timezone, media, sectorSize, byteOrder, maxUnpacked }: CheckFlags): string[] {
  return Object.entries({
    codepage,
    timezone,
    media,
    "sector-size": sectorSize,
    "byte-order": byteOrder,
    "max-unpacked": maxUnpacked,
  }).flatMap(([name, value]) => (value === undefined ? [] : `--${name}=${shellWord(String(value))}`));
}

function repairCommand(address: Address, flags: CheckFlags): string {
  const { image } = address;
  return [
    `diskwright check ${pathWord(volumeName(address))} --repair`,
    `--undo-file ${pathWord(flags.undoFile ?? unusedUndoName(image))}`,
    ...(flags.target === undefined ? [] : [`--target ${flags.target}`]),
    ...readingWords(flags),
    ...(isDevice(image) || (flags.force && flags.undoFile !== undefined) ? ["--force"] : []),
  ].join(" ");
}

function* nextSteps(result: CheckResult, address: Address, flags: CheckFlags): Generator<string> {
  const { image } = address;
  if (result.dryRun) yield "Dry run: nothing was written";
  else if (flags.undoFile !== undefined && result.undoFile === null)
    yield `Nothing was written, so there is no undo file ${flags.undoFile}`;
  if (result.undoFile !== null) {
    const media = flags.media === undefined ? "" : ` --media=${shellWord(String(flags.media))}`;
    const force = isDevice(image) ? " --force" : "";
    yield `To take the repair back: diskwright check ${pathWord(image)} --undo ${pathWord(result.undoFile)}${media}${force}`;
  }

  const left = result.findings.filter((finding) => isFault(finding) && !finding.repaired);
  if (left.some(({ repairable, wouldRepair }) => wouldRepair ?? (repairable && !flags.repair))) {
    yield `To repair: ${repairCommand(address, flags)}`;
    return;
  }
  if (left.length === 0) return;
  // What a target demands is no reason to rescue files.
  const damaged =
    flags.target === undefined &&
    result.volumes.find(({ partition }) => left.some((fault) => fault.partition === partition));
  if (!damaged) {
    yield `What to do about ${countOf(left) === 1 ? "the fault that is" : "the faults that are"} left is said above`;
    return;
  }
  const volume = pathWord(damaged.partition === null ? image : `${image}:${damaged.partition}`);
  yield `To save the files first: ${["diskwright extract", volume, "rescued", ...readingWords(flags)].join(" ")}`;
}

export function* describeCheck(result: CheckResult, address: Address, flags: CheckFlags): Generator<string> {
  const name = volumeName(address);
  if (result.media) yield summariseMedia(result.media);
  yield* describeOutcome(result, name, {
    ...flags,
    repairOption: "--repair",
    allOption: flags.all ? undefined : "--all",
    columns: stdout.terminal?.columns,
    styled: (style, text) => styled(stdout, style, text),
  });
  for (const line of nextSteps(result, address, flags)) yield printable(line);
}

export function describeUndo({ image, restoredBytes: bytes, dryRun }: UndoResult): string[] {
  const summary =
    bytes === 0
      ? `${image} is already as it was before the repair`
      : `${dryRun ? "Would restore" : "Restored"} ${formatSize(bytes)}: ${image} ${dryRun ? "would be" : "is"} as it was before the repair`;
  return [printable(summary), ...(dryRun ? ["Dry run: nothing was written"] : [])];
}
