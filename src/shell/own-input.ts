// `cat log > log` would empty the file before it is read, and `hexdump log >> log` would fill the volume.

import { DiskwrightError } from "../base/error.js";
import type { FileCalls } from "../kernel/files/file-calls.js";
import type { CommandSet } from "./command-set.js";
import { type Scope, textOf } from "./language/expansion.js";
import type { SimpleCommand } from "./language/syntax.js";
import { orNothing } from "./or-nothing.js";

/** The same for every name of a file. Nothing unless it has contents to lose. */
function keyOf(fs: FileCalls, path: string): string | undefined {
  const site = orNothing(() => fs.gate.onPath("stat", path, () => fs.gate.vfs.resolve(path)));
  if (site?.node.type !== "file") return undefined;
  return site.node.size > 0 || site.node.sizeUnknown ? `${site.mount.id}:${site.node.id}` : undefined;
}

/** What only a wildcard matches does not count: `cat *.txt > all.txt` means to replace the last result. */
export function refuseOwnInput(pipeline: readonly SimpleCommand[], scope: Scope, commands: CommandSet): void {
  const { fs } = scope;
  const redirected = (...kinds: string[]): string[] =>
    pipeline
      .flatMap(({ redirections }) => redirections)
      .flatMap((each) => (each.kind !== "duplicate" && kinds.includes(each.kind) ? textOf(each.path, scope) : []));
  const outputs = new Set(redirected("write", "append").flatMap((path) => keyOf(fs, path) ?? []));
  if (outputs.size === 0) return;
  const inputsOf = ([name = "", ...rest]: readonly string[]): readonly string[] => {
    const command = commands.find(fs.identity(), name)?.command;
    return command?.wraps ? inputsOf(rest.slice(Number(rest[0] === "--"))) : (command?.inputs?.(rest) ?? []);
  };
  const named = pipeline.flatMap(({ words }) => inputsOf(words.map((word) => textOf(word, scope))));
  const path = [...redirected("read"), ...named].find((input) => outputs.has(keyOf(fs, input) ?? ""));
  if (path !== undefined) throw new DiskwrightError("EINVAL", "it is also the output", { path });
}
