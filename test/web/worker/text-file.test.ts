import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readText, rewriteText } from "../../../src/web/worker/text-file.js";

const ENCODERS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16LE without a mark": (text) => Buffer.from(text, "utf16le"),
  "Latin-1": (text) => Buffer.from(text, "latin1"),
};

describe("a text file in the page's editor", () => {
  test.each(Object.keys(ENCODERS))("%s and each kind of line end outlast an edit", (name) => {
    const encode = ENCODERS[name];
    for (const end of ["\n", "\r\n", "\r"]) {
      const original = encode(`a=café${end}b=2${end}`);
      const { text, format } = readText(original, true);
      expect(text).toBe("a=café\nb=2\n");
      expect(format).toContain(name.split(" ")[0]);
      expect(Buffer.from(rewriteText(original, "a=café\nb=ü\nc"))).toEqual(encode(`a=café${end}b=ü${end}c`));
    }
  });

  test("where ends are mixed, the lines round the change keep theirs", () => {
    const edited = rewriteText(Buffer.from("a\nb\r\nc\r\nd\r\ne\nf"), "a\nb\nX\nY\nd\ne\nf");
    expect(Buffer.from(edited).toString()).toBe("a\nb\r\nX\r\nY\r\nd\r\ne\nf");
  });

  test("whatever passes for text comes back byte for byte", () => {
    const byte = fc.constantFrom(0, 9, 10, 13, 0x41, 0x85, 0xa9, 0xbb, 0xbf, 0xc3, 0xd8, 0xef, 0xfe, 0xff);
    let texts = 0;
    const property = fc.property(fc.array(byte, { maxLength: 8 }), (values) => {
      const bytes = Uint8Array.from(values);
      const file = readText(bytes, true);
      if (!file) return;
      texts++;
      expect([...rewriteText(bytes, file.text)]).toEqual(values);
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
    expect(texts).toBeGreaterThan(1000);
  });

  test("a file in a code page refuses a character that it cannot hold", () => {
    expect(() => rewriteText(Buffer.from("caf\xe9", "latin1"), "café €")).toThrow('cannot hold "€"');
  });

  test("data is not text, and the cut start of a long text still is", () => {
    expect(readText(Buffer.from("\x7fELF\x02\x01\x01\0"), true)).toBeUndefined();
    expect(readText(Buffer.from("aé").subarray(0, 2), false)).toEqual({ text: "a", format: "UTF-8, LF" });
  });
});
