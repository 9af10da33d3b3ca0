// A map as SVG.

import { columnsOf, shortened } from "../../base/columns.js";
import { counted, formatSize } from "../../base/size.js";
import {
  type Box,
  type Colour,
  element,
  hatching,
  type Markup,
  picture,
  rectangle,
  type TextStyle,
  text,
  withTip,
} from "../../base/svg.js";
import { printable } from "../../base/text.js";
import { describeExtent, endOf, spanning } from "../../partition/extents.js";
import type { Area } from "./areas.js";
import { containersOn, layOutBar } from "./bar.js";
import { type Cell, type CellKind, sumOf } from "./grid.js";
import type { DiskMap, MappedVolume } from "./map.js";
import type { Figures, Usage } from "./usage.js";
import {
  describeArea,
  describeDisk,
  hasLayout,
  headlineFigures,
  KIND_NAMES,
  kindsIn,
  type Look,
  legendKinds,
  lookOf,
  rowsOf,
  volumeFacts,
  volumeIn,
  volumesToDraw,
  volumeTitle,
} from "./wording.js";

const WIDTH = 960;
const MARGIN = 28;
const FULL = WIDTH - 2 * MARGIN;
const PADDING = 20;
/** Where a volume's panel has its contents. */
const LEFT = MARGIN + PADDING;
const INNER = FULL - 2 * PADDING;
const BAR_HEIGHT = 58;
const COLUMNS = 96;
const PITCH = INNER / COLUMNS;
const CELL_GAP = 1.5;
const MOST_WARNINGS = 12;

const COLOURS: Record<CellKind | Look, Colour> = {
  metadata: "purple",
  directory: "teal",
  file: "blue",
  fragmented: "amber",
  free: "faint",
  bad: "red",
  unowned: "pink",
  unused: "grey",
  missing: "red",
  table: "purple",
  open: "blue",
  opaque: "grey",
  extended: "teal",
  gap: "faint",
  overlap: "red",
};

const MUTED: TextStyle = { colour: "muted", size: 12 };

