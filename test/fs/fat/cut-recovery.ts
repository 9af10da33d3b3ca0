// What the tests of power cuts share: going through the cuts, repairing, and asking fsck.fat.
// A quick run takes a sample of what is slow. A thorough one leaves nothing out.

import { createHash } from "node:crypto";
import { expect } from "vitest";
import { BufferCache, RamDevice } from "../../../src/block/index.js";
import { OverlayDevice } from "../../../src/block/overlay-device.js";
import { readBootSector } from "../../../src/fs/fat/boot-sector.js";
import { checkDevice } from "../../../src/image/check/check.js";
import { seeds } from "../../support/dice.js";
import { thorough } from "../../support/effort.js";
import { scratchFolder } from "../../support/scratch.js";
import { BALLAST, edit, entriesIn, fsckBytes, GARBAGE, mountOn, NOW } from "./edited-volume.js";
import { contentOf, plannerFor, written } from "./memory-volume.js";

const EVERY_FATE = ["kept", "lost", ...seeds(3).map((seed) => `torn ${seed}`)];
const cache = new BufferCache();
const turns = new Map();

/** True the first of every `period` times that it is asked about `what`. */
export function sample(what, period) {
  const turn = turns.get(what) ?? 0;
  turns.set(what, turn + 1);
  return turn % thorough(period, 1) === 0;
}

export function finish(job) {
  for (;;) {
    const { done, value } = job.next();
    if (done) return value;
  }
}

export const text = (bytes) => Buffer.from(bytes).toString("latin1");
export const sectorsOf = (data) => data.match(/.{1,512}/gs) ?? [];

/** What a reader finds: `[path, contents]`, with a directory's contents undefined. */
export const filesOn = (fs) =>
  entriesIn(fs).map(([path, node]) => [path, node.type === "file" ? text(contentOf(fs, node)) : undefined]);

/** FAT12 whose entries 341 and 682 each lie in two sectors. It is free from `firstFree` on, and full of garbage. */
export function straddlingVolume(firstFree) {
  const bytes = written(plannerFor({}, { fs: "fat12", clusterSize: 512 }).layOut(900), GARBAGE);
  const fill = (vfs) => vfs.editor().place(vfs.editor().reserve(512 * (firstFree - 2)), vfs.fs.root, BALLAST, NOW);
  edit(new RamDevice(bytes), fill, cache);
  return bytes;
}

export function canMount(bytes) {
  const disk = cache.attach(new RamDevice(bytes));
  try {
    return readBootSector(disk) !== undefined;
  } finally {
    disk.detach();
  }
}

/** Mounts the bytes so that they do not change. */
export function inspect(bytes, look) {
  const mount = mountOn(new OverlayDevice(new RamDevice(bytes)), cache);
  try {
    return look(mount);
  } finally {
    mount.unmount();
  }
}

export function eachCut(device, quickFates, visit) {
  for (const { name, bytes } of device.distinctCuts(thorough(quickFates, EVERY_FATE))) {
    try {
      visit(bytes);
    } catch (error) {
      error.message += `\nafter a cut at ${name}`;
      throw error;
    }
  }
}

/** One repair, which must leave no fault. Returns the codes of what it found. */
export function repair(device) {
  const { clean, findings } = finish(checkDevice(device, "image", { repair: true }));
  expect(findings.filter(({ severity, repaired }) => severity === "fault" && !repaired)).toEqual([]);
  expect(clean).toBe(true);
  return findings.map(({ code }) => code);
}

export class Judge {
  private readonly folder = scratchFolder();
  private readonly accepted = new Set();
  private copy;

  /** fsck.fat is asked only once about the same bytes. */
  expectAccepted(bytes) {
    const hash = createHash("sha1").update(bytes).digest("hex");
    if (this.accepted.has(hash)) return;
    expect(fsckBytes(bytes, this.folder).remarks).toEqual([]);
    this.accepted.add(hash);
  }

  /** A copy of the bytes after one repair, valid until the next. */
  repaired(bytes) {
    this.copy ??= new Uint8Array(bytes.length);
    const { copy } = this;
    copy.set(bytes);
    repair(new RamDevice(copy));
    if (sample("fsck.fat", 3)) this.expectAccepted(copy);
    return copy;
  }
}
