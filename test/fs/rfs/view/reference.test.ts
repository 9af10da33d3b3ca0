import { lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { sha256 } from "../../../support/tree.js";
import { REFERENCES, referenceBench } from "./bench.js";

const EMPTY = ["rfs-empty-512", "rfs-empty-512-be", "rfs-empty-1024-init", "rfs-empty-4096"];
const FILLED = ["rfs-tree-512", "rfs-tree-512-be", "rfs-tree-1024", "rfs-tree-4096", "rfs-small-groups", "rfs-quirks"];
const TYPES = { dir: "directory", char: "character-device", block: "block-device" };

const iso = (seconds) => new Date(1000 * seconds).toISOString();
const byPath = (entries) => Object.fromEntries(entries.map((entry) => [entry.path, entry]));

describe("through the command line, the image that RTEMS wrote", REFERENCES, () => {
  test.each([...EMPTY, ...FILLED])("%s is described, listed and extracted as its JSON says", async (name) => {
    const { expected, attempt, json, at } = referenceBench(name);
    const { geometry, statvfs, byteOrder } = expected;
    const entries = expected.entries.filter(({ path }) => path !== "/");
    const [info, listing, extraction] = await Promise.all([
      json("info disk.img"),
      attempt("ls -R disk.img --json"),
      attempt("extract disk.img out --json"),
    ]);
    // RTEMS also counts blocks outside every group, and inodes that a short group never hands out.
    const { blocks, groups, groupBlocks, groupInodes } = geometry;
    const lostBlocks = Math.max(0, blocks - 1 - groups * groupBlocks);
    const lostInodes = Math.max(0, groupInodes - (blocks - 1 - (groups - 1) * groupBlocks));
    expect(info.volume).toMatchObject({
      type: "rfs",
      label: "",
      clusterSize: geometry.blockSize,
      freeBytes: (statvfs.freeBlocks - lostBlocks) * geometry.blockSize,
      inodes: statvfs.inodes - lostInodes,
      freeInodes: statvfs.freeInodes - lostInodes,
      byteOrder,
    });

    const listed = entries.map(({ ino, nlink, blocks, sha256, type, size, atime, mtime, ctime, ...same }) => ({
      ...same,
      type: TYPES[type] ?? type,
      size: type === "dir" ? 0 : size,
      inode: ino,
      links: nlink,
      atime: iso(atime),
      mtime: iso(mtime),
      ctime: iso(ctime),
    }));
    expect(listing.status).toBe(0);
    expect(byPath(JSON.parse(listing.stdout))).toEqual(byPath(listed));

    const { problems, warnings } = JSON.parse(extraction.stdout);
    const lost = entries.filter(({ target }) => target === null);
    const devices = entries.filter(({ major }) => major !== undefined);
    expect(problems.map((line) => line.split(":")[0])).toEqual(lost.map(({ path }) => path));
    expect(extraction.status).toBe(lost.length > 0 ? 1 : 0);
    for (const { path, major, minor } of devices)
      expect(warnings.join("\n")).toMatch(new RegExp(`${path}: .* ${major}, ${minor} `));
    const made = entries.filter((entry) => !lost.includes(entry) && !devices.includes(entry));
    expect(readdirSync(at("out"), { recursive: true })).toHaveLength(made.length);
    for (const { path, type, mode, mtime, nlink, target, sha256: hash } of made) {
      const stats = lstatSync(at("out", path));
      expect([path, stats.mtimeMs]).toEqual([path, 1000 * mtime]);
      if (type === "symlink") expect(readlinkSync(at("out", path))).toBe(target);
      else expect([path, stats.mode & 0o7777]).toEqual([path, Number.parseInt(mode, 8) & 0o1777]);
      if (type === "file")
        expect([path, stats.nlink, sha256(readFileSync(at("out", path)))]).toEqual([path, nlink, hash]);
    }
  });
});
