// Unpacks a file of the host.

import { closeSync } from "node:fs";
import type { JobOptions } from "../../base/job.js";
import type { Packing } from "../../image/identify/containers.js";
import { type HostDecoders, unpackArchive } from "../../image/packing/unpack.js";
import { FileDevice } from "../file-device.js";
import { openScratch } from "../spill-file.js";
import { gunzip } from "./gzip.js";
import type { Destination, UnpackOptions } from "./readable.js";
import { SparseWriter } from "./sparse-writer.js";
import { unzip } from "./zip.js";

function scratchFor(path: string): Destination {
  return ({ stats }) => ({
    descriptor: openScratch(stats.isFile() ? path : undefined).descriptor,
    path: `the unpacked copy of ${path}`,
  });
}

export async function unpack(
  file: FileDevice,
  path: string,
  packing: Packing,
  options: UnpackOptions & JobOptions,
  into: Destination = scratchFor(path),
): Promise<FileDevice> {
  const decoders: HostDecoders = { gzip: gunzip, zip: (input) => unzip(input, file.openDescriptor()) };
  const { descriptor, path: name } = into(file);
  try {
    await unpackArchive(new SparseWriter(descriptor, name), { path, packing, file, decoders }, options);
    return new FileDevice(descriptor, path, file.stats);
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}
