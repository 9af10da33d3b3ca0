// The trials that need the host's files: plain copies to hold the others against, and whole jobs.

import { mkdirSync, readFileSync, readSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { counted, formatSize, MiB } from "../../base/size.js";
import type { BlockDevice } from "../../block/device.js";
import { measuredDevice } from "../../image/bench/measured-device.js";
import { type Meter, type RowPlan, type Trial, trial, verify } from "../../image/bench/meter.js";
import { FILE_COPY, TREE_COPY } from "../../image/bench/result.js";
import { PIECE_BYTES, pieceOf, sampleTree, type Workload, workloadOf } from "../../image/bench/workload.js";
import { resolvePath } from "../../vfs/path.js";
import { buildImage } from "../build-image.js";
import { type CheckOptions, type CheckResult, checkImage } from "../check-image.js";
import { extract } from "../extract/extract.js";
import { FileDevice } from "../file-device.js";
import { onHost } from "../host-error.js";
import { openImageFile } from "../image-file.js";
import type { Scratch } from "./scratch.js";

const COPIED_PIECES = (8 * MiB) / PIECE_BYTES;

/** A file with no holes, and no two pieces alike. */
export function filledFile(scratch: Scratch, bytes: number): FileDevice {
  const { device } = scratch.file(bytes);
  for (let position = 0; position < bytes; position += PIECE_BYTES)
    device.write(position / device.sectorSize, [pieceOf(0, position, PIECE_BYTES)]);
  return device;
}

export function fileBaseline(scratch: Scratch): Trial {
  const title = "Copy between two files with plain reads and writes of 1 MiB";
  return trial({ id: FILE_COPY, title, unit: "bytes", bytesPerUnit: 1, baseline: null }, () => {
    const source = filledFile(scratch, COPIED_PIECES * PIECE_BYTES).openDescriptor();
    const { device, path } = scratch.file(COPIED_PIECES * PIECE_BYTES);
    const target = device.openDescriptor();
    const buffer = Buffer.alloc(PIECE_BYTES);
    let [copies, position] = [0, 0];
    return (meter) =>
      onHost("write", path, () => {
        meter.loop(() => {
          position = (copies++ % COPIED_PIECES) * PIECE_BYTES;
          return writeSync(target, buffer, 0, readSync(source, buffer, 0, PIECE_BYTES, position), position);
        });
        readSync(target, buffer.fill(0), 0, PIECE_BYTES, position);
        verify(buffer.equals(pieceOf(0, position, PIECE_BYTES)), "a copy differs from its source");
      });
  });
}

/** One check. Its share is that of the bytes which it reads. */
export async function checkPass(
  base: BlockDevice,
  meter: Meter,
  units: number,
  options: CheckOptions,
): Promise<CheckResult> {
  const device = measuredDevice(base);
  const report = await meter.pass(units, () => checkImage(device, { ...options, signal: meter.signal }));
  meter.count(device.counts);
  meter.bytesPerUnit = device.counts.bytesRead / units;
  return report;
}

function writeTree(
  folder: string,
  { items }: Workload,
  bytesOf: (index: number, path: string, size: number) => Uint8Array,
): void {
  onHost("write", folder, () => {
    mkdirSync(folder);
    for (const [index, { path, size }] of items.entries()) {
      if (size === undefined) mkdirSync(join(folder, path));
      else writeFileSync(join(folder, path), bytesOf(index, path, size));
    }
  });
}

function verifyTree(folder: string, { items }: Workload): void {
  for (const [index, { path, size }] of items.entries()) {
    if (size === undefined) continue;
    const bytes = onHost("read", path, () => readFileSync(join(folder, path)));
    verify(bytes.equals(pieceOf(index, 0, size)), `${path} came out with other bytes than went in`);
  }
}

async function extractAll(image: string, folder: string, meter: Meter, units: number): Promise<void> {
  const file = openImageFile(image, {});
  try {
    const volume = file.image.volume();
    const place = { file, volume, location: resolvePath(volume.fs, "/") };
    const { problems } = await meter.job(units, extract(place, folder));
    verify(problems.length === 0, problems[0] ?? "");
  } finally {
    file.close();
  }
}

/** Each pass builds an image of a folder, extracts and checks it, and copies the folder plainly. */
export function wholeTrial(scratch: Scratch): Trial {
  const workload = workloadOf(sampleTree());
  const { files, bytes } = workload.summary;
  const content = `${counted(files, "file")} (${formatSize(bytes)})`;
  const row = (id: string, title: string, baseline: string | null): RowPlan => ({
    id,
    title,
    unit: "files",
    bytesPerUnit: bytes / files,
    baseline,
  });
  const rows = [
    row("whole.build", `Build an image of ${content}`, TREE_COPY),
    row("whole.extract", `Extract ${content}`, TREE_COPY),
    row("whole.check", `Check an image of ${content}`, FILE_COPY),
    row(TREE_COPY, `Copy ${content} with plain reads and writes`, null),
  ];
  return trial(rows, () => {
    const [source, image, out] = [scratch.path("tree"), scratch.path("tree.img"), scratch.path("out")];
    writeTree(source, workload, (index, _, size) => pieceOf(index, 0, size));
    const takeOut = (): void => {
      verifyTree(out, workload);
      rmSync(out, { recursive: true });
    };
    return async (building, extracting, checking, copying) => {
      do {
        const options = { signal: building.signal, sourceDateEpoch: 0 };
        await building.pass(files, () => buildImage(image, { partitions: [{ from: source }] }, options));
        await extractAll(image, out, extracting, files);
        takeOut();
        const device = FileDevice.open(image);
        try {
          const { clean, volumes } = await checkPass(device, checking, files, {});
          verify(clean && volumes[0]?.files === files, "the image that was built does not pass the check");
        } finally {
          device.close();
        }
        rmSync(image);
        await copying.pass(files, async () => writeTree(out, workload, (_, path) => readFileSync(join(source, path))));
        takeOut();
      } while (copying.hasTime);
    };
  });
}
