// A map in a terminal. The characters alone tell everything; colour only helps.

import { stripVTControlCharacters } from "node:util";
import { columnsOf, shortened } from "../src/base/columns.js";
import { counted, formatCount, formatSize } from "../src/base/size.js";
import { printable } from "../src/base/text.js";
import type { Area } from "../src/image/map/areas.js";
import { containersOn, layOutBar, type Stretch } from "../src/image/map/bar.js";
import type { Cell, CellKind } from "../src/image/map/grid.js";
import type { DiskMap, MappedVolume } from "../src/image/map/map.js";
import type { SectorReport } from "../src/image/map/sector.js";
import {
  describeDisk,
  hasLayout,
  headlineFigures,
  KIND_NAMES,
  type Look,
  legendKinds,
  lookOf,
  rowsOf,
  volumeFacts,
  volumesToDraw,
  volumeTitle,
} from "../src/image/map/wording.js";

export interface Screen {
  columns: number;
  colour: boolean;
}

const INDENT = "  ";
const NARROWEST = 40;
const WIDEST = 130;
const JSON_CELLS = 1024;
const BOLD = 1;

/** The character, the one for a cell that is mostly free, and the terminal's code for the colour. */
const MARKS: Record<CellKind | Look, [full: string, sparse: string, style: number]> = {
  metadata: ["M", "m", 35],
  directory: ["D", "d", 36],
  file: ["#", "+", 34],
  fragmented: ["F", "f", 33],
  free: [".", ".", 2],
  bad: ["B", "B", 31],
  unowned: ["?", "?", 95],
  unused: ["_", "_", 2],
  missing: ["x", "x", 31],
  table: ["T", "T", 35],
  open: ["=", "=", 34],
  opaque: ["~", "~", 39],
  extended: ["-", "-", 36],
  gap: [".", ".", 2],
  overlap: ["!", "!", 31],
};

function markOf({ kind, sparse }: Cell): string {
  return MARKS[kind][sparse ? 1 : 0];
}

function leastWidth({ kind, partitions }: Area): number {
  return kind === "partition" ? `[${partitions[0]}]`.length : 1;
}

/** Such as `[==1==]`, with the first of the labels that fits. */
function bracketed(labels: string[], fill: string, width: number, [open, close] = "[]"): string {
  const label = labels.find((candidate) => candidate.length + 2 <= width);
  if (label === undefined) return fill.repeat(width);
  return `${open}${label.padStart((width - 2 + label.length) >> 1, fill).padEnd(width - 2, fill)}${close}`;
}

class Drawing {
  readonly lines: string[] = [];
  private readonly map: DiskMap;
  private readonly colour: boolean;
  /** Without the indent. */
  private readonly width: number;

  constructor(map: DiskMap, { columns, colour }: Screen) {
    this.map = map;
    this.colour = colour;
    this.width = Math.max(NARROWEST, Math.min(WIDEST, columns)) - INDENT.length;
  }

  heading(title: string, facts: string): void {
    const room = this.width + INDENT.length;
    const shown = shortened(printable(title), room - 1);
    if (this.lines.length > 0) this.lines.push("");
    const fits = columnsOf(shown) + 2 + facts.length <= room;
    this.lines.push(`${this.paint(BOLD, shown)}${fits ? `, ${facts}` : ""}`);
    if (!fits) this.flow(facts.split(" "), " ");
  }

  bar(): void {
    for (const line of layOutBar(this.map.areas, this.width, leastWidth)) {
      this.add(line.map((stretch) => this.stretch(stretch)).join(""));
      let under = "";
      for (const { number, x, width } of containersOn(line))
        under = under.padEnd(x) + bracketed([` ${number}: extended `, `${number}`], "-", width, "\\/");
      if (under) this.add(this.paint(MARKS.extended[2], under));
    }
  }

  /** On a narrow screen the figures give way to the words. */
  list(): void {
    const rows = rowsOf(this.map);
    const all = [
      ["#", ...rows.map(({ number }) => `${number ?? ""}`)],
      ["Start", ...rows.map(({ start }) => `${start}`)],
      ["Sectors", ...rows.map(({ sectors }) => `${sectors}`)],
      ["Size", ...rows.map(({ sectors }) => formatSize(sectors * this.map.sectorSize))],
    ].map((cells) => {
      const width = Math.max(...cells.map((cell) => cell.length));
      return cells.map((cell) => `${cell.padStart(width)}  `);
    });
    const roomBeside = (columns: string[][]): number =>
      this.width - 2 - columns.map(([title]) => title).join("").length;
    const choices = [all, all.toSpliced(2, 1), all.toSpliced(1, 2)];
    const columns = choices.find((choice) => roomBeside(choice) >= 24) ?? all.toSpliced(1, 2);
    const figures = (index: number): string => columns.map((cells) => cells[index]).join("");
    this.lines.push("");
    this.add(this.paint(BOLD, `  ${figures(0)}What`));
    for (const [index, { look, nested, text }] of rows.entries()) {
      const [mark, , style] = MARKS[look];
      const words = shortened(`${nested ? INDENT : ""}${printable(text)}`, roomBeside(columns));
      this.add(`${this.paint(style, mark)} ${figures(index + 1)}${words}`);
    }
  }

