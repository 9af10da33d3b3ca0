// Runs both sides of each pair in docs/migrating.md on the same files, and has outside judges say what came of them.

import { existsSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { blkid, fsckFat, mcopyOut, mtools, sfdiskTable, sfdiskWrite } from "../support/judges.js";
import { blocksOf, proseOf } from "../support/manual.js";
import { needs, outputOf, runProgram } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { readAt, writeAt } from "../support/sparse-file.js";
import { readTree, sparse, writeTree } from "../support/tree.js";
import { FIXTURES } from "./fixtures.js";
import { terminal } from "./terminal.js";

const PAGE = "docs/migrating.md";
const MiB = 2 ** 20;
const run = terminal();

const PAIRS = Array.from(
  proseOf(PAGE).matchAll(/^\| `([^`]+)` +\| `([^`]*\bdiskwright [^`]+)` +\|/gm),
  ([, ...cells]) => cells.map((cell) => cell.replaceAll("\\|", "|")),
);

const BOOT = { "config.txt": "arm_64bit=1\n", overlays: { "uart.dtbo": "overlay" } };
const FILES = { boot: BOOT, "usercfg.txt": "enable_uart=1\n", "table.sfdisk": "label: dos\n,16M,c,*\n,,L\n" };
const KNOWN = "0123ABCD-0000-4000-8000-00000000000";
const GPT = `label: gpt\nlabel-id: ${KNOWN}0\nfirst-lba: 34\nsize=8M,type=U,uuid=${KNOWN}1\nsize=8M,uuid=${KNOWN}2\n`;

function blank(image, script?) {
  (sparse(64 * MiB) as (path: string) => void)(image);
  if (script) sfdiskWrite(image, script);
}

function volume(image, offset = 0) {
  outputOf("mkfs.fat", ["--offset", offset / 512, "-h", offset / 512, "-n", "BOOT", "-i", "0123ABCD", image]);
  const from = writeTree(scratchFolder(), BOOT);
  mtools("mcopy", { image, offset }, "-s", ...Object.keys(BOOT).map((name) => join(from, name)), "::");
}

/** The other tools make them. */
const IMAGES = {
  "new.img": () => {},
  "blank.img": blank,
  "mbr.img": (image) => blank(image, "label-id: 0x0123abcd\n,8M,c\n,8M,L\n"),
  "gpt.img": (image) => blank(image, GPT),
  "grown.img"(image) {
    blank(image, GPT);
    truncateSync(image, 80 * MiB);
  },
  "fat.img"(image) {
    blank(image);
    volume(image);
  },
  "dirty.img"(image) {
    IMAGES["fat.img"](image);
    writeAt(image, 37, Uint8Array.of(1));
  },
  "sd.img"(image) {
    blank(image, "label-id: 0x0123abcd\n,,e\n");
    volume(image, MiB);
  },
};

function volumeIn(place) {
  const { VERSION, LABEL, UUID } = blkid(place);
  const isEmpty = runProgram("mdir", ["-b", "-i", `${place.image}@@${place.offset ?? 0}`, "::"]).stdout === "";
  const readOnly = isEmpty ? null : mtools("mattrib", place, "-/", "::").match(/ R .*/g);
  const files = isEmpty ? {} : readTree(mcopyOut(place));
  return { VERSION, LABEL, UUID, readOnly, files, remarks: fsckFat(place).remarks };
}

/** An ID that was neither there before nor asked for is random on one side, and derived on the other. */
function stateOf(image) {
  const isBare = readAt(image, 0, 1)[0] === 0xeb;
  const { device, partitions = [], ...table } = isBare ? {} : sfdiskTable(image);
  const parts = partitions.map(({ node, ...partition }) => {
    const place = { image, offset: partition.start * 512, length: partition.size * 512 };
    return { ...partition, volume: readAt(image, place.offset, 1)[0] === 0xeb ? volumeIn(place) : null };
  });
  const isKnown = (id) => /0123abcd|1a2b3c4d/i.test(id.replace("-", ""));
  const state = isBare ? volumeIn({ image }) : { ...table, parts };
  return JSON.parse(
    JSON.stringify(state, (key, value) => (/^(uu)?id$/i.test(key) && value && !isKnown(value) ? "new" : value)),
  );
}

function outcomeOf(command) {
  const folder = writeTree(scratchFolder(), FILES);
  const [name] = /\w+\.img/.exec(command);
  IMAGES[name](join(folder, name));
  const { status, stdout, stderr } = run(folder, command);
  const saved = existsSync(join(folder, "overlays")) ? readTree(join(folder, "overlays")) : null;
  return { status, stdout, stderr, made: { saved, image: stateOf(join(folder, name)) } };
}

describe("a pair of commands", needs("sh", "mcopy", "mkfs.fat", "fsck.fat", "sfdisk", "sgdisk", "blkid"), () => {
  test("is found in every row that has a command of ours", () => {
    expect(PAIRS).toHaveLength(proseOf(PAGE).match(/^\|.*\bdiskwright /gm).length);
  });

  test.for(PAIRS)("%s does what %s does", ([theirCommand, ourCommand]) => {
    const [theirs, ours] = [theirCommand, ourCommand].map(outcomeOf);
    const repairs = ourCommand.includes("--repair");
    expect(ours.status, ours.stderr).toBe(repairs ? 1 : 0);
    expect(theirs.status, theirs.stderr).toBe(theirCommand.startsWith("fsck.fat -a") ? 1 : 0);
    expect(ours.made).toEqual(theirs.made);
    if (/^(mtype|sfdisk --dump|fatlabel \S+$)/.test(theirCommand)) expect(ours.stdout).toBe(theirs.stdout);
  });
});

test("genimage's configuration and the layout give the same card", needs("sh", "genimage", "mcopy", "sfdisk"), () => {
  const blocks = blocksOf(PAGE);
  const textIn = (wanted) => blocks.find(({ language }) => language === wanted).text;
  const { files } = FIXTURES[PAGE];
  const folder = writeTree(scratchFolder(), {
    ...files,
    root: {},
    "genimage.cfg": textIn(""),
    "card.yaml": textIn("yaml"),
  });
  const { status, stderr } = run(folder, `genimage --inputpath . --outputpath images\n${textIn("sh")}`);
  expect(status, stderr).toBe(0);

  const [theirs, ours] = ["images/card.img", "card.img"].map((name) => join(folder, name));
  const state = stateOf(ours);
  expect(state).toEqual(stateOf(theirs));
  expect(Object.keys(state.parts[0].volume.files).sort()).toEqual(["config.txt", "zImage"]);
  for (const [name, offset] of [
    ["u-boot.bin", 8192],
    ["rootfs.ext4", state.parts[1].start * 512],
  ]) {
    const wanted = readFileSync(join(folder, name));
    for (const image of [theirs, ours]) expect(readAt(image, offset, wanted.length).equals(wanted), name).toBe(true);
  }
});
