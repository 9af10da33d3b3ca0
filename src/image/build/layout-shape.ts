// Checks that a value has the keys and types of a layout. What the values mean is the planner's business.
//
// In a file every value is text and keys have any letter case, so the key decides what `007` or `NO` is.
// A program's object is taken as strictly as its type says.

import { parseSize } from "../../base/size.js";
import { closest } from "../../base/suggest.js";
import { parseTargetName } from "../targets/names.js";
import type { FileEntry, Layout, PartitionLayout, RawLayout } from "./layout.js";
import type { LayoutReport, Place, SourceCheck } from "./layout-report.js";

/** Returns the value in the form that `Layout` declares, or reports why it has none. */
type Check = (value: unknown, place: Place, report: LayoutReport) => unknown;

/** Equal for `clusterSize`, `cluster-size` and `CLUSTER_SIZE`. */
export function foldKey(key: string): string {
  return key.toLowerCase().replace(/[\s_-]/g, "");
}

function entriesOf(value: unknown): [unknown, unknown][] | undefined {
  if (value instanceof Map) return [...value];
  return Object.prototype.toString.call(value) === "[object Object]" ? Object.entries(value as object) : undefined;
}

function describeValue(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "number") return `the number ${value}`;
  if (Array.isArray(value)) return "a list";
  if (value instanceof Uint8Array) return "bytes";
  if (entriesOf(value)) return "keys and values";
  return typeof value === "object" || typeof value === "function" ? "an object of another kind" : String(value);
}

function expected(what: string, value: unknown, place: Place, report: LayoutReport): undefined {
  const key = place.at(-1);
  const subject = key === undefined ? "the layout" : typeof key === "number" ? `an entry of ${place.at(-2)}` : key;
  const found = value === null || value === "" ? "but has no value" : `not ${describeValue(value)}`;
  return report.refuse(place, `${subject} must be ${what}, ${found}`);
}

const text: Check = (value, place, report) =>
  typeof value === "string" ? value : expected("text", value, place, report);

const flag: Check = (value, place, report) => {
  if (typeof value === "boolean") return value;
  const word = report.file && typeof value === "string" ? value.trim() : "";
  if (/^(true|yes|on|false|no|off)$/i.test(word)) return /^(true|yes|on)$/i.test(word);
  return expected("true or false", value, place, report);
};

const number: Check = (value, place, report) => {
  if (typeof value === "number") return value;
  const numeric = report.file && typeof value === "string" && /^\s*-?\d*\.?\d+\s*$/.test(value);
  return numeric ? Number(value) : expected("a number", value, place, report);
};

const size: Check = (value, place, report) => {
  // Data sheets give offsets in hexadecimal.
  if (typeof value === "string") return /^\s*0x[\da-f]+\s*$/i.test(value) ? Number(value) : value;
  return typeof value === "number" ? value : expected("a size such as 64M", value, place, report);
};

const sectorSize: Check = (value, place, report) =>
  report.file && typeof value === "string"
    ? report.attempt(place, () => parseSize(value))
    : number(value, place, report);

const table: Check = (value, place, report) => {
  if (typeof value !== "string") return expected("mbr, gpt or none", value, place, report);
  const word = value.trim().toLowerCase();
  if (["mbr", "gpt", "none"].includes(word)) return word;
  return report.refuse(place, `there is no table type "${value}"; use mbr, gpt or none`);
};

const target: Check = (value, place, report) =>
  typeof value === "string" ? report.attempt(place, () => parseTargetName(value)) : text(value, place, report);

function hostPath(wanted: Parameters<SourceCheck>[1], otherwise = ""): Check {
  const what = `the path of a ${wanted}${otherwise}`;
  return (value, place, report) => {
    const { checkSource } = report;
    if (checkSource) return report.attempt(place, () => checkSource(value, wanted));
    if (typeof value !== "string" || value === "" || value.includes("\0")) return expected(what, value, place, report);
    return report.file?.hostPath(value) ?? value;
  };
}

function orBytes(check: Check): Check {
  return (value, place, report) => (value instanceof Uint8Array ? value : check(value, place, report));
}

function listOf(check: Check): Check {
  return (value, place, report) =>
    Array.isArray(value)
      ? Array.from(value, (entry, index) => check(entry, [...place, index], report))
      : expected("a list", value, place, report);
}

/** In a file, that is what is left when every entry is commented out. */
function orNothing(check: Check): Check {
  return (value, place, report) => (value === null && report.file ? undefined : check(value, place, report));
}

/** `required` has the complaint about each key that must be there. */
function mapping(owner: string, checks: Record<string, Check>, required: Record<string, string> = {}): Check {
  const keys = Object.keys(checks);
  return (value, place, report) => {
    const entries = entriesOf(value);
    if (!entries) return expected("keys and values", value, place, report);
    const checked: Record<string, unknown> = {};
    const meant = new Set<string | undefined>();
    for (const [written, entry] of entries) {
      if (entry === undefined) continue;
      const given = String(written);
      const alike = keys.find((key) => foldKey(key) === foldKey(given));
      const key = report.file || alike === given ? alike : undefined;
      if (key === undefined) {
        const likely = alike ?? closest(given, keys);
        meant.add(likely);
        const advice = likely ? `did you mean "${likely}"?` : `its keys are ${keys.join(", ")}`;
        report.refuse([...place, given], `${owner} has no key "${given}"; ${advice}`);
      } else if (key in checked) {
        report.refuse([...place, given], `${key} is given twice; keep one`);
      } else {
        checked[key] = checks[key]?.(entry, [...place, key], report);
      }
    }
    for (const [key, complaint] of Object.entries(required))
      if (!(key in checked) && !meant.has(key)) report.refuse(place, complaint);
    return checked;
  };
}

