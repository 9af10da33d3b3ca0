// Holds the built command to contract.txt. Nothing writes that file: a failure here shows the lines to add by hand.

import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { diskwright } from "../support/command-line.js";
import { FLASH, NV } from "../support/media.js";
import { suiteFolder } from "../support/scratch.js";
import { noise, writeTree } from "../support/tree.js";

const top = suiteFolder();

/** Lines such as `ls: option --long`, of one kind. */
function promised(kind: string): string[] {
  let command = "";
  const lines = readFileSync(new URL("contract.txt", import.meta.url), "utf8").split("\n");
  return lines.flatMap((line) => {
    command = /^\[(.*)\]$/.exec(line)?.[1] ?? command;
    return new RegExp(`^(${kind}) `).test(line) ? `${command}: ${line}` : [];
  });
}

function expectKept(kind: string, found: string[]) {
  const known = promised(kind);
  const gone = known.filter((line) => !found.includes(line));
  expect(gone, "users rely on these: bring them back").toEqual([]);
  const added = [...new Set(found)].filter((line) => !known.includes(line)).sort();
  expect(added, "add these to contract.txt, if they are to stay for good").toEqual([]);
}

/** What the help of a command, and of each that it lists, shows. */
async function interfaceOf(command: string): Promise<string[]> {
  const { stdout } = await diskwright(`${command} --help`);
  const section = (title) => new RegExp(`^${title}:\\n(.*?)\\n\\n`, "ms").exec(stdout)?.[1] ?? "";
  const lines = [`usage ${stdout.split("\n")[0]}`];
  for (const entry of section("Options").split(/\n(?= {2,6}-)/)) {
    const [, names, text] = /^\s*((?:-\w, )*--[\w-]+)(.*)/s.exec(entry) ?? [];
    const long = names.split(", ").at(-1);
    lines.push(`option ${long}${text.includes("[boolean]") ? "" : " VALUE"}`);
    for (const letter of names.split(", ").slice(0, -1)) lines.push(`alias ${letter} ${long}`);
    const choices = /^ [\w ]+: ((?:[\w-]+, )*[\w-]+ or [\w-]+) ?\[/.exec(text.replace(/\s+/g, " "))?.[1];
    for (const choice of choices?.split(/, | or /) ?? []) lines.push(`choice ${long} ${choice}`);
  }
  const found = lines.map((line) => `${command || "diskwright"}: ${line}`);
  for (const [, inner] of section("Commands").matchAll(/^ {2}diskwright ((?:part (?=\w))?\w+)/gm))
    found.push(...(await interfaceOf(inner)));
  return found;
}

test("every command has the arguments, options, aliases and choices of the contract", async () => {
  expectKept("usage|option|alias|choice", await interfaceOf(""));
});

function keyPaths(value: unknown, path = ""): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => keyPaths(item, `${path}[]`));
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => [`${path}.${key}`, ...keyPaths(inner, `${path}.${key}`)]);
}

/** A folder of its own, and the key paths that the commands run in it have printed. */
function workplace(name: string) {
  const cwd = writeTree(join(top, name), {
    boot: { "config.txt": "arm_64bit=1\n", "kernel.img": noise(40_000), overlays: { "a.dtbo": "a" } },
    "big.bin": noise(90_000),
    "flash.json": JSON.stringify(FLASH),
    "nv.json": JSON.stringify(NV),
    "table.sfdisk": "label: gpt\n,1M\n",
    "ext.yaml": "partitions:\n  - { type: linux, image: ext.img }\n",
    "ext.img": Buffer.concat([Buffer.alloc(1080), Buffer.from([0x53, 0xef]), Buffer.alloc(3014)]),
  });
  const found: string[] = [];
  async function json(line: string, status = 0) {
    const outcome = await diskwright(`${line} --json`, { cwd });
    expect(outcome.status, `${line}\n${outcome.stderr}`).toBe(status);
    const value = JSON.parse(outcome.stdout);
    const command = /^(part )?\w+/.exec(line)?.[0];
    found.push(...keyPaths(value).map((path) => `${command}: json ${path}`));
    return value;
  }
  async function all(...lines: string[]) {
    for (const line of lines) await json(line);
  }
  return { cwd, found, json, all };
}
type Place = ReturnType<typeof workplace>;

async function onFileSystem(fs: string, table: string, { cwd, json, all }: Place) {
  await all(`build a.img --from boot --size 6M --fs ${fs} --table ${table}`, "info a.img");
  await all("mkdir -p a.img:/x/y", "cp -r boot a.img:/x", "mv a.img:/x/boot a.img:/x/z", "rm a.img:/config.txt");
  // It fills the hole and goes on elsewhere, for the figures of fragmentation.
  await all("cp big.bin a.img:/", "sync boot a.img:/x --delete", "rm -r a.img:/x");
  if (fs === "rfs") {
    const script = "cd /mnt/hda1; ln -s big.bin link; mknod null c 1 3";
    expect(await diskwright(["shell", "a.img", "-w", "-c", script], { cwd })).toMatchObject({ status: 0, stderr: "" });
  } else await all("label a.img NEW", "label a.img", "undelete a.img --to rescued");
  await all("ls -R a.img", "extract a.img out", "cp -r a.img:/ copy", "check a.img", "map a.img");
  await all("map a.img:1 --sector 150", "dump a.img:1 --fields", "resize a.img --size 8M");
  await json(`format a.img:1 --fs ${fs} --force --dry-run`);
}

