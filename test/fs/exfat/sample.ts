// Small exFAT volumes in memory, and a way to their bytes that shares no code with the driver.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseTimeZone } from "../../../src/base/time-zone.js";
import { RamDevice } from "../../../src/block/ram-device.js";
import { exfat } from "../../../src/fs/exfat/index.js";
import { emptyDirectory } from "../../../src/fs/source.js";
import { fsckExfat } from "../../support/judges.js";
import { noise } from "../../support/tree.js";
import { BALLAST, edit, GARBAGE, NOW } from "../fat/edited-volume.js";
import { written } from "../fat/memory-volume.js";

/** Of clusters of one sector, unless told otherwise. `freeClusters` of them are free, and full of garbage. */
export function blankExfat({ sectorSize = 512, clusterSize = sectorSize, freeClusters = 0 } = {}): Buffer {
  const request = { fs: "exfat", sectorSize, clusterSize, serial: "1A2B-3C4D", content: emptyDirectory() };
  const bytes = written(exfat.plan(request, { timeZone: parseTimeZone() }).layOut(2 ** 20 / sectorSize), GARBAGE);
  if (freeClusters > 0) {
    edit(new RamDevice(bytes, sectorSize), (vfs) => {
      const editor = vfs.editor();
      editor.place(editor.reserve(editor.freeBytes - freeClusters * clusterSize), vfs.fs.root, BALLAST, NOW);
    });
  }
  return Buffer.from(bytes.buffer);
}

export const STOCK = {
  "/first.bin": noise(2000),
  "/empty": Buffer.alloc(0),
  "/docs/a name of more than thirty characters.txt": noise(700),
  "/docs/deep/Übergröße.dat": noise(1300),
  "/docs/twin": noise(90),
  ...Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`/many/file ${index}`, noise(20 + index)])),
  "/one chain": noise(3000),
  "/another chain": noise(3001),
};

/** It has `STOCK`, whose last two files are in pieces, as `/many` is, and a deleted file. */
export function stockedExfat(shape = {}): Buffer {
  const bytes = blankExfat(shape);
  edit(new RamDevice(bytes, shape.sectorSize), (vfs) => {
    vfs.editor().setLabel("Stock");
    for (const path of ["/docs", "/docs/deep", "/many"]) vfs.makeDirectory(path);
    const entries = Object.entries(STOCK);
    for (const [path, data] of [...entries.slice(0, -2), ["/deleted", noise(600)]]) vfs.writeFile(path, data);
    for (let at = 0; at < 3001; at += 1024)
      for (const [path, data] of entries.slice(-2))
        vfs.withFile(path, { write: true, create: true }, (file) => file.write(data.subarray(at, at + 1024), at));
    vfs.unlink("/deleted");
  });
  return bytes;
}

export function fsckBytes(bytes: Uint8Array, folder: string): string[] {
  const image = join(folder, "judged.img");
  writeFileSync(image, bytes);
  return fsckExfat({ image });
}

export class RawExfat {
  readonly bytes: Buffer;
  readonly sectorSize: number;
  readonly clusterSize: number;
  readonly clusterCount: number;
  readonly root: number;
  readonly table: number;
  private readonly heap: number;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.sectorSize = 2 ** bytes[108];
    this.clusterSize = this.sectorSize * 2 ** bytes[109];
    this.table = bytes.readUInt32LE(80) * this.sectorSize;
    this.heap = bytes.readUInt32LE(88) * this.sectorSize;
    this.clusterCount = bytes.readUInt32LE(92);
    this.root = bytes.readUInt32LE(96);
  }

  at = (cluster: number) => this.heap + (cluster - 2) * this.clusterSize;
  next = (cluster: number) => this.bytes.readUInt32LE(this.table + 4 * cluster);
  link = (cluster: number, next: number) => void this.bytes.writeUInt32LE(next, this.table + 4 * cluster);

  mark(cluster: number, isUsed: boolean): void {
    const [at, mask] = [this.heap + ((cluster - 2) >> 3), 1 << ((cluster - 2) & 7)];
    this.bytes[at] = isUsed ? this.bytes[at] | mask : this.bytes[at] & ~mask;
  }

  /** Of a sound volume. */
  clustersOf(path: string): number[] {
    const stream = path === "" ? undefined : this.slotsOf(path)[1];
    const first = stream ? this.bytes.readUInt32LE(stream + 20) : this.root;
    if (stream && this.bytes[stream + 1] & 2)
      return Array.from(
        { length: Math.ceil(this.bytes.readUInt32LE(stream + 24) / this.clusterSize) },
        (_, index) => first + index,
      );
    const chain = [];
    for (let cluster = first; cluster >= 2 && cluster < 0xfffffff7; cluster = this.next(cluster)) chain.push(cluster);
    return chain;
  }

  /** Where each slot of a directory is. */
  slotsIn(path: string): number[] {
    return this.clustersOf(path).flatMap((cluster) =>
      Array.from({ length: this.clusterSize / 32 }, (_, slot) => this.at(cluster) + 32 * slot),
    );
  }

  /** Where each entry of a set is. */
  slotsOf(path: string): number[] {
    const { bytes } = this;
    const slash = path.lastIndexOf("/");
    const slots = this.slotsIn(path.slice(0, slash));
    const sets = slots.flatMap((at, index) =>
      bytes[at] === 0x85 ? [slots.slice(index, index + 1 + bytes[at + 1])] : [],
    );
    const nameOf = (set) =>
      set
        .slice(2)
        .map((at) => bytes.toString("utf16le", at + 2, at + 32))
        .join("")
        .slice(0, bytes[set[1] + 3]);
    return sets.find((set) => nameOf(set) === path.slice(slash + 1));
  }

  seal(set: number[]): void {
    const all = Buffer.concat(set.map((at) => this.bytes.subarray(at, at + 32)));
    const sum = all.reduce(
      (sum, byte, at) => (at === 2 || at === 3 ? sum : (((sum & 1) << 15) + (sum >> 1) + byte) & 0xffff),
      0,
    );
    this.bytes.writeUInt16LE(sum, set[0] + 2);
  }

  /** Sets a byte of both boot sectors, and makes their checksums fit. */
  changeBoot(offset: number, value: number): void {
    const { bytes, sectorSize } = this;
    for (const start of [0, 12 * sectorSize]) {
      bytes[start + offset] = value;
      const end = start + 11 * sectorSize;
      const sum = bytes
        .subarray(start, end)
        .reduce(
          (sum, byte, at) => ([106, 107, 112].includes(at) ? sum : (((sum << 31) | (sum >>> 1)) + byte) >>> 0),
          0,
        );
      for (let at = end; at < end + sectorSize; at += 4) bytes.writeUInt32LE(sum, at);
    }
  }

  /** Sets a field, by its offset in the set, and makes the checksum fit. */
  change(path: string, offset: number, value: number, length = 4): void {
    const set = this.slotsOf(path);
    this.bytes.writeUIntLE(value, set[offset >> 5] + (offset & 31), length);
    this.seal(set);
  }
}

export const FIELD = { attributes: 4, flags: 33, nameLength: 35, hash: 36, valid: 40, first: 52, size: 56, name: 66 };
