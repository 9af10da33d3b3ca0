// What happens when the words name no command: the help of the program or of a group, the version, or a suggestion.

import { epilogue, type GroupHelp, parserFor, runParser } from "./command.js";
import { COMMANDS, entriesOf, GROUPS } from "./commands/index.js";
import { declarationsOf } from "./declarations.js";
import { UsageError } from "./failure.js";
import { ASKING, checkWords, unknownCommand } from "./mistakes.js";

const OVERVIEW: GroupHelp = {
  summary: "Build, partition, edit, check and repair disk images, without root.",
  examples: [
    ["Make a partitioned FAT image of a folder", "build sd.img --from boot/"],
    ["See what is in it", "ls -l sd.img:/"],
    ["Find out what is wrong with it", "check sd.img"],
  ],
  notes: "`diskwright <command> --help` shows a command's options and examples.",
};

/** `name` is the program's, with the group's if there is one. */
export async function explain(name: string, words: string[], group?: string): Promise<void> {
  const entries = await entriesOf(group);
  const names = entries.map((entry) => entry.name);
  const [first] = words;
  if (first !== undefined && !first.startsWith("-")) {
    const verbs = group ? [] : [...COMMANDS.keys()].filter((key) => key.endsWith(` ${first}`));
    throw unknownCommand(first, names, group, verbs[0]);
  }
  const asked = words.find((word) => ASKING.includes(word));
  if (!asked && words.some((word) => names.includes(word))) throw new UsageError("options go after the command");
  checkWords(
    declarationsOf(() => undefined),
    words,
    name,
  );

  const help = GROUPS.get(group ?? "") ?? OVERVIEW;
  const parser = parserFor(name).usage(`$0 <command> [options]\n\n${help.summary}`).epilogue(epilogue(help));
  for (const entry of entries) parser.command(`${entry.name} ${entry.arguments}`.trim(), entry.summary);
  if (asked) return runParser(parser, [asked]);
  parser.showHelp("error");
  throw new UsageError("name a command");
}
