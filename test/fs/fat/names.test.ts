import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BufferCache } from "../../../src/block/index.js";
import { parseCodePage } from "../../../src/fs/code-page.js";
import { encodeEntry } from "../../../src/fs/fat/entry.js";
import { encodeLabel } from "../../../src/fs/fat/label.js";
import { AliasMaker, foldCase, nameProblem, ownShortName, slotsForName } from "../../../src/fs/fat/names.js";
import { arePlainAndDistinct } from "../../../src/fs/fat-family/names.js";
import { formatSerial, parseSerial } from "../../../src/fs/fat-family/serial.js";
import { DirectoryEncoder } from "../../../src/wasm/fat-encode.js";
import { expectBytes, failure } from "../../base/expectations.js";
import { forAll } from "../../base/seeded.js";
import { namedSlots, shortSlot } from "../../wasm/fat-slots.js";

const { engine } = new BufferCache().core;

/** The stored names of a new directory, one by one. The module, given them all at once, must make the same slots. */
const storedNames = (names) => {
  const taken = new Set(names.map(foldCase));
  const aliases = new AliasMaker((alias) => taken.has(alias));
  const stored = names.map((name) => ownShortName(name) ?? aliases.aliasFor(name));
  const details = { attributes: 0x20, firstCluster: 0x0abcdef1, size: 2 ** 32 - 2, stamp: 0xfedcba98 };
  const slotCount = names.reduce((sum, name) => sum + slotsForName(name), 0);
  const expected = new Uint8Array(32 * slotCount);
  stored.reduce((offset, name) => encodeEntry(expected, offset, name, details), 0);

  const encoder = new DirectoryEncoder(engine);
  encoder.start(slotCount, names);
  for (const index of names.keys()) encoder.details.set(Object.values(details), 4 * index);
  expectBytes(encoder.encode(names), expected);
  return stored.map((name) => ({ name }));
};
const dotted = (short) => `${short.slice(0, 8).trim()}.${short.slice(8).trim()}`.replace(/\.$/, "");

describe("a name", () => {
  test.each([...'"*/:<>?\\|'])("with %s in it is refused for that character", (character) => {
    expect(nameProblem(`a${character}b`)).toContain(`the character ${character}`);
  });

  test.each([
    ["a\nb", "control character"],
    ["name.", "ends in a dot"],
    ["..", "ends in a dot"],
    ["name ", "ends in a space"],
    ["", "no name"],
  ])("such as %j is refused with the reason", (name, reason) => {
    expect(nameProblem(name)).toContain(reason);
  });

  test("that ends in the padding of long names is refused, as it would read back shorter", () => {
    expect(nameProblem("a\uffff")).toContain("U+FFFF");
  });

  test("may have 255 UTF-16 units and no more", () => {
    expect(nameProblem(`${"😀".repeat(127)}a`)).toBeUndefined();
    expect(nameProblem("😀".repeat(128))).toContain("255");
  });

  test.each([
    ["bootcode.bin", { shortName: "BOOTCODEBIN", caseFlags: 0x18 }],
    ["README.md", { shortName: "README  MD ", caseFlags: 0x10 }],
    ["kernel8.IMG", { shortName: "KERNEL8 IMG", caseFlags: 0x08 }],
    ["123", { shortName: "123        ", caseFlags: 0 }],
    ["Makefile", { shortName: "MAKEFILE   ", caseFlags: 0, longName: "Makefile" }],
    ["a.Txt", { shortName: "A       TXT", caseFlags: 0, longName: "a.Txt" }],
  ])("such as %s is its own short name", (name, stored) => {
    expect(ownShortName(name)).toEqual(stored);
  });
});

describe("case folding", () => {
  test("joins true pairs in any script, and nothing else", () => {
    const same = ([left, right]) => foldCase(left) === foldCase(right);
    const twins = [
      ["a.txt", "A.TXT"],
      ["école", "ÉCOLE"],
      ["οδός", "ΟΔΌΣ"],
      ["файл", "ФАЙЛ"],
    ];
    const strangers = [
      ["ß", "SS"],
      ["ı", "I"],
      ["ſ", "S"],
      ["\u212a", "k"],
      ["é", "e\u0301"],
      ["𐐨", "𐐀"],
    ];
    expect([...twins, ...strangers].filter(same)).toEqual(twins);
  });

  test("maps every UTF-16 unit to one unit that folds no further", () => {
    const all = Array.from({ length: 65_536 }, (_, unit) => String.fromCharCode(unit)).join("");
    expect(foldCase(all)).toHaveLength(65_536);
    expect(foldCase(foldCase(all))).toBe(foldCase(all));
  });
});

