// Runs the `sh` and `console` blocks of each page in order, in one folder. docs/architecture.md has their conventions.

import { expect, test } from "vitest";
import { blocksOf, PAGES } from "../support/manual.js";
import { needs } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { writeTree } from "../support/tree.js";
import { FIXTURES, writeFiles } from "./fixtures.js";
import { terminal } from "./terminal.js";

/** A page, something in one of its blocks, and why that block cannot run here. */
const NOT_RUN = [
  ["README.md", "npm start", "it runs these very tests; test/slow/install.test.ts starts a fresh clone"],
  ["README.md", "npm pack", "it installs on this computer; test/slow/install.test.ts installs the tarball"],
  ["docs/performance.md", "npm run bench", "it takes twenty minutes"],
  ["docs/recipes/change-an-image.md", "bmaptool", "it writes to a real card"],
  ["docs/recipes/rescue-a-card.md", "ddrescue", "it reads a real card"],
  ["docs/shell.md", "SHLL [/] #", "it is a dialogue on a terminal"],
  ["docs/web.md", "diskwright web", "it serves until Ctrl-C"],
  ["docs/network.md", "mount -t nfs", "it names the reader's server"],
  ["docs/network/ftp.md", "mount -t ftp", "it names the reader's server"],
  ["docs/network/nfs.md", "mount -t nfs", "it names the reader's server"],
  ["docs/network/tftp.md", "mount -t tftp", "it names the reader's server"],
  ["docs/network/telnet.md", "--listen", "it asks for a password, and serves until Ctrl-C"],
];

/** A block that might reach past its folder is never run just because nobody listed it. */
const REACHES_OUT = /\b(sudo|npm|npx|curl|wget|ping)\b|\/dev\/(?!hd|null|zero)|-t (nfs|t?ftp)|--listen/;

const run = terminal();

const commandBlocks = (page) => blocksOf(page).filter(({ language }) => language === "sh" || language === "console");
const blocksToRun = (page) =>
  commandBlocks(page).filter(({ text }) => !NOT_RUN.some(([listed, mark]) => listed === page && text.includes(mark)));

/** Has the command fail unless it ends with the status that its comment states. */
function strict(line) {
  const [, command, status] = /^(.*?) +# .*status (\d+)$/.exec(line) ?? [];
  return command ? `status=0; ${command} || status=$?; [ $status = ${status} ]` : line;
}

/** It prints what a terminal would show. */
function scriptOf({ language, text }) {
  const lines = text.trimEnd().split("\n");
  if (language === "sh") return lines.map(strict).join("\n");
  const echoed = lines.flatMap((line, index) => {
    if (!line.startsWith("$ ")) return [];
    // The complaint itself is compared.
    const isRefused = lines[index + 1]?.startsWith("diskwright: ") && !line.includes("# ");
    const command = isRefused ? `${line.slice(2)} || true` : strict(line.slice(2));
    return [`printf '%s\\n' '${line.replaceAll("'", "'\\''")}'`, command];
  });
  return ["exec 2>&1", ...echoed].join("\n");
}

const masked = (text) => text.replace(/ in [\d.]+ s\b/g, " in a moment");

/** A line of `...` stands for any lines of one command's output. */
function patternOf(shown) {
  const lines = masked(shown).trimEnd().split("\n");
  const literal = (line) => `${line.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}\n`;
  return new RegExp(`^${lines.map((line) => (line.trim() === "..." ? "((?!\\$ ).*\n)*" : literal(line))).join("")}$`);
}

test.for(NOT_RUN)("%s has just one block with %s, which is not run", ([page, mark]) => {
  expect(commandBlocks(page).filter(({ text }) => text.includes(mark))).toHaveLength(1);
});

test("no command hides in a block of another language", () => {
  const others = PAGES.flatMap((page) =>
    blocksOf(page).flatMap(({ language, text, line }) =>
      !["sh", "console"].includes(language) && /^(\$ )?diskwright [a-z]/m.test(text) ? `${page}:${line}` : [],
    ),
  );
  expect(others).toEqual([]);
});

for (const page of PAGES.filter((page) => blocksToRun(page).length > 0)) {
  const { needs: programs = [], files, prepare } = FIXTURES[page] ?? {};

  test(`the commands of ${page} do what it shows`, needs("sh", ...programs), async () => {
    const folder = writeFiles(scratchFolder(), files);
    for (const { savedAs, text } of blocksOf(page)) if (savedAs) writeTree(folder, { [savedAs]: text });
    await prepare?.(folder, (script) => expect(run(folder, script)).toMatchObject({ status: 0 }));

    for (const block of blocksToRun(page)) {
      const place = `${page}:${block.line}`;
      expect(block.text, `${place} belongs in NOT_RUN`).not.toMatch(REACHES_OUT);
      const { status, stdout, stderr } = run(folder, scriptOf(block));
      expect(status, `${place}\n${stdout}${stderr}`).toBe(0);
      // The pattern decides; the comparison only shows the difference legibly.
      if (block.language === "console" && !patternOf(block.text).test(masked(stdout)))
        expect.soft(stdout, place).toBe(block.text);
    }
  });
}
