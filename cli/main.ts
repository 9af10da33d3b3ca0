import type { Command } from "./command.js";
import { COMMANDS, GROUPS } from "./commands/index.js";
import { reportFailure } from "./failure.js";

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
  if (!load) return (await import("./overview.js")).explain(name, rest, group);
  running = await load();
  await running.run(name, rest);
}

main().catch((error: unknown) => reportFailure(error, name, running?.statuses));
