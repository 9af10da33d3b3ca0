// A volume, shaped like `node:fs` as far as a browser can have that.

import { MiB } from "../../base/size.js";
import { callSetOn } from "../../vfs/calls/call-set.js";
import { type Admission, MountedVolume } from "../../vfs/calls/mounted-volume.js";
import type { OpenFile } from "../../vfs/calls/open-file.js";
import type { Vfs } from "../../vfs/vfs.js";
import { CONSTANTS, WEB_DIALECT } from "./dialect.js";
import type { FileHandle, ImageFs } from "./types.js";

const CHUNK_BYTES = MiB / 4;

/** From the file's position on. As in Node, the end of the stream does not close the file. */
function streamOf({ forms }: OpenFile): ReadableStream<Uint8Array> {
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const chunk = new Uint8Array(CHUNK_BYTES);
    const { bytesRead } = (await forms.read(chunk)) as { bytesRead: number };
    if (bytesRead > 0) controller.enqueue(chunk.subarray(0, bytesRead));
    else controller.close();
  };
  // Reading ahead would move the position for a stream that nobody reads.
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

function handleOf(file: OpenFile): Record<keyof FileHandle, unknown> {
  return {
    ...file.forms,
    get fd() {
      return file.fd;
    },
    readableWebStream: () => streamOf(file),
    [Symbol.asyncDispose]: file.forms.close,
  };
}

export function imageFsOn(vfs: Vfs, admit: Admission): ImageFs {
  const { synchronous, promises } = callSetOn(new MountedVolume(vfs, admit, WEB_DIALECT), handleOf);
  const fs: Record<keyof ImageFs, unknown> = {
    ...synchronous,
    promises: promises satisfies Record<keyof ImageFs["promises"], unknown>,
    constants: CONSTANTS,
  };
  // The calls take `unknown` and check it as they run.
  return fs as ImageFs;
}
