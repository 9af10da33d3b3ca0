// The library's messages are worded for a terminal.

import { printable } from "../../base/text.js";

/** What the page has a control for. */
const REWORDINGS: [RegExp, string][] = [
  [/(?:see|run) `diskwright check(?: --repair)?`/g, "run the check"],
  [/partitions\[0\]\.?\w*: /g, ""],
  [/(try|use) --fs exfat/g, "$1 exFAT"],
  [/; --max-unpacked SIZE raises the limit/g, ""],
  [/which needs --media FILE/g, "which only the command line opens"],
];

export function reworded(message: string): string {
  return printable(REWORDINGS.reduce((text, [pattern, words]) => text.replace(pattern, words), message));
}

/** A name at the start keeps its letter case. */
export function capitalised(text: string): string {
  return text.replace(/^[a-z](?=[a-z]*[ ,;])/, (letter) => letter.toUpperCase());
}
