// A benchmark's result as an SVG chart: of the rows, of a sweep, or of a comparison.

import { shortened } from "../../base/columns.js";
import { counted, sizeArgument } from "../../base/size.js";
import { type Colour, type Markup, picture, rectangle, type TextStyle, text, withTip } from "../../base/svg.js";
import { type Outcome, outcomesOf } from "./advice.js";
import { type BenchResult, type Comparison, FILE_COPY, layerOf, MEMORY_COPY, type Row, TREE_COPY } from "./result.js";
import { ROUTES } from "./sweep.js";
import { SETTING_KEYS, settingId } from "./sweep-settings.js";
import {
  BASELINE_NAMES,
  describeMachine,
  describeSetting,
  describeSubject,
  describeVerdict,
  formatChange,
  formatDate,
  formatRate,
  formatShare,
  formatSpread,
  formatTime,
  ROUTE_MEANINGS,
  ROUTE_NAMES,
  shortCount,
  shortSize,
} from "./wording.js";

const WIDTH = 1040;
const MARGIN = 32;
const LINE = 22;
const BAR = 12;
const SMALL: TextStyle = { colour: "muted", size: 11 };
const BASELINE_COLOURS: Record<string, Colour> = { [MEMORY_COPY]: "blue", [FILE_COPY]: "teal", [TREE_COPY]: "purple" };

/** Is filled from the top down. `y` is the top of the next line. */
class Sheet {
  readonly shapes: Markup[] = [];
  y = MARGIN;

  write(x: number, content: string, style?: TextStyle): void {
    if (content !== "") this.shapes.push(text(x, this.y + 15, content, style));
  }

  line(content: string, style?: TextStyle, height = LINE): void {
    this.write(MARGIN, content, style);
    this.y += height;
  }

  bar(x: number, width: number, colour: Colour, tip: string, height = BAR): void {
    this.shapes.push(
      withTip(tip, [rectangle({ x, y: this.y + (LINE - height) / 2, width, height }, colour, { rx: 2 })]),
    );
  }

  /** Behind the next lines. */
  panel(lines: number, colour: Colour = "panel"): void {
    const box = { x: MARGIN - 10, y: this.y - 3, width: WIDTH - 2 * MARGIN + 20, height: lines * LINE + 6 };
    this.shapes.push(rectangle(box, colour, { rx: 6 }));
  }

  rule(x: number, lines: number, colour: Colour): void {
    this.shapes.push(rectangle({ x: x - 0.5, y: this.y - 3, width: 1, height: lines * LINE + 6 }, colour));
  }

  legend(entries: readonly [Colour, string][]): void {
    let x = MARGIN;
    for (const [colour, label] of entries) {
      this.bar(x, BAR, colour, label);
      this.write(x + BAR + 6, label, { size: 12 });
      x += BAR + 34 + 6 * label.length;
    }
    this.y += LINE + 10;
  }
}

function byLayer<Item extends { id: string }>(items: readonly Item[]): Item[][] {
  return [...new Set(items.map(layerOf))].map((layer) => items.filter((item) => layerOf(item) === layer));
}

function drawRows(sheet: Sheet, rows: readonly Row[]): void {
  const shares = rows.flatMap(({ share }) => share || []);
  const lowest = Math.max(-6, Math.floor(Math.log10(Math.min(0.1, ...shares) / 1.2)));
  const highest = Math.log10(Math.max(1, ...shares) * 1.3);
  const [left, width] = [590, 365];
  const xOf = (share: number): number =>
    left + (width * Math.max(0, Math.min(highest, Math.log10(share)) - lowest)) / (highest - lowest);
  const ticks = Array.from({ length: Math.floor(highest) - lowest + 1 }, (_, index) => 10 ** (lowest + index));
  const columns: [number, string, (row: Row) => string][] = [
    [370, "Throughput", (row) => formatRate(row.throughput, row.unit)],
    [425, "Spread", (row) => formatSpread(row.spread)],
    [495, "p50", ({ latency }) => (latency ? `${latency.batch > 1 ? "~" : ""}${formatTime(latency.p50)}` : "")],
    [565, "p99", ({ latency }) => (latency?.p99 ? `${latency.batch > 1 ? "~" : ""}${formatTime(latency.p99)}` : "")],
  ];
  const baselines = rows.filter(({ baseline }) => baseline === null);
  sheet.legend(
    baselines.map(({ id }) => [BASELINE_COLOURS[id] ?? "grey", `Share of a plain ${BASELINE_NAMES[id]} copy`]),
  );
  for (const [x, title] of columns) sheet.write(x, title, { ...SMALL, anchor: "end" });
  for (const tick of ticks)
    sheet.write(xOf(tick), `${Number((100 * tick).toPrecision(1))}%`, { ...SMALL, anchor: "middle" });
  sheet.y += LINE + 4;
  for (const group of byLayer(rows)) {
    sheet.panel(group.length);
    for (const tick of ticks) sheet.rule(xOf(tick), group.length, tick === 1 ? "grey" : "faint");
    for (const row of group) {
      sheet.write(MARGIN, row.id);
      for (const [index, [x, , cell]] of columns.entries())
        sheet.write(
          x,
          cell(row),
          index === 0 ? { anchor: "end", bold: true } : { anchor: "end", colour: "muted", size: 12 },
        );
      const share = row.baseline === null ? 1 : (row.share ?? 0);
      sheet.bar(left, Math.max(2, xOf(share) - left), BASELINE_COLOURS[row.baseline ?? row.id] ?? "grey", row.title);
      sheet.write(WIDTH - MARGIN, share ? formatShare(share) : "", { anchor: "end", size: 12 });
      sheet.y += LINE;
    }
    sheet.y += 12;
  }
  sheet.line(
    "The scale is logarithmic. ~ marks percentiles of batches' means. Cold means not in diskwright's cache; the host's is not emptied.",
    SMALL,
  );
}

