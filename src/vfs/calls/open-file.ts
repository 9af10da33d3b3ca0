// A descriptor with the promise forms of its calls: what a `FileHandle` is on every host.

import { DiskwrightError } from "../../base/error.js";
import { switchOf, textOptionsOf, throwIfAborted } from "./arguments.js";
import type { DescriptorCallName } from "./call-set.js";
import { type Call, promising } from "./deferred.js";
import type { MountedVolume } from "./mounted-volume.js";

/** Synchronous, but with the results that the promises have. */
type HandleCalls = Record<DescriptorCallName | "open" | "readFile" | "writeFile", Call>;

const CLOSED = -1;

/** Data that comes piece by piece, which only the promise forms take. */
export function isChunked(data: unknown): data is Iterable<unknown> | AsyncIterable<unknown> {
  if (typeof data !== "object" || data === null || ArrayBuffer.isView(data)) return false;
  return Symbol.iterator in data || Symbol.asyncIterator in data;
}

export class OpenFile {
  readonly calls: HandleCalls;
  fd: number;
  onClose: (() => void) | undefined;
  /** For the handle to take as its own members. */
  readonly forms;
  private readonly volume: MountedVolume;

  constructor(volume: MountedVolume, calls: HandleCalls, fd: number) {
    this.volume = volume;
    this.calls = calls;
    this.fd = fd;
    const form = (name: keyof HandleCalls) => promising(this.bound(name));
    const writeFile = promising((data, options) => this.store(data, options));
    this.forms = {
      chmod: form("fchmod"),
      chown: form("fchown"),
      datasync: form("fdatasync"),
      read: form("read"),
      readFile: form("readFile"),
      readv: form("readv"),
      stat: form("fstat"),
      sync: form("fsync"),
      truncate: form("ftruncate"),
      utimes: form("futimes"),
      write: form("write"),
      writev: form("writev"),
      writeFile,
      // Whether it appends was settled by the flags that it was opened with.
      appendFile: writeFile,
      close: promising(() => this.closeNow()),
    };
  }

  /** The number is looked up at each call: after `close` it may be another file's. */
  bound(name: keyof HandleCalls): Call {
    return (...given) => this.calls[name](this.stillOpen(name), ...given);
  }

  stillOpen(syscall: string): number {
    if (this.fd !== CLOSED) return this.fd;
    throw this.volume.callError(new DiskwrightError("EBADF", "the file has been closed"), syscall);
  }

  closeNow(): void {
    const { fd } = this;
    if (fd === CLOSED) return;
    this.fd = CLOSED;
    this.calls.close(fd);
    this.onClose?.();
  }

  private async store(data: unknown, given: unknown): Promise<void> {
    const write = this.bound("writeFile");
    if (!isChunked(data)) return void write(data, given);
    const options = textOptionsOf(given);
    throwIfAborted(options);
    for await (const chunk of data) write(chunk, { ...options, flush: false });
    if (switchOf(options, "flush")) await this.forms.sync();
  }
}
