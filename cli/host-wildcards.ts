// Windows' shells leave wildcards to the program.

import { readdirSync } from "node:fs";
import { basename } from "node:path";
import { isOurs } from "../src/image/own-names.js";
import { matcherFor } from "../src/vfs/glob.js";

/** What `*` and `?` in the last name stand for there. As in other shells, a word that matches nothing stays. */
export function hostMatches(word: string, platform: string = process.platform): string[] {
  const pattern = basename(word);
  if (platform !== "win32" || !/[*?]/.test(pattern) || !word.endsWith(pattern)) return [word];
  const prefix = word.slice(0, -pattern.length);
  // Brackets are plain characters there, and `*.*` is everything.
  const matches = matcherFor(pattern === "*.*" ? "*" : pattern.replaceAll("[", "[[]"));
  try {
    const names = readdirSync(prefix || ".").filter((name) => matches(name) && !isOurs(name));
    return names.length > 0 ? names.sort().map((name) => prefix + name) : [word];
  } catch {
    // The scan says what is wrong with the folder.
    return [word];
  }
}
