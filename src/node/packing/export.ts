// Passes once over an image: to store it in another form, to hash it for a block map, or both.

import { createHash } from "node:crypto";
import { invalidSetting } from "../../base/error.js";
import { type JobOptions, nextTurn, runJob, startProgress } from "../../base/job.js";
import { checkPath } from "../../base/settings.js";
import { formatSize, MiB } from "../../base/size.js";
import type { Span } from "../../fs/structures.js";
import { BlockMap } from "../../image/convert/block-map.js";
import { type Space, surveySpace } from "../../image/convert/space.js";
import type { DiskImage } from "../../image/disk-image.js";
import type { OutputFile } from "../output-file.js";
import { type Encoder, encoderFor, PIECE_BYTES } from "./encoders.js";
import type { OutputFormat } from "./kinds.js";
import { SparseWriter } from "./sparse-writer.js";

export interface Exported {
  readonly byteLength: number;
  readBytes(byteOffset: number, target: Uint8Array): Uint8Array;
  /** Called only if free space matters. */
  image(): DiskImage;
}

export interface ExportOrder extends JobOptions {
  /** Absent if only the block map is wanted. */
  encoder: Encoder | undefined;
  bmap: OutputFile | undefined;
  zeroFree?: boolean | undefined;
}

export interface ExportResult {
  mappedBytes: number | null;
  warnings: string[];
}

const LEVELS: Partial<Record<OutputFormat, number>> = { gzip: 9, zstd: 19 };
const NOTHING_KNOWN: Space = { unneeded: [], cleared: [], warnings: [] };

export function checkExport(
  format: OutputFormat,
  { level, bmap }: { level?: number | undefined; bmap?: unknown },
): void {
  if (bmap !== undefined) checkPath("bmap", bmap);
  const most = LEVELS[format];
  if (level !== undefined && most === undefined) throw invalidSetting("only gzip and zstd have a level");
  if (level !== undefined && !(Number.isInteger(level) && level >= 1 && level <= (most as number)))
    throw invalidSetting(`the level of ${format} is from 1 to ${most}, not ${level}`);
  if (bmap !== undefined && format.startsWith("vhd"))
    throw invalidSetting("bmaptool cannot read a VHD, so there is no block map for one");
}

/** It creates the file. */
export async function encoderInto(
  output: OutputFile,
  format: OutputFormat,
  byteLength: number,
  level: number | undefined,
  mode?: number,
): Promise<{ encoder: Encoder; warnings: string[] }> {
  const encoder = await encoderFor(
    format,
    new SparseWriter(output.create(0, mode).openDescriptor(), output.path),
    byteLength,
    level,
  );
  const padding = format.startsWith("vhd") ? (MiB - (byteLength % MiB)) % MiB : 0;
  const advice = `the VHD has ${formatSize(padding)} of zeros more than the image, since Azure takes only whole mebibytes; to keep a GPT at its end, resize the image first`;
  return { encoder, warnings: padding > 0 ? [advice] : [] };
}

/** Gives, for windows that ascend, the parts of the spans that lie in each. */
function partsOf(spans: readonly Span[]): (start: number, end: number) => Span[] {
  let first = 0;
  return (start, end) => {
    while ((spans[first]?.end ?? end + 1) <= start) first++;
    const parts: Span[] = [];
    for (let index = first, span = spans[index]; span && span.start < end; span = spans[++index])
      parts.push({ start: Math.max(start, span.start) - start, end: Math.min(end, span.end) - start });
    return parts;
  };
}

async function pass(source: Exported, order: ExportOrder): Promise<ExportResult> {
  const { encoder, bmap, zeroFree = false, signal, onProgress } = order;
  const { byteLength } = source;
  const space = bmap || zeroFree ? await runJob(surveySpace(source.image(), zeroFree), order) : NOTHING_KNOWN;
  const map = bmap && new BlockMap(byteLength, space.unneeded, () => createHash("sha256"));
  const [clearedIn, mappedIn] = [partsOf(space.cleared), partsOf(map?.mapped ?? [])];
  const progress = startProgress("copy", 0, byteLength);
  const buffer = new Uint8Array(PIECE_BYTES);
  for (let at = 0; at < byteLength; at += PIECE_BYTES) {
    const piece = buffer.subarray(0, byteLength - at);
    const cleared = clearedIn(at, at + piece.length);
    const isBlank = cleared[0]?.start === 0 && cleared[0].end === piece.length;
    const isWanted = encoder !== undefined && !(isBlank && encoder.hasHoles);
    if (!isWanted && mappedIn(at, at + piece.length).length === 0) continue;
    if (!isBlank) source.readBytes(at, piece);
    for (const { start, end } of cleared) piece.fill(0, start, end);
    map?.take(at, piece);
    if (isWanted) await encoder.write(at, piece);
    onProgress?.({ ...progress, bytes: at + piece.length });
    await nextTurn();
    signal?.throwIfAborted();
  }
  await encoder?.end();
  if (bmap && map) {
    const text = Buffer.from(map.text());
    new SparseWriter(bmap.create(text.length).openDescriptor(), bmap.path).write(0, text);
  }
  return { mappedBytes: map?.mappedBytes ?? null, warnings: space.warnings };
}

export function exportImage(source: Exported, order: ExportOrder): Promise<ExportResult> {
  return pass(source, order).finally(() => order.encoder?.close?.());
}
