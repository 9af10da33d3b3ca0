// What may stand at the cursor.

import { printable } from "../../src/base/text.js";
import type { Catalogue } from "../command.js";
import { type Declarations, declarationsOf, lacksValue, type Offer, sortWords } from "../declarations.js";
import { shielded } from "../words.js";
import { completeInside } from "./inside.js";

export interface Candidate {
  /** The whole word. After one that ends in a slash, typing goes on. */
  word: string;
  description?: string | undefined;
}

/** The host's files and folders are left to the shell, which knows its variables and its user's habits. */
export type Completion = Candidate[] | "file" | "folder";

function optionsFor({ options }: Declarations, typed: string): Candidate[] {
  return [...options].flatMap(([word, { describe, default: isOn }]) => {
    const isUsual = word.startsWith("--no-") ? isOn || typed.startsWith("--no-") : word.startsWith("--");
    return word === typed || (isUsual && word.startsWith(typed)) ? { word, description: describe } : [];
  });
}

function valuesFor(offer: Offer | undefined, typed: string, given: Record<string, string | undefined>): Completion {
  if (offer === "file" || offer === "folder") return offer;
  if (offer === "volume" || offer === "address") {
    const inside = completeInside(typed, offer === "address", { codepage: given.codepage, media: given.media });
    // A name with a control character would reach the terminal raw.
    return inside?.filter((word) => printable(word) === word).map((word) => ({ word })) ?? "file";
  }
  return (offer ?? []).filter((word) => word.startsWith(typed.toLowerCase())).map((word) => ({ word }));
}

function argumentsFor(declared: Declarations, before: string[], typed: string): Completion {
  const { given, positionals } = sortWords(declared, shielded(before));
  const values = Object.fromEntries(given.map(({ option, value }) => [option?.name, value]));
  if (typed.startsWith("-") && !before.includes("--")) {
    const [, spelling, value = ""] = /^([^=]+)=(.*)/.exec(typed) ?? [];
    if (spelling === undefined) return optionsFor(declared, typed);
    const found = valuesFor(declared.options.get(spelling)?.offers, value, values);
    return typeof found === "string" ? found : found.map(({ word }) => ({ word: `${spelling}=${word}` }));
  }
  const last = given.at(-1);
  if (last && lacksValue(last)) return valuesFor(last.option?.offers, typed, values);
  const final = declared.positionals.at(-1);
  const positional = declared.positionals[positionals.length] ?? (final?.array ? final : undefined);
  return positional ? valuesFor(positional.offers, typed, values) : optionsFor(declared, typed);
}

/** `words` follow the program's name; the last is being typed. */
export async function complete(
  { COMMANDS, GROUPS, entriesOf }: Catalogue,
  words: readonly string[],
): Promise<Completion> {
  const typed = words.at(-1) ?? "";
  const before = words.slice(words[0] === "help" && words.length > 1 ? 1 : 0, -1);
  const group = GROUPS.has(before[0] ?? "") ? before[0] : undefined;
  const nameLength = group ? 2 : 1;
  if (before.length < nameLength) {
    if (typed.startsWith("-"))
      return optionsFor(
        declarationsOf(() => undefined),
        typed,
      );
    const entries = await entriesOf(group);
    return entries.flatMap(({ name, summary }) => (name.startsWith(typed) ? { word: name, description: summary } : []));
  }
  const command = await COMMANDS.get(before.slice(0, nameLength).join(" "))?.();
  return command ? argumentsFor(command.declarations(), before.slice(nameLength), typed) : [];
}
