import { describe, expect, test } from "vitest";
import { GiB, KiB, MiB } from "../../../src/base/size.js";
import { BufferCache, RamDevice } from "../../../src/block/index.js";
import { encodeBootSector } from "../../../src/fs/fat/boot-sector.js";
import { encodeFsInfo } from "../../../src/fs/fat/fs-info.js";
import { geometryOf } from "../../../src/fs/fat/geometry.js";
import { changeTimes } from "../../../src/vfs/attributes.js";
import { expectBytes } from "../../base/expectations.js";
import { thorough } from "../../support/effort.js";
import { needs } from "../../support/needs.js";
import { content, edit, fsckBytes, mountOn, NOW, readFile } from "./edited-volume.js";
import { plannerFor, written } from "./memory-volume.js";

const DATA = 0xaa;
const payload = (length) => new Uint8Array(length).fill(DATA);

/** An empty FAT32 of any size, which counts its traffic and forgets whatever is a `payload`. */
class CountingVolume {
  sectorSize = 512;
  sectors = new Map();
  bytesRead = 0;
  bytesWritten = 0;

  constructor(byteLength) {
    this.sectorCount = byteLength / 512;
    const fatSectors = Math.ceil(this.sectorCount / 64 / 128) + 1;
    const shape = { width: 32, sectorSize: 512, sectorsPerCluster: 64, reservedSectors: 32, fatCount: 2, fatSectors };
    const parameters = { ...shape, rootSlots: 0, rootCluster: 2, totalSectors: this.sectorCount, media: 0xf8 };
    this.sectors.set(0, encodeBootSector(parameters, { startSector: 0, serial: 1 }));
    this.sectors.set(1, encodeFsInfo(512, geometryOf(parameters).clusterCount - 1, 3));
    for (const sector of [32, 32 + fatSectors]) this.sectors.set(sector, new Uint8Array(512).fill(0xff, 0, 12));
  }

  read(sector, buffers) {
    let next = sector;
    for (const buffer of buffers) {
      this.bytesRead += buffer.fill(0).length;
      for (let at = 0; at < buffer.length; at += 512) buffer.set(this.sectors.get(next++) ?? [], at);
    }
  }

  write(sector, buffers) {
    let next = sector;
    for (const buffer of buffers) {
      this.bytesWritten += buffer.length;
      if (buffer.subarray(0, 16).every((byte) => byte === DATA)) next += buffer.length / 512;
      else for (let at = 0; at < buffer.length; at += 512) this.sectors.set(next++, buffer.slice(at, at + 512));
    }
  }

  flush() {
    // Nothing is held back.
  }

  costOf(work) {
    const { bytesRead, bytesWritten } = this;
    work();
    return { read: this.bytesRead - bytesRead, written: this.bytesWritten - bytesWritten };
  }
}

const sum = (costs, kind) => costs.reduce((total, cost) => total + cost[kind], 0);

