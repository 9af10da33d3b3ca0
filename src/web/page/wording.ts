// The library's messages are worded for a terminal.

import { printable } from "../../base/text.js";

/** What the page has a control for. */
const REWORDINGS: [RegExp, string][] = [
  [/(?:see|run) `diskwright check(?: --repair)?`/g, "run the check"],
  [/what `diskwright check` finds/g, "what the check finds"],
  [/try `diskwright check [^`]+ --repair`/g, "try a repair"],
  [/copy it out with `diskwright cp [^`]+`, edit it, and copy it back/g, "edit it under Files"],
  [/(?::| with) `diskwright (?:cp|mv) [^`]+`(?: and a new path)?/g, ", under Files"],
  [/: `diskwright build new\.img --from \w+ --target [\w-]+`/g, ", under New image, with this target"],
  [/(Repair(?:ed)?: make them the same), which setting the label .*/g, "$1"],
  [/^(?:size|target|table): /, ""],
  [/leave out the key target/g, "choose no target"],
  [/leave out the key (label|size|table)/g, "leave out the $1"],
  [/anew with `--fs fat`/g, "anew with the file system left automatic"],
  [/use --fs fat,/g, "leave the file system automatic,"],
  [/--size (\S+) would/g, "a size of $1 would"],
  [/partitions\[0\]\.?\w*: /g, ""],
  [/(try|use) --fs exfat/g, "$1 exFAT"],
  [/(try|use) --fs fat32/g, "$1 FAT32"],
  [/(try|use) --fs rfs/g, "$1 RFS"],
  [/; --max-unpacked SIZE raises the limit/g, ""],
  [/which needs --media FILE/g, "which only the command line opens"],
  [/ \(see --codepage\)/g, ""],
  [
    /(use (?:a larger )?--(?:cluster|sector)-size(?: \w+)?|with --byte-order)(?: or byteOrder)?/g,
    "$1 on the command line",
  ],
];

export function reworded(message: string): string {
  return printable(REWORDINGS.reduce((text, [pattern, words]) => text.replace(pattern, words), message));
}

/** A name at the start keeps its letter case. */
export function capitalised(text: string): string {
  return text.replace(/^[a-z](?=[a-z]*[ ,;])/, (letter) => letter.toUpperCase());
}
