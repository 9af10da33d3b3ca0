// A text file on its way through a browser's text box, which knows only `\n`. Boot loaders mind their files'
// encoding and line ends, so both come back as they were.

import { DiskwrightError } from "../../base/error.js";
import { encodingOf } from "../../base/text.js";

const MARK = "\ufeff";
const END_NAMES: Record<string, string> = { "\n": "LF", "\r\n": "CRLF", "\r": "CR" };
// biome-ignore lint/suspicious/noControlCharactersInRegex: these tell data from text
const NOT_TEXT = /[\x00-\x08\x0e-\x19\x1c-\x1f]/;

interface TextFile {
  encoding: string;
  mark: string;
  lines: { text: string; end: string }[];
  usualEnd: string;
}

/** Latin-1, in which any bytes survive, stands in for every code page. */
function decode(bytes: Uint8Array, isWhole: boolean): { encoding: string; text: string } {
  const guess = encodingOf(bytes);
  try {
    const text = new TextDecoder(guess, { fatal: true, ignoreBOM: true }).decode(bytes, { stream: !isWhole });
    // Without a mark, any two bytes pass for a character of UTF-16.
    if (guess === "utf-8" || text.startsWith(MARK) || !/[^\0-\xff]/.test(text)) return { encoding: guess, text };
  } catch {
    // It is in a code page, or no text at all.
  }
  return { encoding: "latin-1", text: Array.from(bytes, (byte) => String.fromCharCode(byte)).join("") };
}

function parse(bytes: Uint8Array, isWhole: boolean): TextFile | undefined {
  const { encoding, text } = decode(bytes, isWhole);
  if (NOT_TEXT.test(text)) return undefined;
  const mark = text.startsWith(MARK) ? MARK : "";
  const pieces = text.slice(mark.length).split(/(\r\n|\r|\n)/);
  const lines = pieces.flatMap((line, at) => (at % 2 === 0 ? { text: line, end: pieces[at + 1] ?? "" } : []));
  const countOf = (end: string): number => lines.filter((line) => line.end === end).length;
  const usualEnd = Object.keys(END_NAMES).reduce((most, end) => (countOf(end) > countOf(most) ? end : most));
  return { encoding, mark, lines, usualEnd };
}

function encode(text: string, encoding: string): Uint8Array {
  if (encoding === "utf-8") return new TextEncoder().encode(text);
  if (encoding === "latin-1") {
    const [stranger] = /[^\0-\xff]/u.exec(text) ?? [];
    if (stranger) throw new DiskwrightError("EILSEQ", `the file is not in Unicode, and cannot hold "${stranger}"`);
    return Uint8Array.from(text, (character) => character.charCodeAt(0));
  }
  const units = new DataView(new ArrayBuffer(2 * text.length));
  for (let at = 0; at < text.length; at++) units.setUint16(2 * at, text.charCodeAt(at), encoding === "utf-16le");
  return new Uint8Array(units.buffer);
}

/** Nothing if it is not text. */
export function readText(bytes: Uint8Array, isWhole: boolean): { text: string; format: string } | undefined {
  const file = parse(bytes, isWhole);
  if (!file) return undefined;
  const encoding = file.encoding === "latin-1" ? "Latin-1" : file.encoding.toUpperCase();
  return { text: file.lines.map(({ text }) => text).join("\n"), format: `${encoding}, ${END_NAMES[file.usualEnd]}` };
}

/** The lines before the first change and after the last keep their own ends; the others get the file's usual one. */
export function rewriteText(original: Uint8Array, edited: string): Uint8Array {
  const file = parse(original, true);
  if (!file) throw new DiskwrightError("EILSEQ", "it is not a text file");
  const { lines, usualEnd } = file;
  const texts = edited.split("\n");
  const ends = texts.map(() => usualEnd);
  let same = 0;
  for (; same < texts.length && lines[same]?.text === texts[same]; same++) ends[same] = lines[same]?.end || usualEnd;
  for (let back = 1; back <= Math.min(texts.length, lines.length) - same; back++) {
    const line = lines.at(-back);
    if (!line || line.text !== texts.at(-back)) break;
    ends[texts.length - back] = line.end;
  }
  ends[texts.length - 1] = "";
  return encode(file.mark + texts.map((text, at) => text + ends[at]).join(""), file.encoding);
}
