// Everything in the product that reads an image, driven as its command would drive it.

import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fieldLines, fieldsAsJson } from "../../cli/field-report.js";
import { describeSector, drawMap, mapAsData } from "../../cli/map-drawing.js";
import { DiskwrightError } from "../../src/base/error.js";
import type { Job } from "../../src/base/job.js";
import { BufferCache } from "../../src/block/buffer-cache.js";
import { byteLength } from "../../src/block/device.js";
import { RamDevice } from "../../src/block/ram-device.js";
import { type CheckSettings, checkDevice } from "../../src/image/check/check.js";
import { describeImage } from "../../src/image/describe.js";
import { DiskImage, type ImageOptions, type Volume } from "../../src/image/disk-image.js";
import { StructureFinder } from "../../src/image/dump/fields.js";
import { findDeleted } from "../../src/image/files/undelete.js";
import { mapImage } from "../../src/image/map/map.js";
import { mapPicture } from "../../src/image/map/picture.js";
import { ownersOfSector, parsePlace } from "../../src/image/map/sector.js";
import { extract } from "../../src/node/extract/extract.js";
import { recover } from "../../src/node/extract/recover.js";
import { openImageFile } from "../../src/node/image-file.js";
import { walk } from "../../src/vfs/walk.js";

/** A broken property. */
export class Violation extends Error {
  readonly property: string;

  constructor(property: string, detail = "") {
    super(`${property}: ${detail}`);
    this.property = property;
  }
}

/** What a device has objected to. The product takes that for a failed transfer, and may well carry on. */
export const objections: Violation[] = [];

function object(property: string, detail?: string): never {
  objections.push(new Violation(property, detail));
  throw objections.at(-1);
}

/** Ends a hang that reads, and any write by something that should only read. */
export class MeteredDevice extends RamDevice {
  bytesRead = 0;
  writeCount = 0;
  private readonly writable: boolean;

  constructor(bytes: Uint8Array, writable = false) {
    super(bytes);
    this.writable = writable;
  }

  override read(sector: number, buffers: readonly Uint8Array[]): void {
    this.bytesRead += byteLength(buffers);
    if (this.bytesRead > 100 * this.bytes.length + 2 ** 25) object("traffic is bounded");
    super.read(sector, buffers);
  }

  override write(sector: number, buffers: readonly Uint8Array[]): void {
    if (!this.writable) object("reading writes nothing", `sector ${sector}`);
    this.writeCount++;
    super.write(sector, buffers);
  }
}

export function finish<Result>(job: Job<Result>): Result {
  for (;;) {
    const step = job.next();
    if (step.done) return step.value;
  }
}

/** A refusal is a fair answer to a damaged image. Any other exception is not, even if it has been wrapped. */
export function unlessRefused<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof DiskwrightError)) throw error;
    if (error.cause instanceof Error && !("code" in error.cause)) throw error.cause;
    return undefined;
  }
}

export function check(bytes: Uint8Array, settings: CheckSettings = {}) {
  const device = new MeteredDevice(bytes, settings.repair);
  const report = finish(checkDevice(device, "fuzz.img", settings));
  return { ...report, wrote: device.writeCount > 0, bytesRead: device.bytesRead };
}

export function open(bytes: Uint8Array, writable = false, options: ImageOptions = {}): DiskImage {
  const cache = new BufferCache();
  return new DiskImage(cache, cache.attach(new MeteredDevice(bytes, writable)), "fuzz.img", options);
}

export function volumesOf(image: DiskImage | undefined): Volume[] {
  return (unlessRefused(() => image?.regions()) ?? []).filter(({ fs }) => fs) as Volume[];
}

const topOf = ({ fs }: Volume) => ({ path: "/", name: "", node: fs.root });

export interface ReadFile {
  /** Where its volume starts. */
  at: number;
  path: string;
  /** As much as could be read. */
  data: Buffer;
  whole: boolean;
}

