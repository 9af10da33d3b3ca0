// From whatever a user has to the disk in it. Every way of opening an image stacks these three, in this order:
// the source's own sectors, perhaps the staging of an edit, and the disk that those sectors stand for.

import type { BlockDevice } from "../block/device.js";
import { deviceOf } from "../block/given-device.js";
import { OverlayDevice } from "../block/overlay-device.js";
import { StagingStore } from "../block/staging-store.js";
import { withoutVhdFooter } from "../image/convert/fixed-vhd.js";
import type { ImageOptions } from "../image/disk-image.js";
import type { Dump } from "../image/media/dump.js";
import type { FileDevice } from "./file-device.js";
import { dumpOn, rawDump } from "./media/index.js";
import { openSpillFile } from "./spill-file.js";
import type { WritableFile } from "./writable-file.js";

/** A path, the image's bytes, or a device of the caller's own. */
export type ImageSource = string | Uint8Array | BlockDevice;

type Content = Pick<ImageOptions, "media">;

export interface OpenSource {
  /** What messages call it. */
  readonly name: string;
  readonly device: BlockDevice;
  /** With the last partial sector. */
  readonly byteLength: number;
  /** If it is a file or a device of the host. */
  readonly file: FileDevice | undefined;
  /** The bytes after the last sector of `device`. */
  tail(): Uint8Array;
  close(): void;
}

/** Takes `host` over, even if it throws. */
export function hostSource(name: string, host: FileDevice | WritableFile, { media }: Content): OpenSource {
  const file = "file" in host ? host.file : host;
  try {
    const device = media === undefined ? host : rawDump(host, name, media);
    const { byteLength } = file;
    const end = Math.min(byteLength, device.sectorCount * device.sectorSize);
    const tail = (): Uint8Array => file.readBytes(end, new Uint8Array(byteLength - end));
    return { name, device, byteLength, file, tail, close: () => host.close() };
  } catch (error) {
    host.close();
    throw error;
  }
}

export function givenSource(source: Uint8Array | BlockDevice, { media }: Content): OpenSource {
  const name = "image";
  const device = media === undefined ? deviceOf(source) : rawDump(source, name, media);
  const end = device.sectorCount * device.sectorSize;
  const bytes = source instanceof Uint8Array ? source : undefined;
  const tail = (): Uint8Array => bytes?.subarray(end) ?? new Uint8Array();
  return { name, device, byteLength: bytes?.length ?? end, file: undefined, tail, close: () => undefined };
}

/** What outgrows memory goes beside the image's file. */
export function stagingOn({ name, device, file }: OpenSource): OverlayDevice {
  return new OverlayDevice(device, new StagingStore(() => openSpillFile(file?.stats.isFile() ? name : undefined)));
}

/** `sectors` are a source's, or stage writes to those. With the option `media` the disk is a dump. */
export function diskIn(
  sectors: BlockDevice,
  name: string,
  { media }: Content,
): { disk: BlockDevice; dump: Dump | undefined } {
  const dump = media === undefined ? undefined : dumpOn(sectors, name, media);
  return { disk: dump ?? withoutVhdFooter(sectors), dump };
}
