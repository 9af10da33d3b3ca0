// A check's report for people: what is wrong, where, and the verdict. What to type next is the caller's to say.

import type { Finding as PlainFinding } from "../../base/findings.js";
import { counted, formatCount, formatSize } from "../../base/size.js";
import { printable, typeName } from "../../base/text.js";
import type { CheckedVolume, CheckReport } from "./check.js";

type Finding = PlainFinding & { wouldRepair?: boolean };
type Style = "bold" | "red" | "green" | "yellow";

export interface Outcome extends CheckReport {
  findings: Finding[];
  changed: boolean;
  dryRun?: boolean | undefined;
}

/** What was asked for, and how the caller speaks. */
export interface Voice {
  repair?: boolean | undefined;
  dryRun?: boolean | undefined;
  target?: string | undefined;
  repairOption: string;
  /** The option that would list the findings which are only counted. */
  allOption?: string | undefined;
  /** Of a terminal. */
  columns?: number | undefined;
  styled?: (style: Style, text: string) => string;
  partitionTitle?: (number: number) => string;
}

/** As fsck(8) has them. */
export const CHECK_STATUS = { clean: 0, repaired: 1, faults: 4, failure: 8, usage: 16 };

const INDENT = " ".repeat("  fault  ".length);
const NARROWEST = 40;

export const isFault = ({ severity }: Finding): boolean => severity === "fault";
const plain = (_style: Style, text: string): string => text;
const isSettled = ({ repaired, wouldRepair }: Finding): boolean => repaired || wouldRepair === true;
export const countOf = (findings: readonly Finding[]): number =>
  findings.reduce((sum, { omitted = 1 }) => sum + omitted, 0);

/** In the order in which the keys first come. */
function grouped(findings: readonly Finding[], keyOf: (finding: Finding) => unknown): [Finding, ...Finding[]][] {
  const groups = new Map<unknown, [Finding, ...Finding[]]>();
  for (const finding of findings) {
    const key = keyOf(finding);
    if (!groups.get(key)?.push(finding)) groups.set(key, [finding]);
  }
  return [...groups.values()];
}

/** Only a terminal gets its lines broken: elsewhere a whole message stays on one, to be searched for. */
function* indented(text: string, { columns: width = 0 }: Voice): Generator<string> {
  let rest = printable(text);
  let indent = INDENT;
  while (width >= NARROWEST && indent.length + rest.length > width) {
    const end = rest.lastIndexOf(" ", width - indent.length);
    if (end <= 0) break;
    yield indent + rest.slice(0, end);
    rest = rest.slice(end + 1);
    indent = `${INDENT}  `;
  }
  yield indent + rest;
}

export function remedyLine(finding: Finding, attempted: boolean): string {
  const { remedy } = finding;
  if (finding.repaired) return `Repaired: ${remedy}`;
  if (finding.wouldRepair) return `Would repair: ${remedy}`;
  if (!finding.repairable) return `What to do: ${remedy}`;
  return `${attempted ? "Not repaired" : "Repair"}: ${remedy}`;
}

/** Findings of one code and severity. What several have in common is said once. */
function* describeKind(findings: readonly [Finding, ...Finding[]], voice: Voice): Generator<string> {
  const [{ severity, code }] = findings;
  const { styled = plain } = voice;
  const count = countOf(findings);
  const colour = findings.every(({ repaired }) => repaired) ? "green" : severity === "fault" ? "red" : "yellow";
  const label = styled(colour, severity.padEnd("fault".length));
  yield `  ${label}  ${styled("bold", printable(code))}${count > 1 ? ` (${formatCount(count)})` : ""}`;

  const attempted = Boolean(voice.repair || voice.dryRun);
  const listed = findings.filter(({ omitted }) => omitted === undefined);
  for (const alike of grouped(listed, (finding) => remedyLine(finding, attempted))) {
    for (const same of grouped(alike, ({ message, path }) => `${path === null} ${message}`)) {
      const [{ message, path }] = same;
      if (path === null)
        yield* indented(same.length > 1 ? `${message} (${counted(same.length, "time")})` : message, voice);
      else if (same.length === 1) yield* indented(`${path}: ${message}`, voice);
      else {
        yield* indented(`Each of these: ${message}`, voice);
        for (const finding of same) yield `${INDENT}  ${printable(finding.path ?? "")}`;
      }
    }
    yield* indented(remedyLine(alike[0], attempted), voice);
  }
  for (const { omitted, message, repaired } of findings) {
    if (omitted !== undefined)
      yield* indented(
        voice.allOption === undefined || repaired ? message : `${message}; ${voice.allOption} lists them`,
        voice,
      );
  }
}