/** The viewer's font is not known, so this errs on the wide side. */
function widthOf(content: string, size: number): number {
  let width = 0;
  for (const character of content) {
    if (/[ .,:;'"!|/()fijlrt]/.test(character)) width += 0.36;
    else if (/[a-ln-vx-z\d\\_-]/.test(character)) width += 0.6;
    else width += /[mwMW@%]/.test(character) || columnsOf(character) > 1 ? 1.05 : 0.76;
  }
  return width * size;
}

/** If it has to be shortened, the whole is its tip. */
function fitted(x: number, y: number, content: string, room: number, style: TextStyle = {}): Markup {
  const whole = printable(content);
  const shown = shortened(whole, room, (character) => widthOf(character, style.size ?? 13));
  return shown === whole ? text(x, y, whole, style) : withTip(whole, [text(x, y, shown, style)]);
}

/** On two lines if need be. The second may still be too long. */
function wrapped(content: string, room: number): string[] {
  const words = content.split(" ");
  let width = 0;
  const overflowing = words.findIndex((word) => {
    width += widthOf(`${printable(word)} `, 13);
    return width > room;
  });
  return overflowing < 1 ? [content] : [words.slice(0, overflowing).join(" "), words.slice(overflowing).join(" ")];
}

function patch(box: Box, kind: CellKind | Look, rx = 2): Markup[] {
  const ground = rectangle(box, COLOURS[kind], { rx, opacity: kind === "missing" ? 0.22 : undefined });
  return kind === "opaque" ? [ground, hatching(box, "paper", { rx, opacity: 0.16 })] : [ground];
}

function leastWidth({ kind }: Area): number {
  return kind === "table" || kind === "gap" ? 6 : kind === "overlap" ? 12 : 26;
}

/** Draws from the top down. */
class Sheet {
  private readonly map: DiskMap;
  private readonly shapes: Markup[] = [];
  private y = MARGIN;

  constructor(map: DiskMap) {
    this.map = map;
  }

  draw(name: string): string {
    const { map } = this;
    this.add(fitted(MARGIN, this.y + 18, name, FULL, { size: 22, bold: true }));
    this.add(text(MARGIN, this.y + 40, describeDisk(map), { colour: "muted" }));
    this.y += 58;
    if (hasLayout(map)) {
      this.bar();
      this.list();
    }
    this.warnings();
    const volumes = volumesToDraw(map);
    const opened = volumes.filter(({ usage }) => usage).length;
    for (const volume of volumes) this.panel(volume, opened === 1 ? 22 : opened <= 3 ? 11 : 4);
    return picture(WIDTH, Math.ceil(this.y + MARGIN - 16), `Map of ${name}`, this.shapes);
  }

  private add(...shapes: Markup[]): void {
    this.shapes.push(...shapes);
  }

  private bar(): void {
    for (const line of layOutBar(this.map.areas, FULL, leastWidth)) {
      for (const { area, x, width } of line)
        this.area(area, { x: MARGIN + x, y: this.y, width: Math.max(0.5, width - 1.5), height: BAR_HEIGHT });
      this.y += BAR_HEIGHT + 5;
      const containers = containersOn(line);
      for (const { number, x, width } of containers) {
        const box = { x: MARGIN + x, y: this.y - 2, width: Math.max(0.5, width - 1.5), height: 18 };
        const label = [`${number}: extended`, `${number}`].find((words) => widthOf(words, 12) < width) ?? "";
        const style: TextStyle = { colour: "paper", size: 12, bold: true, anchor: "middle" };
        const shapes = [...patch(box, "extended", 3), text(box.x + width / 2, box.y + 13, label, style)];
        this.add(withTip(`extended partition ${number}`, shapes));
      }
      if (containers.length > 0) this.y += 22;
    }
    const note = "Small areas are drawn wider than they are";
    this.add(text(MARGIN + FULL, this.y + 10, note, { colour: "muted", size: 11, anchor: "end" }));
    this.y += 22;
  }

  private area(area: Area, box: Box): void {
    const { map } = this;
    const look = lookOf(map, area);
    const shapes = patch(box, area.missing ? "missing" : look, 3);
    const size = formatSize(area.sectors * map.sectorSize);
    const [number] = area.partitions;
    const volume = look === "open" || look === "opaque" ? volumeIn(map, number) : undefined;
    const partition = map.partitions.find((candidate) => candidate.number === number);
    const amount = volume && partition && partition.sectors > area.sectors ? `${size} of it` : size;
    const name = partition?.name || volume?.label || "";
    const colour = area.missing || look === "gap" ? "ink" : "paper";
    const what = area.missing ? "cut off" : volume ? name || volume.type?.replace("fat", "FAT") : look;
    const id = volume ? number : undefined;
    const room = box.width - 12;
    const titles = [[id, what].filter(Boolean).join(" \u00b7 "), `${id ?? ""}`];
    const title = titles.find((words) => widthOf(printable(words), 13) <= room) ?? "";
    if (title && widthOf(amount, 12) <= room) {
      shapes.push(text(box.x + 8, box.y + 24, title, { colour, bold: true }));
      shapes.push(text(box.x + 8, box.y + 41, amount, { colour, size: 12 }));
    } else if (id && widthOf(`${id}`, 13) < box.width) {
      shapes.push(text(box.x + box.width / 2, box.y + 24, `${id}`, { colour, bold: true, anchor: "middle" }));
    }
    const where = `${describeExtent(area)}, ${size}${area.missing ? ", past the end of the image" : ""}`;
    this.add(withTip(`${describeArea(map, area)} (${where})`, shapes));
  }

  private list(): void {
    const right = MARGIN + FULL;
    const figures = (cells: string[], style: TextStyle): Markup[] =>
      cells.map((cell, index) =>
        fitted(right - 120 * (2 - index), this.y + 15, cell, 112, { ...style, anchor: "end" }),
      );
    this.add(text(MARGIN, this.y + 15, "Layout", MUTED), ...figures(["First sector", "Last sector", "Size"], MUTED));
    this.y += 22;
    for (const row of rowsOf(this.map)) {
      const minor = row.look === "table" || row.look === "gap";
      const style: TextStyle = minor
        ? MUTED
        : row.look === "overlap" || row.look === "missing"
          ? { colour: "red" }
          : {};
      const x = MARGIN + (row.nested ? 22 : 0);
      this.add(rectangle({ x: MARGIN, y: this.y, width: FULL, height: 1 }, "faint", { opacity: 0.6 }));
      this.add(...patch({ x, y: this.y + 5, width: 12, height: 12 }, row.look));
      if (row.number) this.add(text(x + 20, this.y + 15, `${row.number}`, { bold: true }));
      this.add(fitted(x + 54, this.y + 15, row.text, right - 360 - x - 54, style));
      this.add(...figures([`${row.start}`, `${endOf(row) - 1}`, formatSize(row.sectors * this.map.sectorSize)], style));
      this.y += 21;
    }
    this.y += 16;
  }

  private warnings(): void {
    const { warnings } = this.map;
    if (warnings.length === 0) return;
    const lines = warnings.slice(0, MOST_WARNINGS).flatMap((warning) => wrapped(warning, INNER));
    if (warnings.length > MOST_WARNINGS) lines.push(`and ${counted(warnings.length - MOST_WARNINGS, "more warning")}`);
    const box = { x: MARGIN, y: this.y, width: FULL, height: 16 + 19 * lines.length };
    this.add(rectangle(box, "amber", { rx: 8, opacity: 0.16 }));
    for (const [index, line] of lines.entries()) this.add(fitted(LEFT, box.y + 22 + 19 * index, line, INNER));
    this.y += box.height + 16;
  }

  private panel(volume: MappedVolume, mostRows: number): void {
    const { usage } = volume;
    const top = this.y;
    const behind = this.shapes.length;
    this.add(fitted(LEFT, top + 30, volumeTitle(volume), INNER - 400, { size: 16, bold: true }));
    this.y += 44;
    let facts = volumeFacts(volume);
    if (usage) {
      const { cellBytes, cells } = usage.grid.cells(COLUMNS * mostRows);
      facts += `, cells of ${formatSize(cellBytes)}`;
      if (usage.figures) this.figures(usage.figures);
      this.grid(volume, cells, cellBytes);
      this.legend(usage, cells);
      if (usage.figures) this.mostFragmented(usage.figures);
    } else {
      this.add(withTip(facts, patch({ x: LEFT, y: this.y, width: INNER, height: 18 }, "opaque", 3)));
      this.y += 22;
    }
    this.add(text(LEFT + INNER, top + 30, facts, { ...MUTED, anchor: "end" }));
    this.y += 14;
    this.shapes.splice(
      behind,
      0,
      rectangle({ x: MARGIN, y: top, width: FULL, height: this.y - top }, "panel", { rx: 10 }),
    );
    this.y += 16;
  }

  private figures(figures: Figures): void {
    for (const [index, { name, value, detail }] of headlineFigures(figures).entries()) {
      const x = LEFT + (index * INNER) / 4;
      this.add(text(x, this.y + 12, name, MUTED), text(x, this.y + 34, value, { size: 19, bold: true }));
      if (detail) this.add(text(x, this.y + 51, detail, MUTED));
    }
    this.y += 66;
  }

  /** Like cells on a line are one shape with one tip, and the lines between cells are drawn over them. */
  private grid({ start, bytes }: MappedVolume, cells: readonly Cell[], cellBytes: number): void {
    const { sectorSize } = this.map;
    for (let first = 0, end = 1; first < cells.length; first = end++) {
      const { kind, sparse } = cells[first] as Cell;
      while (end % COLUMNS !== 0 && cells[end]?.kind === kind && cells[end]?.sparse === sparse) end++;
      const box = {
        x: LEFT + (first % COLUMNS) * PITCH,
        y: this.y + Math.floor(first / COLUMNS) * PITCH,
        width: (end - first) * PITCH - CELL_GAP,
        height: PITCH - CELL_GAP,
      };
      const shares = sumOf(cells.slice(first, end).map((cell) => cell.shares));
      const contents = kindsIn(shares).map((own) => `${KIND_NAMES[own]} ${formatSize(shares[own])}`);
      const from = start + Math.floor((first * cellBytes) / sectorSize);
      const to = start + Math.ceil(Math.min(bytes, end * cellBytes) / sectorSize);
      const shapes = sparse ? [rectangle(box, COLOURS[kind], { opacity: 0.5 })] : patch(box, kind, 0);
      this.add(withTip(`${describeExtent(spanning(from, to))}: ${contents.join(", ")}`, shapes));
    }
    const height = Math.ceil(cells.length / COLUMNS) * PITCH;
    const lines = Array.from(
      { length: COLUMNS - 1 },
      (_, index) => `M${LEFT + (index + 1) * PITCH} ${this.y}v${height}h${-CELL_GAP}v${-height}z`,
    );
    this.add(element("path", { d: lines.join(""), class: "panel", "pointer-events": "none" }));
    this.y += height + 10;
  }

  private legend({ space }: Usage, cells: readonly Cell[]): void {
    let x = LEFT;
    const item = (label: string, swatch: (box: Box) => Markup[]): void => {
      const width = 17 + widthOf(label, 12);
      if (x + width > LEFT + INNER) {
        x = LEFT;
        this.y += 20;
      }
      this.add(...swatch({ x, y: this.y + 1, width: 11, height: 11 }), text(x + 17, this.y + 11, label, { size: 12 }));
      x += width + 12;
    };
    for (const kind of legendKinds(space, cells))
      item(`${KIND_NAMES[kind]} ${formatSize(space[kind])}`, (box) => patch(box, kind));
    const sparse = cells.find((cell) => cell.sparse);
    if (sparse) item("faint: mostly free", (box) => [rectangle(box, COLOURS[sparse.kind], { rx: 2, opacity: 0.5 })]);
    this.y += 18;
  }

  private mostFragmented({ mostFragmented }: Figures): void {
    const [worst] = mostFragmented;
    if (!worst) return;
    this.add(text(LEFT, this.y + 20, "Most fragmented", MUTED));
    this.y += 27;
    for (const { path, size, pieces } of mostFragmented) {
      const bar = {
        x: LEFT + INNER - 220,
        y: this.y + 4,
        width: Math.max(2, (120 * pieces) / worst.pieces),
        height: 9,
      };
      this.add(fitted(LEFT, this.y + 13, path, INNER - 320), ...patch(bar, "fragmented"));
      this.add(text(bar.x - 14, this.y + 13, formatSize(size), { ...MUTED, anchor: "end" }));
      this.add(text(LEFT + INNER, this.y + 13, counted(pieces, "piece"), { size: 12, anchor: "end" }));
      this.y += 19;
    }
  }
}

/** `name` is the heading. The same map gives the same text. */
export function mapPicture(map: DiskMap, name: string): string {
  return new Sheet(map).draw(name);
}
