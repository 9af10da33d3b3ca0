// The shell's `*`, `?` and `[a-z]`. As in POSIX, a leading dot must be typed. Letter case counts where
// the directory's file system tells cases apart.

import { DiskwrightError, hasCode } from "../../base/error.js";
import type { FileCalls } from "../../kernel/files/file-calls.js";
import { hasWildcards, literalPattern, matcherFor } from "../../vfs/glob.js";
import { orNothing } from "../or-nothing.js";

export interface Piece {
  readonly text: string;
  readonly quoted: boolean;
}

/** A server that fails in these ways may have files that match, and a command must not go on without them. */
const UNREACHABLE = ["ETIMEDOUT", "ECONNREFUSED", "ECONNRESET", "EPROTO", "ENETDOWN", "ENETUNREACH", "EHOSTUNREACH"];

/** Whether a name that is listed can also be reached in another case that is not. */
export function ignoresCase(fs: FileCalls, prefix: string, name: string, names: ReadonlySet<string>): boolean {
  const other = name === name.toLowerCase() ? name.toUpperCase() : name.toLowerCase();
  return !names.has(other) && orNothing(() => fs.lstat(prefix + other)) !== undefined;
}

function namesIn(fs: FileCalls, directory: string): string[] {
  try {
    return fs.readdir(directory).map(({ name }) => name);
  } catch (error) {
    if (error instanceof DiskwrightError && !hasCode(error, ...UNREACHABLE)) return [];
    throw error;
  }
}

/** The names in the directory `prefix`, which is empty or ends in a slash. */
function matchNames(fs: FileCalls, prefix: string, pattern: string): string[] {
  const names = new Set(namesIn(fs, prefix || "."));
  const exactly = matcherFor(pattern, { exactCase: true });
  const loosely = matcherFor(pattern);
  // A damaged image can hold any name, and no wildcard may lead to another directory.
  const eligible = (name: string): boolean =>
    !/^\.{0,2}$|\//.test(name) && (pattern.startsWith(".") || !name.startsWith("."));
  return [...names]
    .filter((name) => eligible(name) && (exactly(name) || (loosely(name) && ignoresCase(fs, prefix, name, names))))
    .sort();
}

/** In order. There are none if it holds no unquoted wildcard. */
export function matchPaths(fs: FileCalls, pieces: readonly Piece[]): string[] {
  const partsWith = (quote: (text: string) => string): string[] =>
    pieces
      .map(({ text, quoted }) => (quoted ? quote(text) : text))
      .join("")
      .split("/");
  const wild = partsWith((text) => text.replace(/[^/]/g, "x")).map(hasWildcards);
  if (!wild.includes(true)) return [];
  const literals = partsWith((text) => text);
  let paths = [""];
  for (const [index, pattern] of partsWith(literalPattern).entries()) {
    paths = paths.flatMap((path) => {
      const prefix = index === 0 ? "" : `${path}/`;
      return wild[index] ? matchNames(fs, prefix, pattern).map((name) => prefix + name) : prefix + literals[index];
    });
  }
  if (!wild.at(-1)) paths = paths.filter((path) => orNothing(() => fs.lstat(path)));
  // Or a file called `-rf` would become an option.
  return paths.map((path) => (path.startsWith("-") ? `./${path}` : path));
}