describe("aliases", () => {
  test.each([
    ["Long name.html", "LONGNA~1HTM"],
    ["archive.tar.gz", "ARCHIV~1GZ "],
    [".gitignore", "GITIGN~1   "],
    ["a+b=c.txt", "A_B_C~1 TXT"],
    ["é😀.ñ", "__~1    _  "],
  ])("%s becomes %s", (name, shortName) => {
    expect(storedNames([name])[0].name).toEqual({ shortName, caseFlags: 0, longName: name });
  });

  test("an alias does not take the name of a file that comes later", () => {
    const entries = storedNames(["long name.txt", "longna~1.txt", "LongNa~2.txt"]);
    expect(entries.map(({ name }) => dotted(name.shortName))).toEqual(["LONGNA~3.TXT", "LONGNA~1.TXT", "LONGNA~2.TXT"]);
  });

  test("in any directory the short names are legal, unique, and the same every time", () => {
    const piece = fc.constantFrom("a", "AB", "abcde", "abcdef", "~", "~1", "~10", "1", ".", ".t", " ", "é", "+", "_");
    const name = fc.string({ unit: piece, minLength: 1, maxLength: 5 }).filter((text) => !nameProblem(text));
    forAll(60, fc.uniqueArray(name, { selector: foldCase, maxLength: 300, size: "max" }), (names) => {
      const shortNames = () => storedNames(names).map((entry) => entry.name.shortName);
      const shorts = shortNames();
      expect(new Set(shorts).size).toBe(names.length);
      expect(
        shorts.filter((short) => short.length !== 11 || !/^[A-Z\d_~]+(\.[A-Z\d_~]+)?$/.test(dotted(short))),
      ).toEqual([]);
      expect(shortNames()).toEqual(shorts);
    });
  });

  test("any legal names get the same slots in a build as in an edit", () => {
    const unit = fc.oneof(
      fc.string({ unit: "grapheme-ascii", maxLength: 3 }),
      fc.constantFrom(".", "é", "😀", "\ud83d", "x".repeat(13)),
    );
    const name = fc.string({ unit, minLength: 1, maxLength: 6 }).filter((text) => !nameProblem(text));
    forAll(100, fc.uniqueArray(name, { selector: foldCase, maxLength: 200, size: "max" }), (names) => {
      expect(storedNames([...names, "é".repeat(255)])).toHaveLength(names.length + 1);
    });
  });

  test("the quick test of a directory's names passes none that the careful one refuses", () => {
    const unit = fc.constantFrom("a", "A", "b", ".", " ", "/", "*", "\n", "~", "é", "É", "x".repeat(127));
    expect(arePlainAndDistinct(["a.txt", "Long name (2).TXT", "x".repeat(255)])).toBe(true);
    forAll(3000, fc.array(fc.string({ unit, maxLength: 4 }), { maxLength: 3 }), (names) => {
      const isFine = !names.some(nameProblem) && new Set(names.map(foldCase)).size === names.length;
      expect(isFine || !arePlainAndDistinct(names)).toBe(true);
    });
  });

  test.each([
    ["one prefix", (index) => `holiday photo ${index}.jpeg`],
    ["prefixes that meet as the tail grows", (index) => `abcd${(index % 1296).toString(36)} and ${index}.jpeg`],
  ])("20,000 names with %s take a bounded number of look-ups each", (_, nameAt) => {
    let lookUps = 0;
    const maker = new AliasMaker((alias) => {
      lookUps++;
      return alias.endsWith("7.JPE");
    });
    const aliases = new Set(Array.from({ length: 20_000 }, (_, index) => maker.aliasFor(nameAt(index)).shortName));
    expect(aliases.size).toBe(20_000);
    expect([...aliases].filter((alias) => alias.length !== 11 || alias.endsWith("7JPE"))).toEqual([]);
    expect(lookUps).toBeLessThan(24_000);
  });
});

test.each([1, 12, 13, 14, 26, 255])("an entry with a long name of %d units has the specification's bytes", (length) => {
  const longName = "añ名".repeat(85).slice(0, length);
  const expected = Buffer.concat(
    namedSlots(longName, shortSlot("ALIAS~1", { cluster: 0x0abcdef1, size: 2 ** 32 - 1 })),
  );
  const bytes = new Uint8Array(expected.length);
  const details = { attributes: 0x20, firstCluster: 0x0abcdef1, size: 2 ** 32 - 1, stamp: 0 };
  expect(encodeEntry(bytes, 0, { shortName: "ALIAS~1    ", caseFlags: 0, longName }, details)).toBe(bytes.length);
  expectBytes(bytes, expected);
});

describe("labels and serial numbers", () => {
  test("a label keeps its case and is padded with spaces", () => {
    expectBytes(encodeLabel("cidata é", parseCodePage()), Buffer.from("cidata \x82   ", "latin1"));
  });

  test.each([
    ["TWELVE CHARS", 850, "12 bytes"],
    ["日本語日本語", 932, "12 bytes"],
    ["a.b", 850, '"."'],
    [" a", 850, "space"],
    ["日本", 850, "code page 850"],
  ])("the label %j is refused in code page %d", (label, page, reason) => {
    expect(() => encodeLabel(label, parseCodePage(page))).toThrow(failure("EINVAL", reason));
  });

  test("a serial number has eight digits, with or without its dash", () => {
    const given = ["f00d-00ab", "0xF00D00AB"];
    expect(given.map((text) => formatSerial(parseSerial(text)))).toEqual(["F00D-00AB", "F00D-00AB"]);
    for (const text of ["", "1234", "1234-56789", "GGGG-0000"])
      expect(() => parseSerial(text)).toThrow(failure("EINVAL"));
  });
});
