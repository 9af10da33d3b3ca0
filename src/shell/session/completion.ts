// What Tab adds to a line: the rest of a command's name or of a path, quoted as the word so far is.

import type { FileCalls } from "../../kernel/files/file-calls.js";
import { byName } from "../../vfs/walk.js";
import type { CommandSet } from "../command-set.js";
import { ignoresCase } from "../language/wildcards.js";
import { orNothing } from "../or-nothing.js";

export interface Completion {
  /** It replaces as much text before the cursor: what was typed, in the letter case of the name. */
  readonly respelled?: string;
  readonly addition: string;
  /** A directory has a slash after its name. */
  readonly candidates: readonly string[];
}

interface LastWord {
  /** Without its quotes. */
  text: string;
  /** The one that is open, if any. */
  quote: string;
  isCommand: boolean;
}

const TOKEN = /\\(.?)|'([^']*)('?)|"((?:\\.|[^"])*)("?)|(\d?[<>]+&?)|([;&|\n])|([ \t])|(.)/gsu;

/** The parser cannot tell, since it takes only what is complete. Nothing in a comment, or after a lone backslash. */
function lastWordOf(line: string): LastWord | undefined {
  let text: string | undefined;
  let quote = "";
  let hasCommand = false;
  let isRedirected = false;
  let inComment = false;
  for (const [whole, escaped, single, singleEnd, double, doubleEnd, redirection, separator, blank] of line.matchAll(
    TOKEN,
  )) {
    if (escaped === "") return undefined;
    inComment = inComment ? whole !== "\n" : whole === "#" && text === undefined;
    if (inComment || escaped === "\n") continue;
    if (redirection || separator || blank) {
      hasCommand = !separator && (hasCommand || (text !== undefined && !isRedirected));
      isRedirected = redirection !== undefined || (isRedirected && text === undefined);
      text = undefined;
    } else {
      text = (text ?? "") + (escaped ?? single ?? double?.replace(/\\([$`"\\])/g, "$1") ?? whole);
      quote = singleEnd === "" || doubleEnd === "" ? whole.charAt(0) : "";
    }
  }
  return inComment ? undefined : { text: text ?? "", quote, isCommand: !hasCommand && !isRedirected };
}

function quoted(text: string, quote: string): string {
  if (quote === "'") return text.replaceAll("'", "'\\''");
  if (quote === '"') return text.replace(/[$`"\\]/g, "\\$&");
  return text.replace(/[ \t\r;&|<>'"\\$`#*?[]/g, "\\$&").replaceAll("\n", "'\n'");
}

function startsLoosely(name: string, start: string): boolean {
  return name.slice(0, start.length).toLowerCase() === start.toLowerCase();
}

function namesIn(fs: FileCalls, folder: string, start: string): string[] {
  const entries = orNothing(() => fs.readdir(folder || ".")) ?? [];
  const names = new Set(entries.map(({ name }) => name));
  const fits = (name: string): boolean =>
    name.startsWith(start) || (startsLoosely(name, start) && ignoresCase(fs, folder, name, names));
  return entries
    .filter(({ name }) => fits(name) && (start !== "" || !name.startsWith(".")))
    .sort(byName)
    .map(({ name, type }) => {
      const target = type === "symlink" ? orNothing(() => fs.stat(folder + name).type) : type;
      return target === "directory" ? `${name}/` : name;
    });
}

function commonStart(names: readonly string[]): string {
  const points = [...(names[0] ?? "")];
  for (const name of names) while (!name.startsWith(points.join(""))) points.pop();
  return points.join("");
}

export function complete(beforeCursor: string, fs: FileCalls, commands: CommandSet): Completion {
  const word = lastWordOf(beforeCursor);
  if (!word) return { addition: "", candidates: [] };
  const folder = word.text.slice(0, word.text.lastIndexOf("/") + 1);
  const start = word.text.slice(folder.length);
  const candidates =
    word.isCommand && folder === ""
      ? commands.visibleTo(fs.identity()).flatMap(({ name }) => (name.startsWith(start) ? name : []))
      : namesIn(fs, folder, start);
  const common = commonStart(candidates);
  const isWhole = candidates.length === 1 && !common.endsWith("/");
  const addition = quoted(common.slice(start.length), word.quote) + (isWhole ? `${word.quote} ` : "");
  return {
    respelled: addition !== "" && beforeCursor.endsWith(start) ? common.slice(0, start.length) : "",
    addition,
    candidates,
  };
}