const whole: Check = (value, place, report) => {
  const checked = number(value, place, report);
  if (typeof checked !== "number" || (Number.isInteger(checked) && checked >= 0 && checked < 2 ** 32)) return checked;
  return expected("a whole number from 0 to 4294967295", checked, place, report);
};

const mode: Check = (value, place, report) => {
  if (typeof value === "string" && /^\s*(0o?)?[0-7]{1,4}\s*$/.test(value))
    return Number.parseInt(value.replace("o", ""), 8);
  const valid = typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= 0o7777;
  return valid ? value : expected("octal, from 0000 to 7777", value, place, report);
};

const ENTRY_CHECKS: Record<keyof FileEntry, Check> = {
  text,
  from: orBytes(hostPath("file or folder")),
  directory: (value, place, report) => {
    const checked = flag(value, place, report);
    return checked === false ? expected("true", false, place, report) : checked;
  },
  symlink: text,
  hardlink: text,
  device: (value, place, report) =>
    value === "char" || value === "block" ? value : expected("char or block", value, place, report),
  major: whole,
  minor: whole,
  mode,
  uid: whole,
  gid: whole,
};

const entryKeys = mapping("an inline file", ENTRY_CHECKS);

/** Why the keys do not go together. */
function entryProblem(keys: readonly string[]): string | undefined {
  const among = (...names: string[]): string[] => names.filter((name) => keys.includes(name));
  const [kind, other] = among("text", "from", "directory", "symlink", "hardlink", "device");
  if (other) return `${kind} and ${other} exclude each other; keep one`;
  if (among("major", "minor").length !== (kind === "device" ? 2 : 0)) return "device, major and minor go together";
  if (kind === "symlink" && keys.includes("mode")) return "a symbolic link has no mode of its own";
  if (kind === "hardlink" && keys.length > 1) return "a hard link has the mode and owner of its file; set them there";
  return undefined;
}

const inlineFile: Check = (value, place, report) => {
  if (entriesOf(value)?.every(([, entry]) => entry === undefined))
    return report.refuse(place, 'an inline file needs its text; { text: "" } is empty');
  const entry = entryKeys(value, place, report) as FileEntry;
  const problem = entryProblem(Object.keys(entry));
  return problem ? report.refuse(place, problem) : entry;
};
const hostContent = orBytes(hostPath("file or folder", ", or { text: ... }"));

const files: Check = (value, place, report) => {
  const entries = entriesOf(value);
  if (!entries) return expected("paths in the volume, each with its content", value, place, report);
  const checked = new Map<string, unknown>();
  for (const [path, content] of entries) {
    const check = entriesOf(content) ? inlineFile : hostContent;
    checked.set(String(path), check(content, [...place, String(path)], report));
  }
  return checked;
};

const share = mapping("a share", { weight: number }, { weight: "a share needs its weight, such as { weight: 2 }" });
const attribute: Check = (value, place, report) =>
  typeof value === "string" || typeof value === "number" ? value : expected("a name or a bit", value, place, report);

export const PARTITION_CHECKS: Record<keyof PartitionLayout, Check> = {
  name: text,
  type: text,
  size: (value, place, report) => (entriesOf(value) ? share : size)(value, place, report),
  start: size,
  offset: size,
  bootable: flag,
  uuid: text,
  attributes: listOf(attribute),
  fs: text,
  label: text,
  serial: text,
  clusterSize: size,
  inodes: whole,
  preserve: flag,
  free: size,
  from: hostPath("folder"),
  files: orNothing(files),
  image: orBytes(hostPath("file")),
};

export const RAW_CHECKS: Record<keyof RawLayout, Check> = {
  offset: size,
  file: orBytes(hostPath("file")),
  skip: size,
  length: size,
};

const blob = mapping("a raw blob", RAW_CHECKS, {
  offset: "a raw blob needs an offset",
  file: "a raw blob needs a file",
});

export const LAYOUT_CHECKS: Record<keyof Layout | "$schema", Check> = {
  target,
  size,
  table,
  id: text,
  sectorSize,
  raw: orNothing(listOf(blob)),
  partitions: listOf(mapping("a partition", PARTITION_CHECKS)),
  $schema: text,
};

const layout = mapping("a layout", LAYOUT_CHECKS, { partitions: "the layout has no list of partitions" });

/** Returns a copy, so that a caller's later changes do not reach a running build. */
export function checkLayout(value: unknown, report: LayoutReport): Layout {
  const checked = layout(value, [], report);
  report.throwIfAny();
  return checked as Layout;
}