  volume(volume: MappedVolume, mostRows: number): void {
    const { usage } = volume;
    this.heading(volumeTitle(volume), volumeFacts(volume));
    if (!usage) {
      this.add(MARKS.opaque[0].repeat(this.width));
      return;
    }
    const { cellBytes, cells } = usage.grid.cells(this.width * mostRows);
    for (let first = 0; first < cells.length; first += this.width) this.cells(cells.slice(first, first + this.width));
    const legend = legendKinds(usage.space, cells).map((kind) => {
      const [full, , style] = MARKS[kind];
      return `${this.paint(style, full)} ${KIND_NAMES[kind]} ${formatSize(usage.space[kind])}`;
    });
    const sparse = [...new Set(cells.filter((cell) => cell.sparse).map(markOf))];
    if (sparse.length > 0) legend.push(`${sparse.join(" ")} mostly free`);
    this.flow([...legend, `(a cell is ${formatSize(cellBytes)})`], "   ");
    if (!usage.figures) return;

    this.lines.push("");
    for (const { name, value, detail } of headlineFigures(usage.figures))
      this.flow([`${name.padEnd(10)}  ${value}`, ...(detail ? [`(${detail})`] : [])], " ");
    const counts = usage.figures.mostFragmented.map(({ pieces }) => counted(pieces, "piece"));
    for (const [index, { path }] of usage.figures.mostFragmented.entries()) {
      const count = `${INDENT}${counts[index]?.padStart(counts[0]?.length ?? 0)}  `;
      this.add(count + shortened(printable(path), this.width - count.length));
    }
  }

  private stretch({ area, width }: Stretch): string {
    const [mark, , style] = MARKS[area.missing ? "missing" : lookOf(this.map, area)];
    const labels = area.kind === "partition" ? [` ${area.partitions[0]} `, `${area.partitions[0]}`] : [];
    return this.paint(style, bracketed(labels, mark, width));
  }

  private cells(cells: readonly Cell[]): void {
    let line = "";
    for (let first = 0, end = 1; first < cells.length; first = end++) {
      const { kind } = cells[first] as Cell;
      while (cells[end]?.kind === kind) end++;
      line += this.paint(MARKS[kind][2], cells.slice(first, end).map(markOf).join(""));
    }
    this.add(line);
  }

  /** As many on a line as fit. */
  private flow(items: readonly string[], between: string): void {
    let line = "";
    for (const item of items) {
      if (line !== "" && stripVTControlCharacters(line + between + item).length > this.width) {
        this.add(line);
        line = "";
      }
      line += line === "" ? item : between + item;
    }
    this.add(line);
  }

  private add(line: string): void {
    this.lines.push(INDENT + line);
  }

  private paint(style: number, text: string): string {
    return this.colour ? `\x1b[${style}m${text}\x1b[0m` : text;
  }
}

export function drawMap(map: DiskMap, name: string, screen: Screen): string[] {
  const drawing = new Drawing(map, screen);
  if (map.areas.length > 0) drawing.heading(name, describeDisk(map));
  if (hasLayout(map)) {
    drawing.bar();
    drawing.list();
  }
  const volumes = volumesToDraw(map);
  const opened = volumes.filter(({ usage }) => usage).length;
  for (const volume of volumes) drawing.volume(volume, opened === 1 ? 10 : opened <= 3 ? 5 : 2);
  return drawing.lines;
}

/** For `--json`: a grid becomes a line of the same characters. */
export function mapAsData(map: DiskMap): object {
  const volumes = map.volumes.map((volume) => {
    if (!volume.usage) return volume;
    const { grid, ...usage } = volume.usage;
    const { cellBytes, cells } = grid.cells(JSON_CELLS);
    return { ...volume, usage: { ...usage, cellBytes, cells: cells.map(markOf).join("") } };
  });
  return { ...map, volumes };
}

export function describeSector(report: SectorReport, name: string): string[] {
  const { sector, byteOffset, missing, owners, omitted } = report;
  const files = owners.filter(({ path }) => path !== undefined);
  const crossLinked = new Set(files.map(({ partition }) => partition)).size < files.length;
  const remarks = [missing && "past the end of the image", crossLinked && "cross-linked"].filter(Boolean);
  const lines = owners.map(({ partition, cluster, block, description }) => {
    const where = [
      partition !== null && `partition ${partition}`,
      cluster && `cluster ${cluster}`,
      block && `block ${block}`,
    ].filter(Boolean);
    return where.length > 0 ? `${where.join(", ")}: ${description}` : description;
  });
  if (omitted > 0) lines.push(`and ${formatCount(omitted)} more`);
  const headline = [`Sector ${sector} of ${name} (byte ${formatCount(byteOffset)})`, ...remarks].join(", ");
  return [headline, ...lines.map((line) => INDENT + line)].map(printable);
}