export function describeVolume({ type, files, directories, usedBytes, totalBytes }: CheckedVolume): string {
  const contents = `${counted(files, "file")} and ${counted(directories, "folder")}`;
  return printable(`${typeName(type)}, ${contents}, ${formatSize(usedBytes)} of ${formatSize(totalBytes)} used`);
}

function* describePlaces({ findings, volumes }: Outcome, voice: Voice): Generator<string> {
  const { styled = plain, partitionTitle = (number) => `Partition ${number}` } = voice;
  const places = [...new Set([...findings, ...volumes].map(({ partition }) => partition))];
  const whole = places.length > 1 && voice.target === undefined ? "Partition table" : "Whole image";
  for (const place of places.sort((left, right) => (left ?? 0) - (right ?? 0))) {
    const volume = volumes.find(({ partition }) => partition === place);
    const title = styled("bold", place !== null ? partitionTitle(place) : volume ? "Volume" : whole);
    yield volume ? `${title}: ${describeVolume(volume)}` : title;
    const here = findings.filter(({ partition }) => partition === place);
    const faultsFirst = [...here.filter(isFault), ...here.filter((finding) => !isFault(finding))];
    for (const kind of grouped(faultsFirst, ({ severity, code }) => `${severity} ${code}`))
      yield* describeKind(kind, voice);
    if (here.length > 0) yield "";
  }
}

export function verdictOf({ findings, volumes, dryRun, changed }: Outcome, voice: Voice): string {
  const faults = findings.filter(isFault);
  const total = countOf(faults);
  const notes = countOf(findings) - total;
  const found = `${total === 0 ? "no faults" : counted(total, "fault")}${notes > 0 ? `, ${counted(notes, "note")}` : ""}`;
  if (total === 0 && !changed) {
    const scope = volumes.length === 0 ? "; it has no volume whose contents can be checked" : "";
    return `${found}${scope}${voice.repair && !dryRun ? "; nothing to repair" : ""}`;
  }
  const attempted = voice.repair || dryRun;
  const settled = countOf(faults.filter(attempted ? isSettled : ({ repairable }) => repairable));
  const done = total === 1 ? "was repaired" : "repaired";
  const outcome = dryRun ? "would be repaired" : attempted ? done : "can be repaired";
  if (total === 1)
    return `${found}; ${notes > 0 ? "the fault" : "it"} ${settled ? outcome : `needs more than ${voice.repairOption}`}`;
  const share = settled === 0 ? "none" : settled === total ? "all" : formatCount(settled);
  return `${found}; ${share}${notes > 0 ? " of the faults" : ""} ${outcome}`;
}

export function* describeOutcome(outcome: Outcome, name: string, voice: Voice): Generator<string> {
  const { styled = plain } = voice;
  yield* describePlaces(outcome, voice);
  yield styled(outcome.clean ? "green" : "red", printable(`${name}: ${verdictOf(outcome, voice)}`));
}

export function statusOf({ clean, changed }: Outcome): number {
  return !clean ? CHECK_STATUS.faults : changed ? CHECK_STATUS.repaired : CHECK_STATUS.clean;
}
