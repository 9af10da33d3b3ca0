// From a file, bytes or a device to the dump that it is.

import { readSync, statSync, writeSync } from "node:fs";
import type { Job } from "../../base/job.js";
import { MiB } from "../../base/size.js";
import { type BlockDevice, checkRequest } from "../../block/device.js";
import { deviceOf } from "../../block/given-device.js";
import { DeviceMedium } from "../../block/media/device-medium.js";
import { RamDevice } from "../../block/ram-device.js";
import type { CheckReport, CheckSettings } from "../../image/check/check.js";
import type { ImageOptions } from "../../image/disk-image.js";
import { checkPagesAndVolumes } from "../../image/media/check.js";
import { Dump } from "../../image/media/dump.js";
import { FileDevice } from "../file-device.js";
import { onHost } from "../host-error.js";
import type { OutputFile } from "../output-file.js";
import { WritableFile } from "../writable-file.js";
import { type MediaOption, mediaOf, withoutMedia } from "./options.js";

type Source = Uint8Array | BlockDevice;

/** Moves the bytes after the last whole sector. */
type TailTransfer = (bytes: Uint8Array, write: boolean) => void;

/** A device has only whole sectors. This one has another for the rest, filled up with zeros. */
function withTail(base: BlockDevice, tailBytes: number, moveTail: TailTransfer): BlockDevice {
  const { sectorSize } = base;
  const transfer = (first: number, buffers: readonly Uint8Array[], write: boolean): void => {
    checkRequest(device, first, buffers);
    let sector = first;
    for (const buffer of buffers) {
      const body = buffer.subarray(0, Math.max(0, base.sectorCount - sector) * sectorSize);
      if (body.length > 0) base[write ? "write" : "read"](sector, [body]);
      const rest = buffer.subarray(body.length);
      if (rest.length > 0) moveTail((write ? rest : rest.fill(0)).subarray(0, tailBytes), write);
      sector += buffer.length / sectorSize;
    }
  };
  const device: BlockDevice = {
    sectorSize,
    sectorCount: base.sectorCount + 1,
    read: (sector, buffers) => transfer(sector, buffers, false),
    write: (sector, buffers) => transfer(sector, buffers, true),
    flush: () => base.flush(),
  };
  return device;
}

function partsOf(source: Source, path: string): { device: BlockDevice; byteLength: number; moveTail?: TailTransfer } {
  if (source instanceof Uint8Array) {
    const tail = source.subarray(source.length - (source.length % 512));
    const moveTail: TailTransfer = (bytes, write) => (write ? tail.set(bytes) : bytes.set(tail));
    return { device: new RamDevice(source), byteLength: source.length, moveTail };
  }
  const file = source instanceof WritableFile ? source.file : source;
  if (!(file instanceof FileDevice)) {
    const device = deviceOf(source);
    return { device, byteLength: device.sectorCount * device.sectorSize };
  }
  const moveTail: TailTransfer = (bytes, write) =>
    onHost(write ? "write" : "read", path, () => {
      const position = file.byteLength - bytes.length;
      if (write) writeSync(file.openDescriptor(), bytes, 0, bytes.length, position);
      else readSync(file.openDescriptor(), bytes, 0, bytes.length, position);
    });
  return { device: source, byteLength: file.byteLength, moveTail };
}

/** Every byte that the format uses, untranslated. It throws unless there are as many as the description says. */
export function rawDump(source: Source, name: string, option: MediaOption): BlockDevice {
  const media = mediaOf(option);
  const { device, byteLength, moveTail } = partsOf(source, name);
  media.checkSize(byteLength, name);
  const wholeBytes = device.sectorCount * device.sectorSize;
  return moveTail && media.usedBytes > wholeBytes ? withTail(device, byteLength - wholeBytes, moveTail) : device;
}

/** The device may end before the dump does, where no page lies. That part reads as erased. */
class PaddedMedium extends DeviceMedium {
  override readonly byteLength: number;
  private readonly presentBytes: number;

  constructor(raw: BlockDevice, dumpBytes: number) {
    const presentBytes = Math.min(dumpBytes, raw.sectorCount * raw.sectorSize);
    super(raw, presentBytes);
    this.presentBytes = presentBytes;
    this.byteLength = dumpBytes;
  }

  override read(byteOffset: number, bytes: Uint8Array): void {
    const present = bytes.subarray(0, Math.max(0, this.presentBytes - byteOffset));
    bytes.fill(0xff, present.length);
    if (present.length > 0) super.read(byteOffset, present);
  }
}

/** `raw` is what `rawDump` gave, or stages writes to that. */
export function dumpOn(raw: BlockDevice, name: string, option: MediaOption): Dump {
  const media = mediaOf(option);
  return new Dump(new PaddedMedium(raw, media.dumpBytes), media, name);
}

export function openDump(source: Source, name: string, option: MediaOption): Dump {
  return dumpOn(rawDump(source, name, option), name, option);
}

export function checkDump(raw: BlockDevice, name: string, settings: CheckSettings): Job<CheckReport> {
  return checkPagesAndVolumes(dumpOn(raw, name, settings.media as MediaOption), { ...settings, media: undefined });
}

/** An empty disk: every bit is set. */
export function newDump(output: Pick<OutputFile, "create" | "path">, option: MediaOption): Dump {
  const { dumpBytes } = mediaOf(option);
  const file = output.create(dumpBytes);
  const erased = new Uint8Array(Math.min(dumpBytes, MiB)).fill(0xff);
  onHost("write", output.path, () => {
    for (let done = 0; done < dumpBytes; )
      done += writeSync(file.openDescriptor(), erased, 0, Math.min(erased.length, dumpBytes - done), done);
  });
  return openDump(file, output.path, option);
}

/**
 * For a command that brings images together. Those of the described size are dumps, and the others ordinary images;
 * if none has it, all are taken for dumps, so that they are refused. Gives the options for each.
 */
export function sortingImages<Options extends ImageOptions>(
  paths: readonly string[],
  options: Options,
): (path: string) => Options {
  const { dumpBytes } = mediaOf(options.media as MediaOption);
  const fits = (path: string): boolean =>
    onHost("open", path, () => statSync(path, { throwIfNoEntry: false }))?.size === dumpBytes;
  const dumps = paths.filter(fits);
  return (path) => (dumps.length === 0 || dumps.includes(path) ? options : withoutMedia(options));
}
