// The pieces of a self-contained SVG picture that follows the viewer's light or dark setting.

import { printable } from "./text.js";

/** Only this file makes markup, so no text gets into a picture without being escaped. */
export interface Markup {
  readonly xml: string;
}

export type Attributes = Readonly<Record<string, string | number | undefined>>;

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** Each colour is a class that fills, in light and in dark. The hues stay apart for the colour-blind. */
const THEME = {
  paper: ["#ffffff", "#11161d"],
  panel: ["#f4f6f9", "#1a212b"],
  faint: ["#dfe4eb", "#2c3644"],
  ink: ["#1b2430", "#e7ecf3"],
  muted: ["#5d6979", "#98a5b6"],
  grey: ["#76839a", "#8391a7"],
  blue: ["#2f6fde", "#5b96f7"],
  teal: ["#0f9d8a", "#35c4ae"],
  amber: ["#f0a020", "#f5b544"],
  purple: ["#7a4fd0", "#a988f2"],
  pink: ["#e26bb4", "#f291cb"],
  red: ["#cf2a33", "#f4595f"],
} as const;

export type Colour = keyof typeof THEME;

const FONTS = 'system-ui,-apple-system,"Segoe UI",Roboto,"Liberation Sans",Helvetica,Arial,sans-serif';
const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };

export function escaped(content: string): string {
  return printable(content).replace(/[&<>"']/g, (character) => ENTITIES[character] as string);
}

/** A child that is a string is text. */
export function element(name: string, attributes: Attributes, children: readonly (Markup | string)[] = []): Markup {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined) return "";
    return ` ${key}="${typeof value === "number" ? Math.round(value * 100) / 100 : escaped(value)}"`;
  });
  const content = children.map((child) => (typeof child === "string" ? escaped(child) : child.xml)).join("");
  return { xml: `<${name}${written.join("")}${content === "" ? "/>" : `>${content}</${name}>`}` };
}

/** What a viewer shows when the pointer rests on any of the shapes. */
export function withTip(tip: string, shapes: readonly Markup[]): Markup {
  return element("g", {}, [element("title", {}, [tip]), ...shapes]);
}

export function rectangle({ x, y, width, height }: Box, colour: Colour, attributes: Attributes = {}): Markup {
  return element("rect", { x, y, width, height, class: colour, ...attributes });
}

/** Slanted stripes, over whatever is there. */
export function hatching({ x, y, width, height }: Box, colour: Colour, attributes: Attributes = {}): Markup {
  return element("rect", { x, y, width, height, fill: `url(#diskwright-${colour})`, ...attributes });
}

export interface TextStyle {
  colour?: Colour;
  size?: number;
  bold?: boolean;
  anchor?: "middle" | "end";
}

/** `y` is the baseline. */
export function text(x: number, y: number, content: string, style: TextStyle = {}): Markup {
  const { colour = "ink", size, bold, anchor } = style;
  const font = { "font-size": size, "font-weight": bold ? 600 : undefined, "text-anchor": anchor };
  return element("text", { x, y, class: colour, ...font }, [content]);
}

/** The rules are confined to the picture, which may be put straight into a web page. */
export function picture(width: number, height: number, title: string, shapes: readonly Markup[]): string {
  const rules = (scheme: 0 | 1): string =>
    Object.entries(THEME)
      .map(([name, values]) => `.diskwright .${name}{fill:${values[scheme]}}`)
      .join("");
  const style = `.diskwright{font-family:${FONTS}}${rules(0)}@media (prefers-color-scheme:dark){${rules(1)}}`;
  const patterns = (Object.keys(THEME) as Colour[]).map((colour) => {
    const tile = { width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
    const stripe = rectangle({ x: 0, y: 0, width: 1.5, height: 6 }, colour);
    return element("pattern", { id: `diskwright-${colour}`, ...tile }, [stripe]);
  });
  const parts = [
    element("title", {}, [title]),
    { xml: `<style>${style}</style>` },
    element("defs", {}, patterns),
    rectangle({ x: 0, y: 0, width, height }, "paper", { rx: 12 }),
    ...shapes,
  ];
  const frame = { width, height, viewBox: `0 0 ${width} ${height}`, class: "diskwright", role: "img", "font-size": 13 };
  const lines = { xml: `\n${parts.map(({ xml }) => xml).join("\n")}\n` };
  return `${element("svg", { xmlns: "http://www.w3.org/2000/svg", ...frame }, [lines]).xml}\n`;
}
