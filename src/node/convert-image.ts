// `convertImage`: a copy of an image in another form. The original is only read, though the copy may take its name.

import { ftruncateSync, statSync } from "node:fs";
import { DiskwrightError, hasCode, invalidSetting, located } from "../base/error.js";
import { type JobOptions, lastChanceToAbort } from "../base/job.js";
import { checkPath, checkSwitches } from "../base/settings.js";
import { formatSize } from "../base/size.js";
import { runAll } from "../base/steps.js";
import { BufferCache } from "../block/buffer-cache.js";
import { WindowDevice } from "../block/window-device.js";
import { DISK_TYPE, decodeFooter, FOOTER_BYTES } from "../image/convert/vhd.js";
import { DiskImage, foreignVolumeIn, type ImageOptions } from "../image/disk-image.js";
import { containerIn, containerRefusal } from "../image/identify/containers.js";
import { tableFaults } from "../partition/faults.js";
import type { FileDevice } from "./file-device.js";
import { mediaOf, newDump, openDump, withMedia } from "./media/index.js";
import { OutputFile } from "./output-file.js";
import { deviceEncoder } from "./packing/encoders.js";
import { checkExport, type Exported, encoderInto, exportImage } from "./packing/export.js";
import { formatFor, type OutputFormat } from "./packing/kinds.js";
import { type Destination, openReadable, type UnpackOptions } from "./packing/readable.js";
import { lockImage, type WaitOptions } from "./writable-file.js";

export interface ConvertOptions extends ImageOptions, UnpackOptions, JobOptions {
  /** By default it follows the output's name: `.gz`, `.zst`, `.vhd` (fixed), or else raw. */
  format?: OutputFormat | undefined;
  /** Of gzip, from 1 to 9, or of zstd, from 1 to 19. */
  level?: number | undefined;
  /** Write zeros in place of free space and of what is left of deleted files. */
  zeroFree?: boolean | undefined;
  /** Where to write a block map for bmaptool. */
  bmap?: string | undefined;
  /** Write a dump of flash or NV memory, as this description or the JSON file at this path says. */
  toMedia?: ImageOptions["media"];
  /** Replace existing files. */
  force?: boolean | undefined;
  /** How many milliseconds to wait for a writer of the file that is replaced. */
  lockTimeout?: number | undefined;
  /** @internal */
  onWait?: WaitOptions["onWait"];
}

export interface ConvertResult {
  format: OutputFormat;
  /** Of the disk. */
  bytes: number;
  /** Of the file that was written. */
  fileBytes: number;
  /** What the block map has a flasher write. */
  mappedBytes: number | null;
  warnings: string[];
}

const HEAD_BYTES = 512;

/** A fixed VHD's footer is no part of its disk. */
function diskBytesOf(file: FileDevice): number {
  const length = file.byteLength - FOOTER_BYTES;
  const footer = length > 0 ? decodeFooter(file.readBytes(length, new Uint8Array(FOOTER_BYTES))) : undefined;
  if (footer?.type !== DISK_TYPE.fixed) return file.byteLength;
  if (footer.size === length) return length;
  throw new DiskwrightError(
    "EUCLEAN",
    `the VHD has ${formatSize(length)}, and its footer says ${formatSize(footer.size)}`,
  );
}

function sourceIn(file: FileDevice, path: string, options: ImageOptions): Exported {
  const cache = new BufferCache();
  const dump = options.media === undefined ? undefined : openDump(file, path, options.media);
  const byteLength = dump ? dump.sectorCount * dump.sectorSize : diskBytesOf(file);
  const device = dump ?? new WindowDevice(file, 0, Math.floor(byteLength / file.sectorSize));
  const logical = dump && cache.attach(dump);
  return {
    byteLength,
    readBytes(byteOffset, target) {
      if (!logical) return file.readBytes(byteOffset, target);
      logical.readBulk(byteOffset, target);
      return target;
    },
    image: () => new DiskImage(cache, cache.attach(device), path, options),
  };
}

/** The copy of a private file is private too. */
function modeAfter({ stats }: FileDevice): number | undefined {
  return stats.isFile() ? (stats.mode & 0o666) | 0o600 : undefined;
}

