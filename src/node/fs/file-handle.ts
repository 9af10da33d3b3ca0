// `FileHandle` in Node, where it also has events and streams.

import { EventEmitter } from "node:events";
import type { ReadStream, WriteStream } from "node:fs";
import type * as host from "node:fs/promises";
import { createInterface, type Interface } from "node:readline";
import { Readable } from "node:stream";
import { textOptionsOf } from "../../vfs/calls/arguments.js";
import { callingBack, eachOf } from "../../vfs/calls/deferred.js";
import type { OpenFile } from "../../vfs/calls/open-file.js";
import { readStreamOn, type StreamCalls, writeStreamOn } from "./streams.js";

type OwnMember = Exclude<keyof host.FileHandle, keyof OpenFile["forms"]>;

export class FileHandle extends EventEmitter implements Record<OwnMember, unknown> {
  readonly #file: OpenFile;

  constructor(file: OpenFile) {
    super();
    this.#file = file;
    Object.assign(this, file.forms);
    file.onClose = () => this.emit("close");
  }

  get fd(): number {
    return this.#file.fd;
  }

  createReadStream(options?: unknown): ReadStream {
    return this.#stream(readStreamOn, options);
  }

  createWriteStream(options?: unknown): WriteStream {
    return this.#stream(writeStreamOn, options);
  }

  readLines(options?: unknown): Interface {
    return createInterface({ input: this.createReadStream(options), crlfDelay: Number.POSITIVE_INFINITY });
  }

  readableWebStream(): ReturnType<typeof Readable.toWeb> {
    return Readable.toWeb(this.createReadStream({ autoClose: false }));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#file.forms.close();
  }

  #stream<Stream extends ReadStream | WriteStream>(
    create: (calls: StreamCalls, path: unknown, options: unknown) => Stream,
    options: unknown,
  ): Stream {
    const file = this.#file;
    const calls = eachOf({ read: "read", write: "write", writev: "writev", fsync: "fsync" } as const, (name) =>
      callingBack(
        (_fd, ...given) => file.bound(name)(...given),
        (result) => Object.values(result ?? {}),
      ),
    );
    const ends = { open: callingBack(file.calls.open), close: callingBack(() => file.closeNow()) };
    const stream = create({ ...calls, ...ends }, undefined, { ...textOptionsOf(options), fd: file.stillOpen("open") });
    const finish = (): void => stream.close();
    this.once("close", finish);
    (stream as EventEmitter).once("close", () => this.off("close", finish));
    return stream;
  }
}
