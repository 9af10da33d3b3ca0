// Which long names FAT and exFAT can hold.

export const MAX_NAME_UNITS = 255;

// biome-ignore lint/suspicious/noControlCharactersInRegex: FAT forbids exactly these
export const FORBIDDEN_IN_NAME = /[\x00-\x1f"*/:<>?\\|]/;

export const NOT_ASCII = /[^\0-\x7f]/;

/** Settles nearly every name with one test. */
const PLAINLY_LEGAL = /^[\w .-]{0,254}\w$/;

/** In names between slashes: an odd character, a bad end, a name that is empty or too long. */
const NOT_PLAIN = /[^\w !#$%&'()+,.;=@[\]^`{}~/-]|(?:^|[ ./])(?:\/|$)|(?:^|\/)[^/]{256}/;

/** Why the format cannot hold the name, as the rest of a sentence about it. */
export function nameProblemOn(format: "FAT" | "exFAT", name: string): string | undefined {
  if (PLAINLY_LEGAL.test(name)) return undefined;
  const forbidden = FORBIDDEN_IN_NAME.exec(name)?.[0];
  if (forbidden !== undefined) {
    const what = forbidden < " " ? "a control character" : `the character ${forbidden}`;
    return `has ${what} in its name, which ${format} forbids`;
  }
  if (name.length > MAX_NAME_UNITS)
    return `has a name of ${name.length} characters, over ${format}'s limit of ${MAX_NAME_UNITS}`;
  if (name.endsWith(".")) return `ends in a dot, which ${format} drivers drop`;
  if (name.endsWith(" ")) return `ends in a space, which ${format} drivers drop`;
  if (format === "FAT" && name.endsWith("\uffff")) return "ends in U+FFFF, which FAT uses as padding";
  return name === "" ? "has no name" : undefined;
}

/** Settles nearly every directory with a few calls, however many names it has. False may mean nothing. */
export function arePlainAndDistinct(names: readonly string[]): boolean {
  const text = names.join("/");
  if (NOT_PLAIN.test(text) || names.length === 0) return false;
  const folded = text.toUpperCase().split("/");
  return folded.length === names.length && new Set(folded).size === names.length;
}

/** At most that many UTF-16 units, and never half of a character. */
export function cutName(name: string, units: number): string {
  return name.slice(0, units).replace(/[\ud800-\udbff]$/, "");
}
