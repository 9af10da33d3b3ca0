// The README and the pages under docs/, taken apart.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PROJECT } from "./needs.js";

/** As paths from the project's top, such as `docs/recipes/ci.md`. */
export const PAGES = [
  "README.md",
  ...readdirSync(join(PROJECT, "docs"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name.replaceAll("\\", "/")}`)
    .sort(),
];

export interface Block {
  language: string;
  text: string;
  line: number;
  /** The name that the paragraph before it says to save it under. */
  savedAs: string | undefined;
}

const FENCED = /^```(\w*)\n(.*?)^```$/gms;

const textOf = (page: string) => readFileSync(join(PROJECT, page), "utf8");

export function blocksOf(page: string): Block[] {
  const whole = textOf(page);
  return Array.from(whole.matchAll(FENCED), ({ 1: language, 2: text, index }) => {
    const before = whole.slice(0, index);
    const paragraph = before.trimEnd().split("\n\n").at(-1);
    return { language, text, line: before.split("\n").length, savedAs: /Save this[^`]*`(.+?)`/.exec(paragraph)?.[1] };
  });
}

/** All that is outside the blocks. */
export function proseOf(page: string): string {
  return textOf(page).replace(FENCED, "");
}
