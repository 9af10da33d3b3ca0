// What a command declares to yargs, read back for checking a line, suggesting an option and completing a word.

import type { Argv, Options } from "yargs";

/**
 * What completion offers for a value: these words, a `file` or `folder` of the host, a file or a `volume` in one, or
 * an `address`, which may also be a path inside.
 */
export type Offer = readonly string[] | "file" | "folder" | "volume" | "address";

/** yargs passes over the key that it does not know. */
export interface Declaration extends Options {
  offers?: Offer;
}

export interface DeclaredOption extends Declaration {
  name: string;
}

export interface Declarations {
  /** In order; the last may take several words. */
  positionals: Declaration[];
  /** By each spelling: `--force` and `-f`, and `--no-force` too. */
  options: Map<string, DeclaredOption>;
}

const PROGRAM_OPTIONS = {
  help: { type: "boolean", alias: "h", describe: "Show help" },
  version: { type: "boolean", describe: "Show version number" },
} as const;

/** `builder` may call only `positional` and `options`. */
export function declarationsOf(builder: (parser: Argv) => unknown): Declarations {
  const declared: Declarations = { positionals: [], options: new Map() };
  const recorder = {
    positional(_name: string, declaration: Declaration): unknown {
      declared.positionals.push(declaration);
      return recorder;
    },
    options(options: Record<string, Declaration>): unknown {
      for (const [name, declaration] of Object.entries(options)) {
        const letters = [declaration.alias ?? []].flat().map((letter) => `-${letter}`);
        const negated = declaration.type === "boolean" ? [`--no-${name}`] : [];
        const option = { ...declaration, name };
        for (const spelling of [`--${name}`, ...letters, ...negated]) declared.options.set(spelling, option);
      }
      return recorder;
    },
  };
  builder(recorder as unknown as Argv);
  recorder.options(PROGRAM_OPTIONS);
  return declared;
}

export interface GivenOption {
  spelling: string;
  /** Undefined if the command has no such option. */
  option: DeclaredOption | undefined;
  value: string | undefined;
}

/** Tells options and their values from the other words, which have been through `shielded`. */
export function sortWords(
  { options }: Declarations,
  words: readonly string[],
): { given: GivenOption[]; positionals: string[] } {
  const given: GivenOption[] = [];
  const positionals: string[] = [];
  for (const word of words) {
    const last = given.at(-1);
    // As yargs has it, a value may be a negative number.
    if (last && lacksValue(last) && !/^-\D/.test(word)) last.value = word;
    else if (word.startsWith("-")) {
      const [, head = "", value] = /^([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
      const spellings = head.startsWith("--") ? [head] : Array.from(head.slice(1), (letter) => `-${letter}`);
      for (const [index, spelling] of spellings.entries())
        given.push({
          spelling,
          option: options.get(spelling),
          value: index === spellings.length - 1 ? value : undefined,
        });
    } else positionals.push(word);
  }
  return { given, positionals };
}

export function lacksValue({ option, value }: GivenOption): boolean {
  return option?.type === "string" && value === undefined;
}
