import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import * as catalogue from "../../cli/commands/index.js";
import { complete } from "../../cli/completion/candidates.js";
import { splitLine } from "../../cli/completion/line.js";
import { buildImage } from "../../src/index.js";
import { COMMAND, diskwright, onTerminal } from "../support/command-line.js";
import { needs, outputOf } from "../support/needs.js";
import { suiteFolder } from "../support/scratch.js";
import { writeTree } from "../support/tree.js";

const cwd = suiteFolder();
const env = { PATH: join(cwd, "bin") + delimiter + process.env.PATH, HOME: cwd };
const ODD = "it's $(touch x) & more!.txt";

beforeAll(async () => {
  writeTree(cwd, {
    bin: { diskwright: `#!/bin/sh\nexec "${process.execPath}" "${COMMAND}" "$@"\n` },
    content: { EFI: { BOOT: { "app.efi": "" } }, "My Files": { [ODD]: "" }, "config.txt": "" },
    "contents.txt": "",
  });
  chmodSync(join(cwd, "bin", "diskwright"), 0o755);
  const from = join(cwd, "content");
  await buildImage(join(cwd, "sd.img"), { partitions: [{ from }] });
  const partitions = [
    { from, label: "BOOT" },
    { fs: "rfs", files: { "/Up": { text: "" }, "/up": { text: "" }, "/u\x1b[2J": { text: "" } } },
    { type: "linux", size: "1M" },
  ];
  await buildImage(join(cwd, "two.img"), { partitions });
  writeFileSync(join(cwd, "sd.img.gz"), gzipSync(readFileSync(join(cwd, "sd.img"))));
});

test.for([
  ["c", ["cat", "cp", "create", "check", "convert", "completion"]],
  ["help und", ["undelete"]],
  ["part d", ["delete", "dump"]],
  ["--v", ["--version"]],
  ["build a.img --f", ["--from", "--free", "--fs", "--format", "--force"]],
  ["build a.img --fs fat1", ["fat12", "fat16"]],
  ["build a.img --table=g", ["--table=gpt"]],
  ["build a.img --label ", []],
  ["build a.img --from ", "folder"],
  ["build --layout=", "file"],
  ["part add a.img --type li", ["linux"]],
  ["shell --no-m", ["--no-mount"]],
  ["completion z", ["zsh"]],
  ["extract -f @/sd.img ", "folder"],
  ["ls -- -", "file"],
  ["ls @/sd.i", "file"],
  ["ls @/sd.img:", ["@/sd.img:/"]],
  ["ls --codepage 437 @/sd.img:/ef", ["@/sd.img:/EFI/"]],
  ["cp a b @/sd.img:/efi/boot/", ["@/sd.img:/efi/boot/app.efi"]],
  ["ls @/two.img:", ["@/two.img:1:/", "@/two.img:2:/"]],
  ["ls @/two.img:b", ["@/two.img:BOOT:/"]],
  ["ls @/two.img:2:/u", ["@/two.img:2:/up"]],
  ["format @/two.img:", ["@/two.img:1", "@/two.img:2", "@/two.img:3"]],
  ["ls @/two.img:/", []],
  ["ls @/sd.img:/none/", []],
  ["ls @/sd.img.gz:/", []],
  ["frobnicate ", []],
])("%j is completed with %j", async ([line, expected]) => {
  const found = await complete(
    catalogue,
    line.split(" ").map((word) => word.replace("@", cwd)),
  );
  expect(typeof found === "string" ? found : found.map(({ word }) => word.replace(cwd, "@"))).toEqual(expected);
});

test("a line is split as its shell quotes", () => {
  expect(splitLine(`a  b\\ c "d \\" \\e"f '' 'g\\`, "\\")).toEqual({
    words: ["a", "b c", 'd " \\ef', "", "g\\"],
    quote: "'",
  });
  expect(splitLine("C:\\a` b ", "`").words).toEqual(["C:\\a b", ""]);
});

test("PowerShell's script is answered with whole words and their descriptions", async () => {
  const { stdout } = await diskwright("completion powershell", { env: { DISKWRIGHT_LINE: "diskwright ls --lo" } });
  expect(stdout).toMatch(/^words\n--long\tShow modes.*\n$/);
});

/** What is typed after the program's name, and the words that the shell then has. */
const KEYS: [string, string[]][] = [
  ["bui\tx", ["build", "x"]],
  ["part spl\t--tab\tg\t", ["part", "split", "--table", "gpt"]],
  ["build a --fs=ex\t", ["build", "a", "--fs=exfat"]],
  ["build a --layout contents\t", ["build", "a", "--layout", "contents.txt"]],
  ["build a --from=con\tE\tB", ["build", "a", "--from=content/EFI/B"]],
  ["ls sd.img:/ef\t\t\tx", ["ls", "sd.img:/EFI/BOOT/app.efi", "x"]],
  ["ls two.img:1\tco\t", ["ls", "two.img:1:/config.txt"]],
  ["cat sd.img:/My\t\t", ["cat", `sd.img:/My Files/${ODD}`]],
  ["cat 'sd.img:/My Files/i\t", ["cat", `sd.img:/My Files/${ODD}`]],
  ['cat "sd.img:/My Files/i\t', ["cat", `sd.img:/My Files/${ODD}`]],
];

describe.for([
  ["bash", "bash --norc -i", ""],
  ["zsh", "zsh -f -i", "bindkey -e; autoload compinit; compinit -uD; "],
])("in %s", ([shell, start, setUp]) => {
  test(
    "Tab completes commands, options, values, and paths outside and inside",
    needs(shell, "script", "setsid"),
    async () => {
      // Ctrl-A goes to the line's start, to put a command there that saves the words.
      const lines = KEYS.map(([keys]) => `diskwright ${keys}\x01keep \n`);
      const keep = `keep() { shift; printf '%s|' "$@" >> ${shell}.words; echo >> ${shell}.words; }`;
      const running = onTerminal(start, { cwd, env });
      running.child.stdin.write(`${setUp}eval "$(diskwright completion ${shell})"; ${keep}; PS1=PROMPT'>'\n`);
      let shown = "";
      // A line at a time: while a command runs, the terminal would act on some of the keys.
      lines.push("exit\n");
      running.child.stdout.on("data", (chunk) => {
        shown += chunk;
        if (!/\n.*PROMPT>/s.test(shown)) return;
        shown = "";
        running.child.stdin.write(lines.shift() ?? "");
      });
      await running;
      const saved = readFileSync(join(cwd, `${shell}.words`), "utf8");
      expect(saved.trimEnd().split("\n")).toEqual(KEYS.map(([, words]) => `${words.join("|")}|`));
    },
  );
});

test("fish completes commands, options, values, and paths outside and inside", needs("fish"), () => {
  const cases = {
    bui: "build\tBuild an image from a folder or a layout file",
    "build a --fs=ex": "--fs=exfat",
    "build a --layout contents": "contents.txt",
    "ls sd.img:/EF": "sd.img:/EFI/",
    "cat sd.img:/My\\ Files/": `sd.img:/My Files/${ODD}`,
  };
  const script = 'diskwright completion fish | source; for line in $argv; complete -C "diskwright $line"; end';
  const output = outputOf("fish", ["--no-config", "-c", script, ...Object.keys(cases)], { cwd, env });
  expect(output.trimEnd().split("\n")).toEqual(Object.values(cases));
});