function drawSweep(sheet: Sheet, { rows, advice }: BenchResult): void {
  const requests = (row?: Row): number => (row?.counts?.reads ?? 0) + (row?.counts?.writes ?? 0);
  const bytes = (row?: Row): number => (row?.counts?.bytesRead ?? 0) + (row?.counts?.bytesWritten ?? 0);
  const phases =
    (of: (row?: Row) => number) =>
    (outcome: Outcome): [Colour, number][] => [
      ["blue", of(outcome.write)],
      ["teal", of(outcome.read)],
    ];
  const panels: {
    title: string;
    x: number;
    width: number;
    label(value: number): string;
    parts(outcome: Outcome): [Colour, number][];
  }[] = [
    { title: "Device requests", x: 262, width: 180, label: shortCount, parts: phases(requests) },
    { title: "Bytes moved", x: 502, width: 120, label: shortSize, parts: phases(bytes) },
    {
      title: "Wasted space",
      x: 680,
      width: 100,
      label: shortSize,
      parts: ({ space }) => [["amber", space?.wastedBytes ?? 0]],
    },
    { title: "Time on this host", x: 838, width: 115, label: formatTime, parts: phases((row) => row?.seconds ?? 0) },
  ];
  const total = (parts: [Colour, number][]): number => parts.reduce((sum, [, value]) => sum + value, 0);
  const writes = rows.some(({ sweep }) => sweep?.phase === "write");
  sheet.legend([
    ...(writes ? [["blue", "Writing the files"] as [Colour, string]] : []),
    ["teal", "Reading the files"],
    ["amber", "Left empty in last clusters"],
  ]);
  // One scale for both routes, so that they can be held against each other.
  const all = ROUTES.flatMap((route) => outcomesOf(rows, route));
  const scales = panels.map(
    ({ width, parts }) => width / (Math.max(...all.map((outcome) => total(parts(outcome)))) || 1),
  );
  for (const route of ROUTES.toReversed()) {
    const outcomes = outcomesOf(rows, route);
    const best = advice.find((one) => one.route === route)?.best;
    sheet.line(`${ROUTE_NAMES[route]}: ${ROUTE_MEANINGS[route]}`, { bold: true, size: 15 });
    if (best) sheet.line(`Best: ${describeSetting(best)}`, { colour: "purple", bold: true });
    const columnAt = (index: number): number => MARGIN + 42 + 54 * index;
    for (const [index, title] of ["Cluster", "Block", "Cache", "Ahead"].entries())
      sheet.write(columnAt(index), title, { ...SMALL, anchor: "end" });
    for (const { x, title } of panels) sheet.write(x, title, SMALL);
    sheet.y += LINE + 4;
    for (const clusterSize of new Set(outcomes.map(({ setting }) => setting.clusterSize))) {
      const group = outcomes.filter(({ setting }) => setting.clusterSize === clusterSize);
      sheet.panel(group.length);
      for (const outcome of group) {
        const isBest = best !== undefined && settingId(best) === settingId(outcome.setting);
        if (isBest) sheet.bar(MARGIN - 7, WIDTH - 2 * MARGIN + 14, "faint", "Best", LINE);
        const style: TextStyle = isBest ? { colour: "purple", bold: true } : {};
        for (const [index, key] of SETTING_KEYS.entries())
          sheet.write(columnAt(index), sizeArgument(outcome.setting[key]), { ...style, anchor: "end" });
        for (const [index, { x, label, parts }] of panels.entries()) {
          let end = x;
          for (const [colour, value] of parts(outcome).filter(([, value]) => value > 0)) {
            const width = Math.max(1, value * (scales[index] as number));
            sheet.bar(end, width, colour, label(value));
            end += width;
          }
          sheet.write(end + 5, label(total(parts(outcome))), { ...SMALL, ...style });
        }
        sheet.y += LINE;
      }
      sheet.y += 12;
    }
    sheet.y += 8;
  }
  sheet.line("Counts carry over to real hardware; times do not.", SMALL);
}

