import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { diskwright } from "../support/command-line.js";
import { infoOf } from "../support/images.js";
import { PROJECT } from "../support/needs.js";
import { scratchFolder, suiteFolder } from "../support/scratch.js";
import { readTree, writeTree } from "../support/tree.js";

const COMMANDS = ["build", "info", "ls", "cat", "extract"];
const cwd = suiteFolder();

test("the help names every command", async () => {
  const { status, stdout } = await diskwright("--help");
  expect(status).toBe(0);
  for (const name of COMMANDS) expect(stdout).toContain(`diskwright ${name} <`);
});

test.concurrent.for(COMMANDS)("%s has help with examples", async (name) => {
  const stdout = expect.stringMatching(new RegExp(`Options:[^]*Examples:[^]*\\n  diskwright ${name} `));
  expect(await diskwright(`${name} --help`)).toMatchObject({ status: 0, stdout, stderr: "" });
});

test("no command at all is bad usage, answered with the help", async () => {
  expect(await diskwright([])).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining("Commands:") });
});

test.for(["frobnicate", "part frobnicate"])("%s, which resembles no command, is said to be none", async (line) => {
  const stderr = expect.stringContaining('there is no command "frobnicate"\n');
  expect(await diskwright(`${line} sd.img`)).toMatchObject({ status: 2, stdout: "", stderr });
});

test("names after -- and the name help are taken as they are", async () => {
  const cwd = writeTree(scratchFolder(), { help: { a: "content" } });
  expect(await diskwright("build --from help --label help -- -sd.img", { cwd })).toMatchObject({ status: 0 });
  expect(infoOf(join(cwd, "-sd.img")).partitions[0].volume.label).toBe("help");
  expect((await diskwright("cat ./-sd.img:/a -- -sd.img:/a", { cwd })).stdout).toBe("contentcontent");
  const out = scratchFolder();
  await diskwright(["extract", join(cwd, "-sd.img"), "help"], { cwd: out });
  expect(readTree(out)).toEqual({ help: { a: "content" } });
});

test("the version is the package's", async () => {
  const { version } = JSON.parse(readFileSync(join(PROJECT, "package.json"), "utf8"));
  expect((await diskwright("--version")).stdout).toBe(`${version}\n`);
});

test.concurrent.for([
  [["bild"], /Did you mean build/, ""],
  [["frobnicate"], /frobnicate/, ""],
  [["mkfs.vfat", "a.img"], /Did you mean format\?/, ""],
  [["mcopy", "-i", "a.img"], /Did you mean cp\?/, ""],
  [["split"], /Did you mean part split\?/, ""],
  [["part", "rm", "a.img"], /Did you mean delete\?/, " part"],
  [["-V"], /no option -V. Did you mean --version\?/, ""],
  [["--json", "ls", "a.img"], /options go after the command/, ""],
  [["ls", "-la", "a.img"], /there is no option -a$/, " ls"],
  [["build", "a.img", "--form", "boot"], /Did you mean --from\?/, " build"],
  [["ls", "-r", "a.img"], /Did you mean -R\?/, " ls"],
  [["ls", "-json", "a.img"], /Did you mean --json\?/, " ls"],
  [["ls", "a.img", "/EFI"], /too many.*sd.img:\/EFI/, " ls"],
  [["ls", "--path", "a.img"], /there is no option --path/, " ls"],
  [["rm", "a.img:/a", "--dry-run=yes"], /--dry-run takes no value/, " rm"],
  [["rm", "a.img:/a", "-n=1"], /-n takes no value/, " rm"],
  [["rm", "a.img:/a", "--dryRun"], /Did you mean --dry-run\?/, " rm"],
  [["mv", "a.img:/a", "b"], /write it like IMAGE:\/PATH/, " mv"],
  [["web", "--out"], /--out needs a value$/, " web"],
  [["build", "a.img", "--table", "--force"], /--table needs a value, such as mbr, gpt, none/, " build"],
  [["part", "set", "a.img", "1", "--attributes", "-hidden"], /write --attributes=-hidden/, " part set"],
  [["convert", "a.img", "b.img", "--bmap="], /--bmap is empty/, " convert"],
  [["build"], /missing: diskwright build <image>/, " build"],
  [["build", "a.img", "--frm", "boot"], /no option --frm. Did you mean --from\?/, " build"],
  [["build", "a.img", "--size", "12q"], /"12q" is not a size/, " build"],
  [["build", "a.img", "--table", "apm"], /use mbr, gpt or none/, " build"],
  [["build", "a.img", "--timezone", "Mars/Olympus"], /not a time zone/, " build"],
  [["build", "a.img", "--no-label"], /--no-/, " build"],
  [["build", "a.img", "--from", ""], /--from is empty/, " build"],
  [["build", "a.img", "--", "more"], /"more" is one argument too many.*after --from/, " build"],
  [["build", "-"], /standard input or output/, " build"],
  [["cat", "-"], /standard input or output/, " cat"],
  [["extract", "a.img", ""], /<folder> is empty/, " extract"],
  [["ls", "a.img", "--codepage", "1"], /code page/, " ls"],
])("%j is bad usage: status 2, the reason, and where the help is", async ([words, reason, topic]) => {
  const { status, stdout, stderr } = await diskwright(words, { cwd });
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr.split("\n")).toEqual([expect.stringMatching(reason), `  see \`diskwright${topic} --help\``, ""]);
  expect(readdirSync(cwd)).toEqual([]);
});
