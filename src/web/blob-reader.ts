// Synchronous reads of a `Blob`, which only a worker may make.

import { DiskwrightError, messageOf } from "../base/error.js";

interface SyncReader {
  readAsArrayBuffer(blob: Blob): ArrayBuffer;
}

/** Fills `target` from `position` on. */
export type BlobReader = (position: number, target: Uint8Array) => void;

export function nameOfBlob(blob: Blob): string | undefined {
  return (blob as Partial<File>).name || undefined;
}

/** `path` is what messages call it. */
export function blobReader(blob: Blob, path = nameOfBlob(blob)): BlobReader {
  const { FileReaderSync } = globalThis as { FileReaderSync?: new () => SyncReader };
  if (!FileReaderSync) {
    const reason =
      "a File or Blob can be read only in a worker; here, give its bytes: new Uint8Array(await file.arrayBuffer())";
    throw new DiskwrightError("ENOTSUP", reason, { operation: "read", path });
  }
  // A browser does not say which it was: the same error may stand for any of them.
  const stale = (cause?: unknown): DiskwrightError =>
    new DiskwrightError("EIO", "the file was changed, moved or removed after it was picked; pick it again", {
      operation: "read",
      path,
      cause,
    });
  const read = (part: Blob, length: number): Uint8Array => {
    let bytes: ArrayBuffer;
    try {
      bytes = new FileReaderSync().readAsArrayBuffer(part);
    } catch (cause) {
      if (cause instanceof Error && /^Not(Found|Readable)Error$/.test(cause.name)) throw stale(cause);
      const reason = `the browser could not read it: ${messageOf(cause)}`;
      throw new DiskwrightError("EIO", reason, { operation: "read", path, cause });
    }
    if (bytes.byteLength !== length) throw stale();
    return new Uint8Array(bytes);
  };
  // A file that went before its size was first asked for claims to be empty, and only a read tells.
  if (blob.size === 0) read(blob, 0);
  return (position, target) => target.set(read(blob.slice(position, position + target.length), target.length));
}