function drawComparison(sheet: Sheet, { changes, regressions, earlierDate, onlyEarlier, onlyNow }: Comparison): void {
  const ratios = changes.flatMap(({ earlier, now, allowance }) => [now / earlier, allowance]);
  const doublings = Math.min(4, Math.ceil(Math.max(1, ...ratios.map((ratio) => Math.abs(Math.log2(ratio))))));
  const hasLongNames = changes.some(({ id }) => id.length > 32);
  const [middle, reach] = hasLongNames ? [640, 160] : [630, 190];
  const xOf = (ratio: number): number => middle + reach * Math.max(-1, Math.min(1, Math.log2(ratio) / doublings));
  const ticks = Array.from({ length: 2 * doublings + 1 }, (_, index) => 2 ** (index - doublings));
  const verdict = regressions > 0 ? counted(regressions, "regression") : "No regression";
  sheet.line(
    `${verdict} since ${shortened(formatDate(earlierDate), 30)}`,
    { bold: true, size: 15, colour: regressions > 0 ? "red" : "teal" },
    LINE + 6,
  );
  sheet.legend([
    ["red", "Regression"],
    ["teal", "Faster"],
    ["amber", "Not confirmed"],
    ["grey", "No change"],
    ["faint", "What noise and drift allow"],
  ]);
  if (!hasLongNames) sheet.write(400, "Throughput now", { ...SMALL, anchor: "end" });
  for (const tick of ticks)
    sheet.write(xOf(tick), tick < 1 ? `1/${1 / tick}` : `${tick}×`, { ...SMALL, anchor: "middle" });
  sheet.y += LINE + 4;
  for (const group of byLayer(changes)) {
    sheet.panel(group.length);
    for (const tick of ticks) sheet.rule(xOf(tick), group.length, tick === 1 ? "grey" : "faint");
    for (const change of group) {
      const { id, unit, earlier, now, allowance, regression } = change;
      const colours = { slower: "red", faster: "teal", unconfirmed: "amber", same: "grey", baseline: "grey" } as const;
      const colour = regression ? "red" : colours[change.verdict];
      const [end, limit] = [xOf(now / earlier), xOf(1 / allowance)];
      sheet.write(MARGIN, id, { size: hasLongNames ? 12 : 13, bold: regression });
      if (!hasLongNames) sheet.write(400, formatRate(now, unit), { anchor: "end" });
      if (change.verdict !== "baseline")
        sheet.bar(limit, middle - 0.5 - limit, "faint", `Down to ${formatChange(1 / allowance)}`, LINE - 4);
      const tip = `${formatRate(earlier, unit)} earlier, ${formatRate(now, unit)} now`;
      sheet.bar(Math.min(middle, end), Math.max(1, Math.abs(end - middle)), colour, tip, BAR - 2);
      sheet.write(middle + reach + 50, formatChange(now / earlier), { anchor: "end", size: 12, bold: regression });
      sheet.write(middle + reach + 60, describeVerdict(change).toLowerCase(), {
        size: 12,
        colour: colour === "grey" ? "muted" : colour,
      });
      sheet.y += LINE;
    }
    sheet.y += 12;
  }
  const alone = onlyEarlier.length + onlyNow.length;
  sheet.line(
    `The scale is logarithmic.${alone > 0 ? ` Left out: ${counted(alone, "row")} that only one run has.` : ""}`,
    SMALL,
  );
}

export function benchChart(result: BenchResult): string {
  const sheet = new Sheet();
  const title = `Benchmark of ${describeSubject(result.subject)}`;
  sheet.line(shortened(title, 81), { size: 20, bold: true }, LINE + 4);
  sheet.line(
    shortened(`${describeMachine(result)}, ${result.date.slice(0, 10)}`, 150),
    { colour: "muted", size: 12 },
    LINE + 12,
  );
  if (result.comparison) drawComparison(sheet, result.comparison);
  else if (result.rows.some(({ sweep }) => sweep)) drawSweep(sheet, result);
  else drawRows(sheet, result.rows);
  const skipped = result.skipped.length > 0 ? [`Not measured: ${result.skipped.map(({ id }) => id).join(", ")}.`] : [];
  sheet.y -= 4;
  for (const note of [...skipped, ...result.notes]) sheet.line(shortened(note, 165), SMALL, LINE - 4);
  return picture(WIDTH, sheet.y + MARGIN - 8, title, sheet.shapes);
}
