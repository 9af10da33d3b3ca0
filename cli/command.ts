import type { ArgumentsCamelCase, Argv } from "yargs";
import { withMedia } from "../src/node/media/index.js";
import type { FailureStatuses } from "./failure.js";
import { print } from "./output.js";
import { checkPositionals, unshield } from "./words.js";

export interface CommandHelp {
  /** The positional arguments, in yargs' notation. */
  arguments: string;
  summary: string;
  /** What each shows, and what follows `diskwright`. */
  examples: [purpose: string, words: string][];
  notes?: string;
  /** The positional argument for which `-` means standard input. */
  standardInput?: string;
  /** For a command to which 1 and 2 mean something else. */
  statuses?: FailureStatuses;
}

/** For the program, and for the first word of commands that have two. */
export type GroupHelp = Pick<CommandHelp, "summary" | "examples" | "notes">;

export interface Command extends CommandHelp {
  /** Returns the work to do; nothing if the parser only printed help. */
  parse(parser: Argv, words: string[]): Promise<(() => Promise<void>) | undefined>;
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
    async parse(parser, words) {
      let work: (() => Promise<void>) | undefined;
      // As the default command: for any other, yargs lays out the whole help text on every run.
      parser.command(
        `$0 ${help.arguments}`,
        help.summary,
        (own) => builder(own.middleware(unshield, true)).epilogue(epilogue(help)),
        (given) => {
          checkPositionals(help.arguments, given, help.standardInput);
          const { media } = given;
          work = () => handler(typeof media === "string" ? withMedia({ ...given, media }) : given);
        },
      );
      await runParser(parser, words);
      return work;
    },
  };
}