async function onTables({ json, all }: Place) {
  await all("create a.img --size 8M", "create b.img --size 8M --table gpt --dry-run", "part init a.img --table gpt");
  await all("part add a.img --size 1M --name one", "part add a.img --size 1M", "part set a.img 1 --attributes hidden");
  await all("part list a.img", "part dump a.img", "part split a.img 1 2 --force -n", "part delete a.img 2");
  await all("part apply a.img table.sfdisk --force", "dump a.img --length 1s", "map a.img --sector 0");
  await all("convert a.img a.img.gz --bmap a.bmap", "info ext.img", "build bare.img --table none", "info bare.img");
  await all("build rfs.img --table none --fs rfs", "info rfs.img");
  await all("build ready.img --layout ext.yaml", "info ready.img");
  await json("web --out page.html");
}

async function onDamage({ cwd, json, all }: Place) {
  await json("build a.img --from boot --table none --size 1M");
  const bytes = readFileSync(join(cwd, "a.img"));
  // The size in a directory entry.
  bytes.writeUInt32LE(5, bytes.indexOf("KERNEL  IMG") + 28);
  writeFileSync(join(cwd, "a.img"), bytes);
  await json("check a.img --target rpi", 4);
  await json("check a.img --repair --dry-run", 4);
  await json("check a.img --repair --undo-file a.undo", 1);
  await all("check a.img --undo a.undo", "build cut.img --from boot --size 4M");
  truncateSync(join(cwd, "cut.img"), 1_060_000);
  await json("check cut.img", 4);
  await json("map cut.img");
  // More of one kind than are listed.
  writeTree(join(cwd, "many"), Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`${index}`, noise(4096)])));
  await json("build many.img --from many --table none --size 1M");
  truncateSync(join(cwd, "many.img"), 32_768);
  await json("check many.img", 4);
}

async function onMedia({ all }: Place) {
  for (const kind of ["flash", "nv"]) {
    const lines = [`create ${kind}.new`, `build ${kind}.bin --from boot`, `info ${kind}.bin`, `check ${kind}.bin`];
    await all(...[...lines, `bench ${kind}.bin`].map((line) => `${line} --media ${kind}.json`));
  }
}

async function onBench({ cwd, json }: Place) {
  const sweep = "bench --from boot --cluster-size 1K,4K --time 0.1";
  const earlier = await json(sweep);
  // Far slower then, and with more reads, so that the comparison does not depend on today's timing.
  for (const row of earlier.rows) {
    row.throughput /= 1e6;
    if (row.counts) row.counts.reads += 1;
  }
  writeFileSync(join(cwd, "earlier.json"), JSON.stringify(earlier));
  await json(`${sweep} --compare earlier.json`);
  await json("bench --only cache --time 0.1");
}

async function onServer({ found }: Place) {
  const running = diskwright("web --json");
  running.child.stdout.once("data", () => running.child.kill("SIGTERM"));
  found.push(...keyPaths(JSON.parse((await running).stdout)).map((path) => `web: json ${path}`));
}

test("every --json output has the keys of the contract", { timeout: 300_000 }, async () => {
  const jobs = [
    (place) => onFileSystem("fat", "mbr", place),
    (place) => onFileSystem("exfat", "gpt", place),
    (place) => onFileSystem("rfs", "gpt", place),
    onTables,
    onDamage,
    onMedia,
    onBench,
    onServer,
  ];
  const places = jobs.map((_, index) => workplace(`json-${index}`));
  await Promise.all(jobs.map((job, index) => job(places[index])));
  expectKept(
    "json",
    places.flatMap(({ found }) => found),
  );
});

test("each outcome has the exit status of the contract", async () => {
  const { cwd, all } = workplace("statuses");
  await all("build sound.img --from boot --table none --size 1M");
  const bytes = readFileSync(join(cwd, "sound.img"));
  bytes.writeUInt32LE(5, bytes.indexOf("KERNEL  IMG") + 28);
  writeFileSync(join(cwd, "damaged.img"), bytes);
  const lines = promised("status").map((line) => /status (\d+) (.*)/.exec(line) ?? []);
  expect(new Set(lines.map(([, status]) => Number(status)))).toEqual(new Set([0, 1, 2, 4, 8, 16, 127]));
  for (const [, status, line] of lines)
    expect([line, (await diskwright(line, { cwd })).status]).toEqual([line, Number(status)]);
});
