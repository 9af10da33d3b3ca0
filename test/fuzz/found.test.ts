// Faults that the fuzzer has found, each cut down to its cause. They do not go by case numbers, which
// change whenever a seed image or a mutator does.

import { describe, expect, test } from "vitest";
import { needs } from "../support/needs.js";
import { suiteFolder } from "../support/scratch.js";
import { check, readEverything } from "./parsers.js";
import { fsckRemarks } from "./properties.js";
import { seedImage } from "./seeds.js";
import type { Item, Volume } from "./volume.js";

const scratch = suiteFolder();

type Damage = (bytes: Buffer, volume: Volume, item: (path: string) => Item) => unknown;

function damaged(name: string, damage: Damage) {
  const { volume } = seedImage(name).volumes[0];
  const bytes = Buffer.from(volume.bytes);
  damage(bytes, volume, (path) => volume.items.find((item) => item.path === path));
  return { bytes, volume };
}

/** One repair finds `code`, and leaves every file but those in `except` where and as it was. */
function expectRepaired(name: string, code: string, damage: Damage, except: string[] = []): Buffer {
  const { bytes, volume } = damaged(name, damage);
  const { clean, findings } = check(bytes, { repair: true });
  expect(findings).toContainEqual(expect.objectContaining({ code, repaired: true }));
  expect(clean).toBe(true);
  expect(fsckRemarks(bytes, scratch)).toEqual([]);
  const files = readEverything(bytes);
  const missing = volume.items.filter(
    ({ path, data }) => data && !files.some((file) => file.path === path && file.data.equals(data)),
  );
  expect(missing.map(({ path }) => path)).toEqual(except);
  return bytes;
}

function expectLeftAlone(name: string, code: string, damage: Damage): void {
  const { findings, wrote } = check(damaged(name, damage).bytes, { repair: true });
  expect(findings).toContainEqual(expect.objectContaining({ code, repaired: false }));
  expect(wrote).toBe(false);
}

describe("faults that the fuzzer found", needs("fsck.fat"), () => {
  test.each([0, 1, 300, 2 ** 32 - 1])("a root folder at cluster %d, in the backup too, is found again", (cluster) => {
    expectRepaired("small fat32", "boot-sector-damaged", (bytes) => {
      for (const at of [44, 6 * 512 + 44]) bytes.writeUInt32LE(cluster, at);
    });
  });

  test("a wrong size of the only table does not make a file the root folder", () => {
    expectLeftAlone("fat12, one table", "boot-sector-unusable", (bytes) => bytes.writeUInt16LE(15, 22));
  });

  test("a wrong cluster size is put right even though a chain is damaged too", () => {
    expectRepaired("fat12", "boot-sector-damaged", (bytes, volume, item) => {
      bytes[13] = 2;
      volume.link(item("/README.TXT").chain[1], 0, undefined, bytes);
    });
  });

  test("a root folder that ends within a sector gets the rest of it", () => {
    expectRepaired("fat12", "boot-sector-damaged", (bytes) => bytes.writeUInt16LE(111, 17));
  });

  test.each([
    ["backup", 16, 50],
    ["backup", 1, 50],
    ["backup", 12, 50],
    ["FSInfo", 6, 48],
    ["FSInfo", 5000, 48],
  ])("a pointer to the %s at sector %d is corrected, and nothing is written there", (_, sector, at) => {
    const bytes = expectRepaired("small fat32", "boot-sector-damaged", (bytes) => bytes.writeUInt16LE(sector, at));
    expect(bytes.equals(seedImage("small fat32").bytes)).toBe(true);
  });

  test("a dot entry that claims to have no short name is written anew", () => {
    expectRepaired("fat12", "dot-entries", (bytes, volume, item) => {
      bytes[volume.slotAt(item("/BOOT"), 0) + 12] = 0x20;
    });
  });

  test("a file with neither a long name nor a short one gets one, whatever its other flags", () => {
    expectRepaired("fat12", "name-invalid", (bytes, _, item) => {
      bytes[item("/README.TXT").slots[0] + 12] = 0x21;
    });
  });

  test("lost chains share a file where there are more of them than slots", () => {
    const { bytes, volume } = damaged("fat12", (bytes, { tableAt, rootAt }) => bytes.fill(0xff, tableAt + 3, rootAt));
    expect(check(bytes, { repair: true }).clean).toBe(true);
    expect(fsckRemarks(bytes, scratch)).toEqual([]);
    const saved = Buffer.concat(readEverything(bytes).map(({ data }) => data));
    for (const { path, data } of volume.items.filter(({ data }) => data?.length > 512))
      expect(saved.includes(data.subarray(512, 1024)), path).toBe(true);
  });

  test("clusters that only the worse table leads to are saved, though the file is whole in neither", () => {
    const { bytes, volume } = damaged("fat12", (bytes, volume, item) => {
      const { chain } = item("/BOOT/in pieces.bin");
      volume.link(chain[3], 0, 0, bytes);
      for (const cluster of chain) volume.link(cluster, 0, 1, bytes);
      volume.link(item("/README.TXT").chain[0], 0, 0, bytes);
    });
    const { data } = volume.items.find(({ path }) => path === "/BOOT/in pieces.bin");
    expect(check(bytes, { repair: true }).clean).toBe(true);
    expect(fsckRemarks(bytes, scratch)).toEqual([]);
    const saved = Buffer.concat(readEverything(bytes).map((file) => file.data));
    expect([0, 512, 1024, 1536].filter((at) => !saved.includes(data.subarray(at, at + 512)))).toEqual([]);
  });

  test("a folder behind an end mark keeps a cluster that a file's chain has strayed into", () => {
    const stray = "/Fotos für Jörg/holiday picture 7.jpg";
    const harm: Damage = (bytes, volume, item) => {
      bytes[item("/BOOT/in pieces.bin").slots.at(-1)] = 0;
      volume.link(item(stray).chain[1], item("/BOOT/device overlays/A").chain[0], undefined, bytes);
    };
    expectRepaired("fat12", "entries-past-end", harm, ["/BOOT/in pieces.bin", stray]);
  });
});
