import yargs, { type Argv } from "yargs";
import manifest from "../package.json" with { type: "json" };
import { stdout } from "./channel.js";
import { type Command, epilogue, type GroupHelp, runParser } from "./command.js";
import { COMMANDS } from "./commands/index.js";
import { partHelp } from "./commands/part/help.js";
import { reportFailure, UsageError } from "./failure.js";
import { shielded } from "./words.js";

const MISPLACED = "options go after the command";
const ANY_COMMAND = "<command>";

const OVERVIEW: GroupHelp = {
  summary: "Build, partition, edit, check and repair disk images, without root.",
  examples: [
    ["Make a partitioned FAT image of a folder", "build sd.img --from boot/"],
    ["See what is in it", "ls -l sd.img:/"],
    ["Find out what is wrong with it", "check sd.img"],
  ],
  notes: "`diskwright <command> --help` shows a command's options and examples.",
};

/** Commands of two words are listed in the help under their first. */
const GROUPS = new Map([["part", partHelp]]);

function parserFor(name: string, words: string[], positionals: string): Argv {
  return yargs(words)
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
      if (!message) throw error;
      if (message.startsWith("Not enough non-option"))
        throw new UsageError(`an argument is missing: ${name} ${positionals}`);
      const optionFirst = words[0]?.startsWith("-");
      const noCommand = `there is no command "${words[0]}"`;
      if (message.startsWith("Did you mean"))
        throw new UsageError(optionFirst ? MISPLACED : `${noCommand}. ${message}`);
      // Where no command is near enough to recommend, yargs calls every word an unknown argument.
      const unknown = positionals === ANY_COMMAND && !optionFirst && message.startsWith("Unknown argument");
      throw new UsageError(unknown ? noCommand : message);
    });
}

/** Prints the help of the program or of a group, or the version, or says that the words name no command. */
async function explain(name: string, words: string[], group?: string): Promise<void> {
  const help = GROUPS.get(group ?? "") ?? OVERVIEW;
  const parser = parserFor(name, words, ANY_COMMAND)
    .usage(`$0 <command> [options]\n\n${help.summary}`)
    .demandCommand(1, "name a command")
    .recommendCommands()
    .epilogue(epilogue(help));
  const list = (usage: string, summary: string): void => {
    parser.command(usage, summary, {}, () => {
      throw new UsageError(MISPLACED);
    });
  };
  const listedGroups = new Set<string>();
  for (const [key, load] of COMMANDS) {
    const [first = "", second] = key.split(" ");
    if ((second && first) === group) {
      const command = await load();
      list(`${second ?? first} ${command.arguments}`, command.summary);
    } else if (group === undefined && !listedGroups.has(first)) {
      listedGroups.add(first);
      list(`${first} <command>`, GROUPS.get(first)?.summary ?? "");
    }
  }
  if (words.length === 0) {
    parser.showHelp("error");
    throw new UsageError("name a command");
  }
  await runParser(parser, words);
}

const typed = process.argv.slice(2);
const words = typed[0] === "help" ? [...typed.slice(1), "--help"] : typed;
const group = GROUPS.has(words[0] ?? "") ? words[0] : undefined;
const commandWords = words.slice(0, group ? 2 : 1);
const load = COMMANDS.get(commandWords.join(" "));
const named = load ? commandWords : words.slice(0, group ? 1 : 0);
const name = ["diskwright", ...named].join(" ");

let running: Command | undefined;

async function main(): Promise<void> {
  const rest = words.slice(named.length);
  if (!load) return explain(name, rest, group);
  running = await load();
  const given = shielded(rest);
  const work = await running.parse(parserFor(name, given, running.arguments), given);
  await work?.();
}

main().catch((error: unknown) => reportFailure(error, name, running?.statuses));
