// Cards are mostly handed round compressed. Such a file is unpacked into the browser's storage, without its zeros.

import { DiskwrightError } from "../../base/error.js";
import type { JobOptions } from "../../base/job.js";
import { MiB } from "../../base/size.js";
import type { Packing } from "../../image/identify/containers.js";
import { piecesIn, streamOf } from "../../image/packing/decoders.js";
import { MOST_LAYERS, packingOn } from "../../image/packing/recognise.js";
import { type HostDecoders, unpackArchive } from "../../image/packing/unpack.js";
import { blobReader } from "../blob-reader.js";
import { BlobDevice } from "../devices/blob-device.js";
import { BlobStore } from "./blob-store.js";

interface Named {
  name: string;
  blob: Blob;
}

const DECODERS: HostDecoders = {
  gzip: (input) => piecesIn(streamOf(input).pipeThrough(new DecompressionStream("gzip") as TransformStream)),
  zip() {
    throw new DiskwrightError("ENOTSUP", "this is a zip file; extract the image from it, and open that");
  },
};

function fileOf({ name, blob }: Named) {
  const readAt = blobReader(blob, name);
  return {
    byteLength: blob.size,
    readBytes(byteOffset: number, target: Uint8Array): Uint8Array {
      readAt(byteOffset, target);
      return target;
    },
  };
}

async function unpackOnce(packed: Named, packing: Packing, options: JobOptions): Promise<Named> {
  const store = new BlobStore();
  const zeros = new Uint8Array(MiB);
  const end = (byteLength: number): void => {
    while (store.length < byteLength) store.append(zeros.subarray(0, byteLength - store.length));
  };
  const write = (byteOffset: number, bytes: Uint8Array): void => {
    end(byteOffset);
    store.append(bytes);
  };
  await unpackArchive(
    { write, end },
    { path: packed.name, packing, file: fileOf(packed), decoders: DECODERS },
    options,
  );
  const stem = packed.name.replace(/\.(gz|xz|zst|vhd)$/i, "");
  return { name: stem.includes(".") ? stem : `${stem}.img`, blob: store.toBlob() };
}

/** The file itself, if it is not packed. */
export async function unpacked(file: File, options: JobOptions): Promise<Named> {
  let image: Named = { name: file.name, blob: file };
  for (let layer = 0; layer < MOST_LAYERS; layer++) {
    const packing = packingOn(new BlobDevice(image.blob), fileOf(image));
    if (!packing) break;
    image = await unpackOnce(image, packing, options);
  }
  return image;
}
