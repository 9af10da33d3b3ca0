// When two names are the same on FAT, and how each gets its 8.3 short name.

import { NOT_ASCII, nameProblemOn } from "../fat-family/names.js";

export const UNITS_PER_LONG_SLOT = 13;
export const MAX_LONG_SLOTS = 20;
export const LOWER_CASE_BASE = 0x08;
export const LOWER_CASE_EXTENSION = 0x10;

const SHORT_FORM = /^([\w!#$%&'()@^`{}~-]{1,8})(?:\.([\w!#$%&'()@^`{}~-]{1,3}))?$/;
/** A short form whose parts each have one case. */
const SINGLE_SLOT =
  /^(?:[A-Z\d_!#$%&'()@^`{}~-]{1,8}|[a-z\d_!#$%&'()@^`{}~-]{1,8})(?:\.(?:[A-Z\d_!#$%&'()@^`{}~-]{1,3}|[a-z\d_!#$%&'()@^`{}~-]{1,3}))?$/;
const NOT_SHORT = /[^\w!#$%&'()@^`{}~-]/gu;

export function nameProblem(name: string): string | undefined {
  return nameProblemOn("FAT", name);
}

/** Like Windows, map one UTF-16 unit to one, and only within a true pair: `ß` and dotless `ı` stay. */
function foldUnit(unit: string): string {
  const upper = unit.toUpperCase();
  return upper.toLowerCase() === unit || unit === "ς" ? upper : unit;
}

/** Equal for two names exactly when FAT takes them for the same. */
export function foldCase(name: string): string {
  return NOT_ASCII.test(name) ? name.split("").map(foldUnit).join("") : name.toUpperCase();
}

export interface StoredName {
  /** Eleven ASCII characters: base and extension, padded with spaces. */
  shortName: string;
  caseFlags: number;
  /** Absent when the short name and its flags say it all. */
  longName?: string | undefined;
}

export function slotsFor({ longName = "" }: StoredName): number {
  return 1 + Math.ceil(longName.length / UNITS_PER_LONG_SLOT);
}

/** What `slotsFor` will say of the name, without the work of making its alias. */
export function slotsForName(name: string): number {
  return SINGLE_SLOT.test(name) ? 1 : 1 + Math.ceil(name.length / UNITS_PER_LONG_SLOT);
}

/** The short name as people write it. */
export function dottedName({ shortName }: StoredName): string {
  const extension = shortName.slice(8).trimEnd();
  return shortName.slice(0, 8).trimEnd() + (extension && `.${extension}`);
}

function padded(base: string, extension: string): string {
  return base.padEnd(8) + extension.padEnd(3);
}

/** The stored form of a name that is 8.3 apart from its case, and so needs no alias. */
export function ownShortName(name: string): StoredName | undefined {
  const match = SHORT_FORM.exec(name);
  if (!match) return undefined;
  const base = match[1] as string;
  const extension = match[2] ?? "";
  const shortName = padded(base, extension).toUpperCase();
  if (!SINGLE_SLOT.test(name)) return { shortName, caseFlags: 0, longName: name };
  const caseFlags =
    (shortName.startsWith(base) ? 0 : LOWER_CASE_BASE) |
    (shortName.startsWith(extension, 8) ? 0 : LOWER_CASE_EXTENSION);
  return { shortName, caseFlags, longName: undefined };
}

/** Aliases are ASCII, so they mean the same in every code page. */
function aliasPart(text: string, length: number): string {
  const start = text.slice(0, length);
  if (/^[\w-]*$/.test(start)) return start.toUpperCase();
  return text.replace(/[ .]/g, "").replace(NOT_SHORT, "_").slice(0, length).toUpperCase();
}

/** Makes the aliases of one directory, such as `LONGNA~1.TXT`, each in constant time. */
export class AliasMaker {
  private readonly isTaken: (dottedName: string) => boolean;
  /** By stem, extension and number of digits: the lowest tail not yet tried. */
  private readonly nextTail = new Map<string, number>();

  /** `isTaken` knows the directory's other names, long and short, in upper case. */
  constructor(isTaken: (dottedName: string) => boolean) {
    this.isTaken = isTaken;
  }

  aliasFor(name: string): StoredName {
    const dot = name.lastIndexOf(".");
    const stem = aliasPart(name.slice(0, Math.max(dot, 0)), 6);
    // What follows a leading dot is the base, not an extension.
    const base = stem || aliasPart(name, 6) || "_";
    const extension = stem ? aliasPart(name.slice(dot + 1), 3) : "";
    const suffix = extension && `.${extension}`;
    for (let digits = 1, lowest = 1; ; digits++, lowest *= 10) {
      const prefix = `${base.slice(0, 7 - digits)}~`;
      const key = prefix + digits + suffix;
      let tail = this.nextTail.get(key) ?? lowest;
      if (tail === lowest * 10) continue;
      while (tail < lowest * 10 && this.isTaken(prefix + tail + suffix)) tail++;
      this.nextTail.set(key, Math.min(tail + 1, lowest * 10));
      if (tail < lowest * 10) return { shortName: padded(prefix + tail, extension), caseFlags: 0, longName: name };
    }
  }
}