export function readEverything(bytes: Uint8Array): ReadFile[] {
  const files: ReadFile[] = [];
  for (const volume of volumesOf(unlessRefused(() => open(bytes)))) {
    for (const { kind, location } of walk(volume.fs, topOf(volume))) {
      if (kind !== "file") continue;
      const data = Buffer.allocUnsafe(Math.min(location.node.size, bytes.length, 2 ** 20));
      let length = 0;
      unlessRefused(() => {
        const file = volume.fs.open(location.node);
        for (let count = 1; count > 0 && length < data.length; length += count)
          count = file.read(length, data.subarray(length));
        file.close();
      });
      const whole = length === location.node.size;
      files.push({ at: volume.byteOffset, path: location.path, data: data.subarray(0, length), whole });
    }
  }
  return files;
}

const NOT_TEXT = /\p{Cc}|\bNaN\b|\bInfinity\b|\bundefined\b/u;
/** No character, an ampersand that starts no entity, a tag within a tag, or a negative size. */
const NOT_SVG = /\uffff|&(?!#?\w+;)|<[^>]*<|(?:width|height)="-/;

/** `info`, `dump --fields`, `map` and the list of `undelete`. */
export function inspect(bytes: Buffer, offsets: number[]): void {
  const read = (position: number, target: Uint8Array) => bytes.copy(target, 0, position);
  const finder = unlessRefused(() => new StructureFinder({ byteLength: bytes.length, read }, {}));
  for (const offset of finder ? [undefined, ...offsets.filter((offset) => offset < bytes.length)] : []) {
    const found = unlessRefused(() => (offset === undefined ? finder.own() : finder.within({ offset, length: 8192 })));
    JSON.stringify([[...fieldLines(found ?? [], finder.sectorSize)], fieldsAsJson(found ?? [], finder.sectorSize)]);
  }
  const image = unlessRefused(() => open(bytes));
  if (!image) return;
  unlessRefused(() => JSON.stringify(describeImage(image)));
  for (const { fs } of volumesOf(image)) unlessRefused(() => finish(findDeleted(fs)));
  for (const offset of offsets.slice(-1)) {
    const place = parsePlace(String(Math.floor(offset / image.sectorSize)), image.sectorSize);
    unlessRefused(() => [...describeSector(finish(ownersOfSector(image, place, undefined)), "fuzz.img")]);
  }
  const map = unlessRefused(() => finish(mapImage(image, undefined, bytes.length)));
  if (!map) return;
  JSON.stringify(mapAsData(map));
  const drawing = [...drawMap(map, "fuzz.img", { columns: 80, colour: false })].join("").replaceAll("\n", "");
  const picture = mapPicture(map, "fuzz.img");
  const flaw = NOT_TEXT.exec(drawing) ?? NOT_TEXT.exec(picture.replaceAll("\n", "")) ?? NOT_SVG.exec(picture);
  if (flaw) throw new Violation("a map is well formed", JSON.stringify(flaw.input.slice(flaw.index).slice(0, 60)));
}

/** `extract` and `undelete`, from a real file. */
export function saveToHost(bytes: Buffer, scratch: string): void {
  const [path, parent] = [join(scratch, "saved.img"), join(scratch, "saved")];
  writeFileSync(path, bytes);
  const file = unlessRefused(() => openImageFile(path, {}));
  try {
    for (const volume of volumesOf(file?.image)) {
      rmSync(parent, { recursive: true, force: true });
      mkdirSync(parent);
      unlessRefused(() => finish(extract({ file, volume, location: topOf(volume) }, join(parent, "files"))));
      unlessRefused(() =>
        finish(recover({ file, volume }, finish(findDeleted(volume.fs)).entries, join(parent, "deleted"))),
      );
      const strays = readdirSync(parent).filter((name) => name !== "files" && name !== "deleted");
      if (strays.length > 0) throw new Violation("saving stays in its folder", String(strays));
    }
  } finally {
    file?.close();
  }
}

/** Adds a folder with a file to each volume that the editor accepts. */
export function edit(bytes: Buffer): void {
  const image = unlessRefused(() => open(bytes, true));
  for (const volume of volumesOf(image)) {
    const { fs } = volume;
    unlessRefused(() => {
      const editor = image.edit(volume);
      const folder = editor.makeDirectory(fs.root, "a new folder", 1e12);
      const file = fs.open(editor.place(editor.reserve(0), folder, "a new file", 1e12));
      editor.write(file, 0, new Uint8Array(3000).fill(7), 1e12);
      file.close();
    });
    unlessRefused(() => fs.sync());
  }
}
