// Opens an image for reading. One that is packed is first unpacked into a file with holes: by default a scratch file without a name.

import { DiskwrightError } from "../../base/error.js";
import type { JobOptions } from "../../base/job.js";
import type { Size } from "../../base/size.js";
import type { Packing } from "../../image/identify/containers.js";
import { MOST_LAYERS, packingOn } from "../../image/packing/recognise.js";
import { FileDevice } from "../file-device.js";

export interface UnpackOptions {
  /** The most that a compressed image may unpack to; 64 GiB by default. */
  maxUnpacked?: Size | undefined;
}

/** Makes an empty file for one layer of `packed`, and gives up its descriptor. `path` is what messages call it. */
export type Destination = (packed: FileDevice) => { descriptor: number; path: string };

export function packingOf(file: FileDevice): Packing | undefined {
  return packingOn(file, file);
}

/** `around` is for showing progress, and is called only if there is something to unpack. */
export async function openReadable(
  path: string,
  options: UnpackOptions & JobOptions & { into?: Destination | undefined },
  around = <Result>(work: (job: JobOptions) => Promise<Result>): Promise<Result> => work(options),
): Promise<FileDevice> {
  let file = FileDevice.open(path);
  try {
    for (let round = 0, packing = packingOf(file); packing; round++) {
      if (round === MOST_LAYERS) {
        const reason = `it is packed more than ${MOST_LAYERS} times over; unpack the outer layer with its own tool`;
        throw new DiskwrightError("EMEDIUMTYPE", reason, { operation: "unpack", path });
      }
      const [packed, how] = [file, packing];
      const { unpack } = await import("./unpack.js");
      file = await around((job) =>
        unpack(packed, path, how, { maxUnpacked: options.maxUnpacked, ...job }, options.into),
      );
      packed.close();
      packing = packingOf(file);
    }
    return file;
  } catch (error) {
    file.close();
    throw error;
  }
}
