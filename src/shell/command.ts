// What a command is. Its help, its page in the docs and the parsing of its options all come from this one record.

import type { CommandContext } from "./context.js";

/** By letter: what a flag does, or the name of an option's value and what that does. */
export type OptionTable = Readonly<Record<string, string | readonly [value: string, description: string]>>;

export interface ShellCommand {
  readonly name: string;
  /** What `help` lists it under. `user` by default. */
  readonly topic?: string | undefined;
  /** A line for each form, each starting with the name. */
  readonly usage?: string | undefined;
  /** What it does. The first line stands alone in lists. */
  readonly description?: string | undefined;
  readonly aliases?: readonly string[] | undefined;
  /** Without it every word is an operand. With it options may stand anywhere before `--`, and others are refused. */
  readonly options?: OptionTable | undefined;
  /** The first operand ends the options. */
  readonly optionsFirst?: boolean | undefined;
  /** How many operands it takes; any number by default. */
  readonly operands?: readonly [least: number, most?: number] | undefined;
  /** Reading means seeing it. By default it is the superuser's, and `0o555`. */
  readonly mode?: number | undefined;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
  /** @internal In place of 1, for a command whose 1 means something else. */
  readonly statuses?: { readonly failure: number; readonly usage: number } | undefined;
  /** @internal Of its words, those that may name a file that it reads. No redirection may write to one. */
  inputs?(words: readonly string[]): readonly string[];
  /** @internal Its operands are another command, which it runs. */
  readonly wraps?: boolean | undefined;
  /** Without a result its status is 0, or 1 if it has complained. What it throws is printed, and is status 1. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a function without a result must fit
  run(context: CommandContext): number | void | Promise<number | void>;
}

/** As in the POSIX shell. */
export const STATUS = {
  failed: 1,
  syntax: 2,
  forbidden: 126,
  unknown: 127,
  interrupted: 130,
  brokenPipe: 141,
} as const;
