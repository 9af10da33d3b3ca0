import { win32 } from "node:path";
import { expect, test } from "vitest";
import { hostMatches } from "../../cli/host-wildcards.js";
import { composed } from "../../src/node/host-name.js";
import { refuseRawDrive, refuseUnfitName, withSeparator } from "../../src/node/host-path.js";
import { failure } from "../base/expectations.js";
import { scratchFolder } from "../support/scratch.js";
import { writeTree } from "../support/tree.js";

test.for([
  ["C:\\", "C:\\"],
  ["C:/out/", "C:/out/"],
  ["out", "out\\"],
  ["\\\\server\\share", "\\\\server\\share\\"],
  ["\\\\?\\C:\\out", "\\\\?\\C:\\out\\"],
  ["D:out", `${win32.resolve("D:out")}\\`],
])("on Windows the names in %s follow %s", ([folder, prefix]) => {
  expect(withSeparator(folder, "win32")).toBe(prefix);
});

test.for(["\\\\.\\PhysicalDrive2", "//./PhysicalDrive2", "\\\\.\\E:", "\\\\?\\Volume{1234}"])(
  "%s is a raw drive, and is refused on Windows alone",
  (path) => {
    expect(() => refuseRawDrive(path, "win32")).toThrow(failure("ENOTSUP", "raw drive"));
    expect(() => refuseRawDrive(path, "linux")).not.toThrow();
  },
);

test.for(["sd.img:1", "C:\\out\\sd.img:boot", "nul.img", "out/COM1", "sd.img.", "a?.img"])(
  "no new file is called %s on Windows",
  (path) => {
    expect(() => refuseUnfitName(path, "win32")).toThrow(failure("EINVAL", "Windows allows no file"));
    expect(() => refuseUnfitName(path, "darwin")).not.toThrow();
  },
);

test.for(["C:sd.img", "C:\\sd.img", "\\\\?\\C:\\sd.img", "\\\\server\\share\\sd.img", "null.img"])(
  "%s is an ordinary file on Windows",
  (path) => expect(() => refuseUnfitName(path, "win32")).not.toThrow(),
);

test("composing joins what macOS takes apart, and leaves the characters that NFC would exchange", () => {
  for (const name of ["Übersicht é.txt", "アップル", "한국어", "Tiếng Việt"])
    expect(composed(name.normalize("NFD"))).toBe(name.normalize("NFC"));
  for (const name of ["\u2126", "\uf900", "\u0958\u093e", "q\u0301", "❤\ufe0f"]) expect(composed(name)).toBe(name);
});

test("wildcards in a path of the host are expanded on Windows, whose shells do not", () => {
  const folder = writeTree(scratchFolder(), { "b.DTB": "", "a.dtb": "", "[a].txt": "", README: "" });
  const matches = (pattern, platform = "win32") =>
    hostMatches(`${folder}/${pattern}`, platform).map((path) => path.slice(folder.length + 1));
  expect(matches("*.dtb")).toEqual(["a.dtb", "b.DTB"]);
  expect(matches("[a].*")).toEqual(["[a].txt"]);
  expect(matches("*.*")).toEqual(["README", "[a].txt", "a.dtb", "b.DTB"]);
  expect(matches("*.none")).toEqual(["*.none"]);
  expect(matches("*.dtb", "linux")).toEqual(["*.dtb"]);
});