function signOfCut(image: DiskImage, byteLength: number): string | undefined {
  const { table, sectorSize, defects } = image;
  if (table) {
    const faults = [...tableFaults(table, Math.floor(byteLength / sectorSize)), ...defects];
    return faults.find(({ code }) => code === "partition-past-end" || code === "gpt-image-cut")?.message;
  }
  const region = image.region(undefined);
  const missing = ((region.fs ?? foreignVolumeIn(region))?.byteLength ?? 0) - byteLength;
  return missing > 0 ? `the last ${formatSize(missing)} of its volume are missing` : undefined;
}

/** Any bytes can be copied, but an archive or an image that is cut short must not pass for a whole disk. */
function doubtsAbout(source: Exported, path: string): string[] {
  try {
    const image = source.image();
    const cut = signOfCut(image, source.byteLength);
    image.close();
    return cut ? [`the image may have been cut short: ${cut}`] : [];
  } catch (error) {
    // A card that is damaged or hard to read is worth a copy all the more.
    if (!hasCode(error, "EMEDIUMTYPE")) return [];
    const head = new Uint8Array(Math.min(source.byteLength, HEAD_BYTES));
    const container = containerIn(source.readBytes(0, head));
    if (container) throw new DiskwrightError("EMEDIUMTYPE", containerRefusal(container, path));
    return ["the image starts with neither a partition table nor a known file system, and is copied as it is"];
  }
}

/** If it fails or is aborted, `outputPath` and the block map are as they were before. */
export async function convertImage(
  path: string,
  outputPath: string,
  given: ConvertOptions = {},
): Promise<ConvertResult> {
  const { force = false, zeroFree, level, toMedia } = given;
  checkPath("the image", path);
  checkPath("the output", outputPath);
  checkSwitches({ force, zeroFree });
  const options = given.media === undefined ? given : withMedia(given);
  const format = formatFor(outputPath, options.format);
  checkExport(format, options);
  if (toMedia !== undefined && (format !== "raw" || options.bmap !== undefined))
    throw invalidSetting("a dump of flash or NV memory is written raw, and has no block map");
  const output = new OutputFile(outputPath, force);
  const bmap = options.bmap === undefined ? undefined : new OutputFile(options.bmap, force, "block map");
  if (bmap?.collidesWith(output)) throw invalidSetting("the block map needs a name of its own");
  const isPlain = format === "raw" && !bmap && !zeroFree && (toMedia ?? options.media) === undefined;
  // Then it is unpacked straight into the output: a scratch copy would double the time and the room that it takes.
  let isUnpacked = false;
  const into: Destination = (packed) => {
    isUnpacked = true;
    return { descriptor: output.start(modeAfter(packed)), path: outputPath };
  };
  // Before the source is opened, which may be that very file: an edit made meanwhile would be lost.
  const lock = output.existing && (await lockImage(outputPath, options));
  let file: FileDevice | undefined;
  try {
    file = await openReadable(path, { ...options, into: isPlain ? into : undefined });
    if (bmap?.covers(path)) throw invalidSetting("the block map needs a name of its own");
    const source = sourceIn(file, path, options);
    const { byteLength } = source;
    if (byteLength === 0) throw new DiskwrightError("EMEDIUMTYPE", "not a disk image: it is empty");
    const warnings = options.media === undefined ? doubtsAbout(source, path) : [];
    const room = toMedia === undefined ? byteLength : mediaOf(toMedia).diskBytes;
    if (byteLength > room)
      throw new DiskwrightError(
        "ENOSPC",
        `the image has ${formatSize(byteLength)}, and the medium holds ${formatSize(room)}; see \`diskwright resize\``,
      );
    let mappedBytes: number | null = null;
    if (isUnpacked) ftruncateSync(file.openDescriptor(), byteLength);
    else {
      const encoding =
        toMedia === undefined
          ? await encoderInto(output, format, byteLength, level, modeAfter(file))
          : { encoder: deviceEncoder(newDump(output, toMedia)), warnings: [] };
      const exported = await exportImage(source, { ...options, encoder: encoding.encoder, bmap });
      warnings.push(...encoding.warnings, ...exported.warnings);
      mappedBytes = exported.mappedBytes;
    }
    await lastChanceToAbort(options.signal);
    lock?.confirm();
    // Windows does not rename over an open file.
    file.close();
    output.commit();
    bmap?.commit();
    return { format, bytes: byteLength, fileBytes: statSync(outputPath).size, mappedBytes, warnings };
  } catch (error) {
    throw located(error, "convert", path);
  } finally {
    runAll([() => file?.close(), () => output.cleanUp(), () => bmap?.cleanUp(), () => lock?.release()]);
  }
}
