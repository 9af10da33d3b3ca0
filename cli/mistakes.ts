// Mistakes in a command line, found before yargs reads it. yargs would take `--dry-run=yes` for no, accept spellings
// that the help does not show, and report an unknown option as the lack of the argument that it swallowed.

import { closest } from "../src/base/suggest.js";
import { type Declarations, type GivenOption, lacksValue, sortWords } from "./declarations.js";
import { UsageError } from "./failure.js";
import { bare } from "./words.js";

/** These are answered whatever else the line holds. */
export const ASKING = ["--help", "-h", "--version"];

/** What other tools call our commands. A verb of `part` counts only after that word. */
const OTHER_NAMES: Record<string, string> = {
  build: "make genimage virt-make-fs",
  info: "show stat blkid lsblk minfo df",
  ls: "list dir tree find mdir",
  cat: "type mtype",
  cp: "copy put get mcopy",
  mv: "move rename ren mmove mren",
  rm: "remove delete del rmdir mdel mrd mdeltree",
  mkdir: "md mmd",
  sync: "rsync mirror update",
  format: "mkfs mkdosfs mkrfs mformat newfs",
  label: "mlabel fatlabel",
  extract: "export",
  check: "fsck dosfsck chkdsk verify repair fix",
  dump: "hexdump xxd od",
  undelete: "recover rescue",
  resize: "grow shrink expand fatresize",
  convert: "compress decompress pack unpack",
  shell: "mount sh",
  web: "serve gui",
  bench: "benchmark",
  create: "new",
  part: "partition fdisk sfdisk gdisk sgdisk parted mpartition",
  "--version": "version",
  "part list": "ls print show info",
  "part init": "mklabel",
  "part add": "create new mkpart",
  "part delete": "rm remove del",
  "part set": "resize change edit",
  "part dump": "export save backup",
  "part apply": "import load restore",
};

/** What other tools call our options. The first that the command has is meant. */
const OTHER_OPTIONS: Record<string, string[]> = {
  "--fix": ["--repair"],
  "--overwrite": ["--force"],
  "--yes": ["--force"],
  "--type": ["--partition-type", "--fs"],
  "--partition-type": ["--type"],
  "--filesystem": ["--fs"],
  "--format": ["--fs"],
  "--name": ["--label"],
  "--label": ["--name"],
  "--out": ["--to", "--svg"],
  "--output": ["--out", "--to", "--svg"],
  "--preserve": ["--owners"],
  "--owners": ["--preserve"],
  "--recursive": ["--parents"],
  "-v": ["--version"],
};

function suggesting(complaint: string, meant: string | undefined): UsageError {
  return new UsageError(meant === undefined ? complaint : `${complaint}. Did you mean ${meant}?`);
}

/** `names` are those of the program's commands, or of the verbs of `group`. `whole` is a command that ends in the word. */
export function unknownCommand(word: string, names: readonly string[], group?: string, whole?: string): UsageError {
  // As in mkfs.vfat and fsck.fat.
  const stem = word.toLowerCase().replace(/^(mkfs|fsck)\..*/, "$1");
  const known = Object.entries(OTHER_NAMES).find(
    ([name, others]) => name.startsWith("part ") === (group === "part") && others.split(" ").includes(stem),
  )?.[0];
  const complaint = `there is no command "${word}"`;
  return suggesting(complaint, known?.split(" ").at(-1) ?? whole ?? closest(word, names));
}

function optionMeant(spelling: string, { options }: Declarations): string | undefined {
  const known = OTHER_OPTIONS[spelling.toLowerCase()]?.find((other) => options.has(other));
  if (known) return known;
  const all = [...options.keys()];
  if (!spelling.startsWith("--")) return all.find((other) => other.toLowerCase() === spelling.toLowerCase());
  const long = all.filter(
    (other) => other.startsWith("--") && other.startsWith("--no-") === spelling.startsWith("--no-"),
  );
  return closest(spelling, long) ?? long.find((other) => other.startsWith(spelling));
}

function checkOption(given: GivenOption, declared: Declarations, words: readonly string[]): void {
  const { spelling, option, value } = given;
  if (!option) {
    if (declared.options.has(spelling.replace(/^--no-/, "--")))
      throw new UsageError("--no- goes only before an option that takes no value");
    throw suggesting(`there is no option ${spelling}`, optionMeant(spelling, declared));
  }
  if (lacksValue(given)) {
    const choices = Array.isArray(option.offers) ? `, such as ${option.offers.slice(0, 8).join(", ")}` : "";
    const next = words.includes(spelling) ? words[words.indexOf(spelling) + 1] : undefined;
    const isValue = next?.startsWith("-") && !next.startsWith("--") && !declared.options.has(next);
    throw new UsageError(`${spelling} needs a value${isValue ? `; write --${option.name}=${next}` : choices}`);
  }
  const isPlain = value === undefined || (/^(true|false)$/.test(value) && !spelling.startsWith("--no-"));
  if (option.type === "boolean" && !isPlain) throw new UsageError(`${spelling} takes no value; leave out =${value}`);
}

/** `usage` is the command with its arguments. `surplus` says where a word too many may belong. */
export function checkWords(declared: Declarations, words: readonly string[], usage: string, surplus?: string): void {
  const { given, positionals } = sortWords(declared, words);
  if (words.some((word) => ASKING.includes(word))) return;
  // One dash too few makes a word a row of letters.
  const oneDash = words.find((word) => /^-\w{2}/.test(word) && declared.options.has(`-${word.split("=")[0]}`));
  if (oneDash) throw suggesting(`there is no option ${oneDash}`, `-${oneDash}`);
  for (const option of given) checkOption(option, declared, words);

  if (positionals.length < declared.positionals.filter(({ demandOption }) => demandOption).length)
    throw new UsageError(`an argument is missing: ${usage}`);
  const extra = declared.positionals.at(-1)?.array ? undefined : positionals[declared.positionals.length];
  if (extra !== undefined)
    throw new UsageError(`"${bare(extra)}" is one argument too many for ${usage}${surplus ? `; ${surplus}` : ""}`);
}
