import { expect, test } from "vitest";
import { columnsOf, shortened } from "../../src/base/columns.js";
import { printable } from "../../src/base/text.js";

test("controls and halves of characters are spelt out, and whole characters stay", () => {
  expect(printable("\x1b[2J\u202e \udce9\uffff é😀")).toBe("\\u001b[2J\\u202e \\udce9\\uffff é😀");
});

test("a wide character takes two columns, and an accent none", () => {
  expect(["a日本", "e\u0301", "😀"].map(columnsOf)).toEqual([5, 1, 2]);
  expect(shortened("日本語".repeat(9), 11)).toBe("日本...本語");
});
