// A server's listing as entries. The library parses each line; one that it cannot parse is counted, not passed over.

import { type FileInfo, parseList } from "basic-ftp";

export interface Facts {
  type: "file" | "directory" | "symlink";
  size: number | undefined;
  modified: number | undefined;
  mode: number | undefined;
  target?: string | undefined;
  /** Of `LIST`, whose times are to the minute at best. */
  isRough?: boolean | undefined;
}

export interface Entries {
  readonly entries: Map<string, Facts>;
  readonly unreadableCount: number;
}

export interface Listed extends Entries {
  /** Every line that could be read. Links with an arrow in their names can seem to have the same name as another. */
  readonly lines: readonly (readonly [name: string, facts: Facts])[];
}

const NO_ENTRY = /^\s*$|^total \S+$|^(\S*;)?type=[cp]dir;|^d.* \.\.?$|^\S*; \.\.?$|<DIR>\s+\.\.?$/i;
const ARROW = " -> ";
const MONTHS = "janfebmaraprmayjunjulaugsepoctnovdec";
const DAY_MILLISECONDS = 86_400_000;
/** The library's patterns are slow on long lines, and no name makes one as long as this. */
const LONGEST_LINE = 8192;

/** RFC 3659's `YYYYMMDDHHMMSS[.sss]`, in UTC. */
export function parseTime(text: string | undefined): number | undefined {
  const iso = text?.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d(\.\d+)?)$/, "$1-$2-$3T$4:$5:$6Z");
  return (iso?.endsWith("Z") && Date.parse(iso)) || undefined;
}

export function formatTime(instant: number): string {
  return new Date(instant).toISOString().replace(/\D/g, "").slice(0, 14);
}

/** `Dec 24 20:30` lies in the past year, and `Dec 24 2025` at midnight. The zone is not told. */
function roughTime(text: string, now: number): number | undefined {
  const [, name = "", day, first, minute] = /^([a-z]{3}) +(\d+) (\d+)(?::(\d+))?$/i.exec(text) ?? [];
  const month = MONTHS.indexOf(name.toLowerCase()) / 3;
  if (day === undefined || !Number.isInteger(month)) return undefined;
  if (minute === undefined) return Date.UTC(Number(first), month, Number(day));
  const inYear = (year: number): number => Date.UTC(year, month, Number(day), Number(first), Number(minute));
  const year = new Date(now + DAY_MILLISECONDS).getUTCFullYear();
  return inYear(year) > now + DAY_MILLISECONDS ? inYear(year - 1) : inYear(year);
}

function factsOf(info: FileInfo, line: string, now: number): Facts {
  const { permissions, modifiedAt } = info;
  // The library gives a size of 0 where the server gives none.
  const hasSize = Number.isSafeInteger(info.size) && (!/^[^\s=]+=|^ /.test(line) || /^(\S*;)?size=/i.test(line));
  return {
    type: info.isDirectory ? "directory" : info.isSymbolicLink ? "symlink" : "file",
    size: hasSize && info.size >= 0 ? info.size : undefined,
    modified: modifiedAt?.getTime() || roughTime(info.rawModifiedAt, now),
    mode: permissions && (permissions.user << 6) | (permissions.group << 3) | permissions.world,
    target: info.link,
    isRough: !modifiedAt,
  };
}

function parseLine(line: string): FileInfo | undefined {
  try {
    return line.length > LONGEST_LINE ? undefined : parseList(line)[0];
  } catch {
    return undefined;
  }
}

export function parseListing(text: string, now: number): Listed {
  const lines: [string, Facts][] = [];
  const entries = new Map<string, Facts>();
  let unreadableCount = 0;
  for (const line of text.split(/\r?\n/)) {
    const info = parseLine(line);
    if (info && info.name !== "." && info.name !== "..") {
      // Names that are not UTF-8, or that the server has made printable, can come out alike.
      if (entries.has(info.name)) unreadableCount++;
      const facts = factsOf(info, line, now);
      entries.set(info.name, facts);
      lines.push([info.name, facts]);
    } else if (line.length > LONGEST_LINE || !NO_ENTRY.test(line)) unreadableCount++;
  }
  return { entries, unreadableCount, lines };
}

/** Those that `LIST` shows. Which arrow in a line ends the name, only the names of `MLSD` can tell. */
export function addLinks({ entries }: Entries, { lines }: Listed): void {
  const taken = new Set(lines.filter(([, { type }]) => type !== "symlink").map(([name]) => name));
  const links = lines
    .filter(([, { type }]) => type === "symlink")
    .map(([first, facts]) => ({ facts, parts: [first, ...(facts.target ?? "").split(ARROW)] }))
    // Those with the fewest readings choose first.
    .sort((left, right) => left.parts.length - right.parts.length);
  for (const { facts, parts } of links) {
    const readings = parts.slice(1).map((_, index) => ({
      name: parts.slice(0, index + 1).join(ARROW),
      target: parts.slice(index + 1).join(ARROW),
    }));
    const open = readings.filter(({ name }) => !taken.has(name));
    // MLSD may leave out a link that leads nowhere.
    const reading = open.findLast(({ name }) => entries.has(name)) ?? open[0] ?? readings[0];
    if (!reading) continue;
    taken.add(reading.name);
    entries.set(reading.name, { ...facts, target: reading.target });
  }
}
