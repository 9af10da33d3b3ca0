// yargs misreads some words: it drops `-` and all that follows `--`, and takes a last `help` for `--help`.
// They pass through it behind a NUL, which no real argument can hold.

import { UsageError } from "./failure.js";

const SHIELD = "\0";

export function shielded(words: readonly string[]): string[] {
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const misread = (word: string): boolean =>
    word === "-" || word === "true" || word === "false" || (word === "help" && words.length > 1);
  return words.flatMap((word, index) => (index === end ? [] : index > end || misread(word) ? SHIELD + word : word));
}

export function bare(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(bare);
  return typeof value === "string" && value.startsWith(SHIELD) ? value.slice(1) : value;
}

export function unshield(given: Record<string, unknown>): void {
  for (const [key, value] of Object.entries(given)) given[key] = bare(value);
}

/** `notation` is yargs', such as `<source> <folder>`. An empty name is mostly a script's unset variable. */
export function checkPositionals(notation: string, given: Record<string, unknown>, standardInput?: string): void {
  for (const name of notation.match(/[\w-]+/g) ?? []) {
    const values = [given[name]].flat();
    if (values.includes("")) throw new UsageError(`<${name}> is empty`);
    if (values.includes("-") && name !== standardInput)
      throw new UsageError(`<${name}> cannot be standard input or output; write ./- for a file of that name`);
  }
}
