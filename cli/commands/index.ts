import type { Command } from "../command.js";
import { partHelp } from "./part/help.js";

/** Commands of two words are listed in the help under their first. */
export const GROUPS = new Map([["part", partHelp]]);

/** In the order of the help text. Only the one that runs is loaded. */
export const COMMANDS: Map<string, () => Promise<Command>> = new Map([
  ["build", async () => (await import("./build.js")).build],
  ["info", async () => (await import("./info.js")).info],
  ["ls", async () => (await import("./ls.js")).ls],
  ["cat", async () => (await import("./cat.js")).cat],
  ["cp", async () => (await import("./cp.js")).cp],
  ["mv", async () => (await import("./mv.js")).mv],
  ["rm", async () => (await import("./rm.js")).rm],
  ["mkdir", async () => (await import("./mkdir.js")).mkdir],
  ["sync", async () => (await import("./sync.js")).sync],
  ["create", async () => (await import("./create.js")).create],
  ["part list", async () => (await import("./part/list.js")).list],
  ["part init", async () => (await import("./part/init.js")).init],
  ["part add", async () => (await import("./part/add.js")).add],
  ["part delete", async () => (await import("./part/delete.js")).remove],
  ["part set", async () => (await import("./part/set.js")).set],
  ["part split", async () => (await import("./part/split.js")).split],
  ["part dump", async () => (await import("./part/dump.js")).dump],
  ["part apply", async () => (await import("./part/apply.js")).apply],
  ["format", async () => (await import("./format.js")).format],
  ["label", async () => (await import("./label.js")).label],
  ["extract", async () => (await import("./extract.js")).extract],
  ["check", async () => (await import("./check.js")).check],
  ["map", async () => (await import("./map.js")).map],
  ["dump", async () => (await import("./dump.js")).dump],
  ["undelete", async () => (await import("./undelete.js")).undelete],
  ["resize", async () => (await import("./resize.js")).resize],
  ["convert", async () => (await import("./convert.js")).convert],
  ["shell", async () => (await import("./shell.js")).shell],
  ["web", async () => (await import("./web.js")).web],
  ["bench", async () => (await import("./bench.js")).bench],
  ["completion", async () => (await import("./completion.js")).completionOf({ COMMANDS, GROUPS, entriesOf })],
]);

/** The program's commands and groups, or the commands of one group. */
export async function entriesOf(group?: string): Promise<{ name: string; arguments: string; summary: string }[]> {
  const names = [...COMMANDS.keys()].flatMap((key) => {
    const [first = "", second = ""] = key.split(" ");
    return group === undefined ? first : first === group ? second : [];
  });
  return Promise.all(
    Array.from(new Set(names), async (name) => {
      const command = await COMMANDS.get(group ? `${group} ${name}` : name)?.();
      const summary = command?.summary ?? GROUPS.get(name)?.summary ?? "";
      return { name, arguments: command?.arguments ?? "<command>", summary };
    }),
  );
}
