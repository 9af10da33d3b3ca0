// Text as people's editors save it, and as their shells read it.

import { DiskwrightError } from "./error.js";

export function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // Without a mark, UTF-16 still shows: every file that we read starts with an ASCII character.
  if (first !== 0 && second === 0) return "utf-16le";
  return first === 0 && second ? "utf-16be" : "utf-8";
}

function unix(text: string): string {
  return text.replace(/^\ufeff+/, "").replace(/\r*\n|\r/g, "\n");
}

/** As `decodeText`, but what is not text becomes U+FFFD. */
export function decodeLoosely(bytes: Uint8Array): string {
  return unix(new TextDecoder(encodingOf(bytes)).decode(bytes));
}

/** Takes UTF-8 and UTF-16, with or without a byte-order mark. Every kind of line end becomes `\n`. */
export function decodeText(bytes: Uint8Array, path: string): string {
  try {
    const text = unix(new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes));
    if (!text.includes("\0")) return text;
  } catch {
    // Reported below, with the place.
  }
  // A legacy code page cannot be told from another, and a guess would change names silently.
  const lines = decodeLoosely(bytes).split("\n");
  const line = lines.findIndex((text) => text.includes("\ufffd") || text.includes("\0")) + 1;
  throw new DiskwrightError("EILSEQ", "this is not UTF-8 or UTF-16 text; save the file as UTF-8", {
    operation: "read",
    path: `${path}:${line}`,
  });
}

/** A word of a command that is shown to be pasted into a shell. */
export function shellWord(word: string, platform: string | undefined = globalThis.process?.platform): string {
  if (platform === "win32") return /^[\w.:/\\+-]+$/.test(word) ? word : `"${word}"`;
  return /^[\w.:/+,@%-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what must not reach a terminal
const CONTROL = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]/gu;

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/**
 * Spells out control characters, which could move the cursor, retitle the window or reorder what is shown, and what is
 * no character at all, which UTF-8 or XML cannot hold.
 */
export function printable(text: string): string {
  return text.replace(CONTROL, escaped);
}

/** Of a mount's source, `USER:PASSWORD@HOST`. The password may hold any character. */
export function withoutPassword(source: string): string {
  return source.replace(/:.*@/s, "@");
}

/** Such a source as one name in a path, where the password ends only at the last `@` before a slash. */
export function maskingPathPasswords(path: string): string {
  return path.replace(/(?<=[^/:]):[^/]{1,1024}@(?=[\w[])/g, ":***@");
}

const SOURCES = [
  /(?<=[^\s/:]):(?![\s/])\S{1,1024}@(?=[\w[])/g,
  // With spaces, only a slash before the user or after the host tells it from a sentence. `PATH:PORT: ` starts one.
  /:(?<=\/[^/:\n]{1,256}:)(?!\s|\d+: )[^/\n]{1,1024}@(?=[\w[])/g,
  /:(?<=[^\s/:]:)(?!\s)[^/\n]{1,1024}@(?=[\w.:[\]-]{1,300}\/)/g,
  /:(?<=\/[^\s/:]{1,256}:)\s[^/\n:]{1,1024}@(?=[\w.:[\]-]{1,300}\/)/g,
];

/** In any text, what looks like such a source. */
export function maskingPasswords(text: string): string {
  return text.includes("@") ? SOURCES.reduce((masked, source) => masked.replace(source, ":***@"), text) : text;
}

/** A file system's type as people write it: FAT32, exFAT, RFS, ext4. */
export function typeName(type: string): string {
  return type.replace(/fat|^rfs/, (letters) => letters.toUpperCase());
}

/** Such as "a FAT16 volume" or "an RFS volume". */
export function aVolumeOf(type: string): string {
  return `${/^[aeior]/.test(type) ? "an" : "a"} ${typeName(type)} volume`;
}
