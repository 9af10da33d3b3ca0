// What an edit must leave alone, and what a power cut in the middle of one leaves.

import { existsSync, readFileSync } from "node:fs";
import { crc32, gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { initTable } from "../../src/image/table/create.js";
import { addPartition, deletePartitions, setPartition } from "../../src/image/table/edit.js";
import { checkImage } from "../../src/index.js";
import { dumpScript } from "../../src/partition/script-dump.js";
import { expectBytes, failure } from "../base/expectations.js";
import { noise } from "../base/seeded.js";
import { sgdiskRemarks } from "../support/judges.js";
import { needs, outputOf, shared } from "../support/needs.js";
import { TableDisk } from "./table-disk.js";

const gpt = () => new TableDisk("16M").apply("label: gpt\n,2M\n,2M\nd100: size=2M");
const chain = () => new TableDisk("32M").apply(",2M\n,9M,Ex\nd5: size=2M\nd6: size=2M\nd7: size=2M");
const state = (disk) => JSON.stringify(disk.list().partitions.filter(({ type }) => type !== "0x05"));

/** Every disk that a cut could leave: all before some flush, and any one sector or any first few of those after it. */
function* cutsOf(disk, ...words) {
  const steps = [[]];
  const trial = disk.copy();
  const write = trial.device.write.bind(trial.device);
  trial.device.write = (first, buffers) => {
    write(first, buffers);
    const count = Buffer.concat(buffers).length / 512;
    for (let sector = first; sector < first + count; sector++) steps.at(-1).push([sector, trial.sector(sector)]);
  };
  trial.device.flush = () => steps.push([]);
  trial.run(...words);
  const durable = disk.copy();
  for (const step of steps) {
    for (const [sector, bytes] of step.filter(([sector, bytes]) => !bytes.equals(durable.sector(sector)))) {
      if (step.length > 1) yield disk.copy().put(sector * 512, bytes);
      yield durable.put(sector * 512, bytes).copy();
    }
    disk.device.sectors = new Map(durable.device.sectors);
  }
}

test.each([
  ["adding to a GPT", gpt, [addPartition, { size: "1M" }]],
  ["deleting from both ends of a GPT's array", gpt, [deletePartitions, [1, 100]]],
  ["editing a grown GPT image", () => gpt().copy("32M"), [addPartition]],
  ["editing a GPT image grown by three sectors", () => gpt().copy(2 ** 24 + 1536), [addPartition]],
  ["editing a GPT with a damaged primary", () => gpt().put(1024, noise(512)), [deletePartitions, [2]]],
  ["replacing a GPT by an MBR", gpt, [initTable, { table: "mbr", force: true }]],
  ["replacing an MBR by a GPT", chain, [initTable, { table: "gpt", force: true }]],
  ["adding a logical partition", chain, [addPartition, { logical: true }]],
  ["inserting a logical partition", chain, [addPartition, { number: 6 }]],
  ["inserting a first logical partition", chain, [addPartition, { number: 5 }]],
  ["deleting the first logical partition", chain, [deletePartitions, [5]]],
  ["adding a fifth partition", () => new TableDisk("32M").apply(",2M\n".repeat(4)), [addPartition]],
])("a power cut while %s leaves the old table or the new", (_, make, words) => {
  const done = make();
  done.run(...words);
  const states = [state(make()), state(done)];
  const seen = [];
  for (const cut of cutsOf(make(), ...words)) {
    seen.push(states.indexOf(state(cut)));
    expect(cut.list().warnings.join()).not.toMatch(/neither copy|not valid|inside an extended|loops/);
  }
  expect(seen).not.toContain(-1);
  expect(seen.at(-1)).toBe(1);
});

test("a GPT is written backup before primary and entries before header, with a flush after each", () => {
  const disk = gpt();
  disk.device.takeLog();
  disk.run(deletePartitions, [1]);
  const steps = ["write 32735+32", "write 32767+1", "write 2+32", "write 1+1"];
  expect(disk.device.takeLog()).toEqual(steps.flatMap((write) => [write, "flush"]));
});

test("a GPT of an unusual shape keeps it, with every byte that we do not understand", () => {
  // Six entries of 256 bytes, away from a boot loader at sector 2, under a header of 100 bytes.
  const array = Buffer.alloc(6 * 256);
  array.set(gpt().sector(2).subarray(0, 128));
  array.set(noise(190), 66);
  array.set(noise(240, 2), 5 * 256 + 16);
  const disk = new TableDisk("16M")
    .put(0, noise(440))
    .put(446, gpt().sector(0).subarray(446))
    .put(1024, noise(8192, 3));
  for (const [sector, arraySector] of [
    [1, 100],
    [32767, 32700],
  ]) {
    const header = gpt().sector(sector).fill(noise(420, 4), 92).fill(0, 16, 20);
    header.writeUInt32LE(100, 12);
    for (const [at, value] of [
      [40, 200],
      [48, 32000],
      [72, arraySector],
      [80, 6],
      [84, 256],
      [88, crc32(array)],
    ])
      header.writeUInt32LE(value, at);
    header.writeUInt32LE(crc32(header.subarray(0, 100)), 16);
    disk.put(sector * 512, header).put(arraySector * 512, array);
  }
  const before = disk.copy();
  disk.run(setPartition, 1, { type: "esp", size: "3M" });
  disk.run(addPartition);
  expect(disk.list()).toMatchObject({ table: { firstUsable: 200, lastUsable: 32000, entryCount: 6 }, warnings: [] });
  expect(disk.changedSectors(before)).toEqual([1, 100, 32700, 32767]);
  disk.run(deletePartitions, [2]);
  disk.run(setPartition, 1, { type: "linux", size: "2M" });
  expect(disk.differences(before)).toEqual([]);
});

describe("a hybrid MBR", needs("sgdisk"), () => {
  /** Partition 2 is in the first slot, as a Raspberry Pi wants it, and the protective entry in the last. */
  function madeBySgdisk() {
    const path = new TableDisk("16M").apply("label: gpt\n,2M\n,2M,fat32\n8M,2M").save();
    outputOf("sgdisk", ["--hybrid=2:3:EE", path]);
    return TableDisk.of(readFileSync(path)).put(0, noise(440));
  }
  // sgdisk sleeps for a second after it writes.
  let made;
  function hybrid() {
    made ??= madeBySgdisk();
    return made.copy();
  }
  const slots = (disk) =>
    [446, 462, 478, 494].map((at) => {
      const sector = disk.sector(0);
      return `${sector[at]} ${sector[at + 4].toString(16)} ${sector.readUInt32LE(at + 8)}+${sector.readUInt32LE(at + 12)}`;
    });

  test("is not touched by an edit of what it does not mirror", () => {
    const [disk, before] = [hybrid(), hybrid()];
    disk.run(addPartition);
    disk.run(setPartition, 2, { name: "firmware" });
    expectBytes(disk.sector(0), before.sector(0));
  });

  test("follows the partitions that it mirrors, each in its slot", () => {
    const disk = hybrid();
    disk.run(deletePartitions, [1]);
    disk.run(setPartition, 2, { start: "2M", size: "4M", type: "esp", bootable: true });
    disk.run(deletePartitions, [3]);
    expect(slots(disk)).toEqual(["128 ef 4096+8192", "0 0 0+0", "0 ee 1+4095", "0 0 0+0"]);
    expect([disk.list().warnings, sgdiskRemarks(disk.save())]).toEqual([[], []]);
    expectBytes(disk.sector(0).subarray(0, 440), noise(440));
  });

  test("that disagrees with the GPT is reported, and what only it lists is not built over", () => {
    const disk = hybrid().put(462 + 8, Uint8Array.of(0, 0x60));
    expect(disk.open().defects).toMatchObject([{ code: "gpt-hybrid-mismatch" }]);
    expect(() => disk.run(addPartition)).toThrow(failure("EUCLEAN", "entry 2 of the hybrid MBR"));
  });
});

const INDEX = shared("reference/public/index.json");
const tables = existsSync(INDEX) ? JSON.parse(readFileSync(INDEX, "utf8")).filter(({ kind }) => kind === "table") : [];

describe("tables made by other people", needs(INDEX), () => {
  test.each(tables)("$file is edited without a stray byte, or refused untouched", ({ file }) => {
    const bytes = gunzipSync(readFileSync(shared(`reference/public/${file}`)));
    const disk = new TableDisk(bytes.length);
    const hole = Buffer.alloc(512);
    for (let at = 0; at < bytes.length; at += 512)
      if (hole.compare(bytes, at, at + 512) !== 0) disk.device.sectors.set(at / 512, bytes.subarray(at, at + 512));
    const before = disk.copy();
    const { table, defects } = disk.open();
    if (defects.length > 0) {
      expect(() => disk.run(setPartition, 1, { bootable: true })).toThrow(failure("EUCLEAN", "diskwright check"));
      expect(disk.device.log).toEqual([]);
      return;
    }
    for (const { number, bootable } of table.partitions) {
      disk.run(setPartition, number, { bootable: !bootable });
      // A flag; on GPT one in each copy, and four checksums.
      expect(disk.differences(before).length).toBeLessThanOrEqual(table.type === "mbr" ? 1 : 18);
      expect(disk.list().partitions.find((own) => own.number === number).bootable).toBe(!bootable);
      disk.run(setPartition, number, { bootable });
    }
    if (disk.list().warnings.length === 0) disk.apply(dumpScript(table, file).lines.join("\n"), { force: true });
    expect(disk.differences(before)).toEqual([]);

    for (const { number } of table.partitions.filter(({ type }) => !["0x05", "0x0f"].includes(type))) {
      const reduced = before.copy();
      reduced.run(deletePartitions, [number]);
      const starts = (partitions) => partitions.map(({ start, sectors, type }) => [start, sectors, type]);
      expect(starts(reduced.list().partitions)).toEqual(
        starts(table.partitions.filter((own) => own.number !== number)),
      );
    }
  });
});

test("nothing is written inside a partition that no checksum vouches for", () => {
  const disk = gpt();
  const mayWrite = () => {
    const image = disk.open();
    image.requireOwnSpace(image.regions()[0]);
  };
  // A letter of the first name, in one copy and then in the other.
  disk.put(2 * 512 + 56, Buffer.from("x"));
  expect(mayWrite).not.toThrow();
  disk.put((disk.device.sectorCount - 33) * 512 + 56, Buffer.from("x"));
  expect(mayWrite).toThrow(failure("EUCLEAN", "neither copy of the GPT"));
});

test("a chain that loops is not mended in a sector that a partition holds", async () => {
  const disk = chain();
  const [, container, first, , last] = disk.open().table.partitions;
  const link = Buffer.from([0, 0, 0, 0, 0x05, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0]);
  disk.put(last.recordSector * 512 + 462, link);
  const repaired = async (copy) => (await checkImage(copy.device, { repair: true })).changed;
  expect(await repaired(disk.copy())).toBe(true);

  const sectors = Buffer.alloc(4);
  sectors.writeUInt32LE(last.recordSector + 1 - first.start);
  disk.put(container.start * 512 + 458, sectors);
  expect(await repaired(disk)).toBe(false);
});