describe("the traffic of edits", () => {
  const file = payload(512 * KiB);

  test("stays level for 1,000 files of 512 KiB, each synced, in one mount", () => {
    const device = new CountingVolume(2 * GiB);
    const { vfs, fs } = mountOn(device);
    const add = (index) => [vfs.writeFile(`/file number ${index}.bin`, file), fs.sync()];
    const costs = Array.from({ length: 1000 }, (_, index) => device.costOf(() => add(index)));
    expect(sum(costs, "written")).toBeLessThan(1.01 * 1000 * file.length);
    expect(sum(costs, "read")).toBeLessThan(0.01 * 1000 * file.length);
    expect(sum(costs.slice(-100), "written")).toBeLessThan(1.01 * sum(costs.slice(0, 100), "written"));
  });

  test.for([thorough(250, 1000)])("stays near the payload for %i files of 512 KiB with a mount each", (count) => {
    const device = new CountingVolume(2 * GiB);
    const cache = new BufferCache();
    const add = (index) => edit(device, (vfs) => vfs.writeFile(`/F${index}.BIN`, file), cache);
    const costs = Array.from({ length: count }, (_, index) => device.costOf(() => add(index)));
    expect(sum(costs, "written")).toBeLessThan(1.01 * count * file.length);
    expect(costs.at(-1).written).toBeLessThan(1.01 * costs[0].written);
    // The soundness check reads the directories and the part of the table that is in use, and no data.
    expect(costs.at(-1).read).toBeLessThan(file.length / 2);
  });

  test("stays level for 1 GiB in writes of 32 KiB", () => {
    const device = new CountingVolume(2 * GiB);
    const piece = payload(32 * KiB);
    const costs = edit(device, (vfs) =>
      vfs.withFile("/stream", { create: true, write: true }, (stream) =>
        Array.from({ length: GiB / piece.length }, () => device.costOf(() => stream.write(piece))),
      ),
    );
    expect(device.bytesWritten).toBeLessThan(1.001 * GiB);
    expect(device.bytesRead).toBeLessThan(MiB);
    expect(sum(costs.slice(-1000), "written")).toBeLessThan(1.01 * sum(costs.slice(0, 1000), "written"));
    expect(mountOn(device).vfs.resolve("/stream").node.size).toBe(GiB);
  });

  test("is the same for one file on 4 GiB and on 2 TiB", () => {
    const [small, huge] = [4 * GiB, 2048 * GiB - 512].map((size) => {
      const device = new CountingVolume(size);
      const replace = (seed) => edit(device, (vfs) => vfs.writeFile("/config.txt", content(100, seed)));
      return [1, 2].map((seed) => device.costOf(() => replace(seed)));
    });
    expect(huge).toEqual(small);
    expect(huge[1].read + huge[1].written).toBeLessThan(128 * KiB);
  });

  test("reaches the far end of 2 TiB", () => {
    const device = new CountingVolume(2048 * GiB - 512);
    const hint = new DataView(device.sectors.get(1).buffer);
    hint.setUint32(492, hint.getUint32(488, true), true);
    edit(device, (vfs) => vfs.writeFile("/wraps round", content(200_000, 1)));
    expectBytes(readFile(mountOn(device).vfs, "/wraps round"), content(200_000, 1));
    expect(Math.max(...device.sectors.keys())).toBeGreaterThan(2 ** 32 - 128);
  });
});

describe("many entries", needs("fsck.fat"), () => {
  const blank = () => written(plannerFor({}, { fs: "fat16", clusterSize: 2048 }).layOut(32768));

  test("10,000 names with one prefix get their own aliases, and are written about once", () => {
    const bytes = blank();
    const names = Array.from({ length: 10_000 }, (_, index) => `a long common prefix ${index}.txt`);
    const { fs, vfs, disk } = mountOn(new RamDevice(bytes));
    vfs.makeDirectory("/many");
    for (const name of names) vfs.writeFile(`/many/${name}`, new Uint8Array());
    fs.sync();
    expect(disk.statistics.bytesWritten).toBeLessThan(1.1 * names.length * 4 * 32);
    const again = mountOn(new RamDevice(bytes));
    const directory = again.fs.list(again.vfs.resolve("/many").node);
    expect(directory.entries.map(({ name }) => name)).toEqual(names);
    expect(new Set(directory.entries.map((entry) => directory.keysOf(entry)[1])).size).toBe(names.length);
  });

  test("open files and directories stay themselves among more entries than are kept in memory", () => {
    const bytes = blank();
    const { fs, vfs, disk } = mountOn(new RamDevice(bytes));
    for (const path of ["/first/sub", "/second/old"]) vfs.makeDirectories(path);
    const file = vfs.descriptor(vfs.open("/first/sub/open", { create: true, write: true }));
    const directory = vfs.descriptor(vfs.open("/second/old", { read: true }));
    const editor = vfs.editor();
    for (let index = 0; index < 600; index++) {
      const parent = editor.makeDirectory(fs.lookUp(fs.root, "first").node, `D${index}`, NOW);
      for (let entry = 0; entry < 220; entry++) editor.place(editor.reserve(0), parent, `F${entry}`, NOW);
      file.write(content(100, index));
    }
    vfs.rename("/first/sub/open", "/first/D0/moved");
    file.write(content(100, 600));

    const { misses, hits } = disk.statistics;
    vfs.removeDirectory("/second/old");
    expect(disk.statistics.misses + disk.statistics.hits, "it had been dropped").toBeGreaterThan(misses + hits);
    vfs.writeFile("/second/new", content(5, 1));
    changeTimes(vfs, directory.subject(), { modified: 0 });
    vfs.closeAll();
    fs.sync();

    const again = mountOn(new RamDevice(bytes)).vfs;
    const expected = Buffer.concat(Array.from({ length: 601 }, (_, index) => content(100, index)));
    expectBytes(readFile(again, "/first/D0/moved"), expected);
    expect(again.resolve("/second/new").node).toMatchObject({ size: 5, modified: NOW });
    expect(again.list("/first/D300")).toHaveLength(220);
    expect(fsckBytes(bytes).remarks).toEqual([]);
  });
});
