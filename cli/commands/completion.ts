import { type Catalogue, type Command, command } from "../command.js";
import { type Completion, complete } from "../completion/candidates.js";
import { quotedForBash, splitLine } from "../completion/line.js";
import { SCRIPTS } from "../completion/scripts.js";
import { choiceOption } from "../options.js";
import { print, printLines } from "../output.js";

const SHELLS = Object.keys(SCRIPTS) as (keyof typeof SCRIPTS)[];

/** `replaced` is the end of the line that bash will replace, which starts behind the last colon or open quote. */
function answerOf(found: Completion, line: string, replaced: string | undefined): string[] {
  if (typeof found === "string") return [found];
  if (replaced === undefined)
    return ["words", ...found.map(({ word, description }) => (description ? `${word}\t${description}` : word))];
  const { words, quote } = splitLine(line.slice(0, line.length - replaced.length), "\\");
  return ["words", ...found.map(({ word }) => quotedForBash(word.slice(words.at(-1)?.length), quote))];
}

export function completionOf(catalogue: Catalogue): Command {
  return command(
    {
      arguments: "<shell>",
      summary: "Print the script that makes Tab complete commands, options and paths",
      examples: [
        ["For bash, from now on", "completion bash >> ~/.bashrc"],
        ["For zsh, once compinit is in that file", "completion zsh >> ~/.zshrc"],
        ["For fish", "completion fish > ~/.config/fish/completions/diskwright.fish"],
        ["For PowerShell", "completion powershell >> $PROFILE"],
      ],
      notes: "Paths inside an image are completed too: sd.img:/EF becomes sd.img:/EFI/.",
    },
    (parser) => parser.positional("shell", { ...choiceOption("Shell", SHELLS), type: "string", demandOption: true }),
    async ({ shell }) => {
      const { DISKWRIGHT_LINE: line, DISKWRIGHT_WORD: replaced = "" } = process.env;
      if (line === undefined) return print(SCRIPTS[shell]);
      const { words } = splitLine(line, shell === "powershell" ? "`" : "\\");
      return printLines(
        answerOf(await complete(catalogue, words.slice(1)), line, shell === "bash" ? replaced : undefined),
      );
    },
  );
}
