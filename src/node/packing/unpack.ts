// Unpacks a file of the host.

import { closeSync } from "node:fs";
import type { JobOptions } from "../../base/job.js";
import { type HostDecoders, unpackArchive } from "../../image/packing/unpack.js";
import type { Packing } from "../../image/signatures.js";
import { FileDevice } from "../file-device.js";
import { openScratch } from "../spill-file.js";
import { gunzip } from "./gzip.js";
import type { UnpackOptions } from "./readable.js";
import { SparseWriter } from "./sparse-writer.js";
import { unzip } from "./zip.js";

export function unpackTo(
  output: SparseWriter,
  file: FileDevice,
  path: string,
  packing: Packing,
  options: UnpackOptions & JobOptions,
): Promise<void> {
  const decoders: HostDecoders = { gzip: gunzip, zip: (input) => unzip(input, file.openDescriptor()) };
  return unpackArchive(output, { path, packing, file, decoders }, options);
}

/** Into a scratch file. */
export async function unpack(
  file: FileDevice,
  path: string,
  packing: Packing,
  options: UnpackOptions & JobOptions,
): Promise<FileDevice> {
  const { descriptor } = openScratch(file.stats.isFile() ? path : undefined);
  try {
    await unpackTo(new SparseWriter(descriptor, `the unpacked copy of ${path}`), file, path, packing, options);
    return new FileDevice(descriptor, path, file.stats);
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}
