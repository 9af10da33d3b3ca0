import yargs, { type ArgumentsCamelCase, type Argv } from "yargs";
import manifest from "../package.json" with { type: "json" };
import { withMedia } from "../src/node/media/index.js";
import { stdout } from "./channel.js";
import { type Declarations, declarationsOf } from "./declarations.js";
import { type FailureStatuses, UsageError } from "./failure.js";
import { checkWords } from "./mistakes.js";
import { print } from "./output.js";
import { checkPositionals, shielded, unshield } from "./words.js";

export interface CommandHelp {
  /** The positional arguments, in yargs' notation. */
  arguments: string;
  summary: string;
  /** What each shows, and what follows `diskwright`. */
  examples: [purpose: string, words: string][];
  notes?: string;
  /** The positional argument for which `-` means standard input. */
  standardInput?: string;
  /** Where a word too many may belong. */
  surplus?: string;
  /** For a command to which 1 and 2 mean something else. */
  statuses?: FailureStatuses;
}

/** For the program, and for the first word of commands that have two. */
export type GroupHelp = Pick<CommandHelp, "summary" | "examples" | "notes">;

export interface Command extends CommandHelp {
  declarations(): Declarations;
  /** `name` is what was typed before `words`. */
  run(name: string, words: string[]): Promise<void>;
}

/** All the commands. The one that needs the others is given this, since the list imports it. */
export interface Catalogue {
  COMMANDS: ReadonlyMap<string, () => Promise<Command>>;
  GROUPS: ReadonlyMap<string, GroupHelp>;
  entriesOf(group?: string): Promise<{ name: string; summary: string }[]>;
}

export function parserFor(name: string): Argv {
  return yargs()
    .scriptName(name)
    .locale("en")
    .parserConfiguration({
      // A label such as 2024 or 1e3 is text, and so is a file called 007.
      "parse-numbers": false,
      "parse-positional-numbers": false,
      "dot-notation": false,
    })
    .strict()
    .version(manifest.version)
    .alias("help", "h")
    .wrap(Math.min(stdout.terminal?.columns || 100, 100))
    .exitProcess(false)
    .fail((message, error) => {
      throw message ? new UsageError(message) : error;
    });
}

/** Examples get a line each: in yargs' two columns they would wrap, and could not be pasted. */
export function epilogue({ examples, notes }: Pick<CommandHelp, "examples" | "notes">): string {
  const lines = examples.map(([purpose, words]) => `  # ${purpose}\n  diskwright ${words}`);
  return `Examples:\n${lines.join("\n")}${notes ? `\n\n${notes}` : ""}`;
}

/** yargs would print help and the version through `console`, which hides a failure to write them. */
export async function runParser(parser: Argv, words: string[]): Promise<void> {
  let text = "";
  await parser.parseAsync(words, {}, (_error, _given, output) => {
    text = output;
  });
  if (text !== "") await print(`${text}\n`);
}

/** Declares a command so that its handler's arguments are typed from its builder. */
export function command<Arguments>(
  help: CommandHelp,
  builder: (parser: Argv) => Argv<Arguments>,
  handler: (given: ArgumentsCamelCase<Arguments>) => Promise<void>,
): Command {
  return {
    ...help,
    declarations: () => declarationsOf(builder),
    async run(name, typed) {
      const words = shielded(typed);
      checkWords(declarationsOf(builder), words, `${name} ${help.arguments}`.trim(), help.surplus);
      const parser = parserFor(name);
      let work: (() => Promise<void>) | undefined;
      // As the default command: for any other, yargs lays out the whole help text on every run.
      parser.command(
        `$0 ${help.arguments}`.trim(),
        help.summary,
        (own) => builder(own.middleware(unshield, true)).epilogue(epilogue(help)),
        (given) => {
          checkPositionals(help.arguments, given, help.standardInput);
          const { media } = given;
          work = () => handler(typeof media === "string" ? withMedia({ ...given, media }) : given);
        },
      );
      await runParser(parser, words);
      await work?.();
    },
  };
}
