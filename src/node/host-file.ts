// A file of the host as content for a volume.

import { closeSync, constants, fstatSync, openSync, readSync, type Stats } from "node:fs";
import { type SourceFile, type SourceReader, sourceChanged } from "../fs/source.js";
import { BATCH_BYTES } from "../image/volume/file-batches.js";
import { hostError } from "./host-error.js";

class HostReader implements SourceReader {
  readonly descriptor: number;
  private readonly path: string;

  constructor(path: string) {
    this.path = path;
    this.descriptor = openSync(path, constants.O_RDONLY);
  }

  read(target: Uint8Array, offset: number, length: number, position: number): number {
    try {
      return readSync(this.descriptor, target, offset, length, position);
    } catch (error) {
      throw hostError(error, "read", this.path);
    }
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

/** What the files of one folder share. Thousands of them are alive at once, so each keeps little of its own. */
export interface HostFolder {
  /** Goes before a file's name to make its path. */
  readonly prefix: string;
  /** Later modification times become this one. */
  readonly latestTime: number;
}

export class HostFile implements SourceFile {
  readonly type = "file";
  readonly name: string;
  readonly size: number;
  /** The host's modification time, exactly; `modified` is the one to store. */
  readonly hostTime: number;
  private readonly folder: HostFolder;
  private readonly hostName: string;
  private readonly statusTime: number;

  constructor(
    folder: HostFolder,
    hostName: string,
    size: number,
    hostTime: number,
    statusTime = hostTime,
    name = hostName,
  ) {
    this.folder = folder;
    this.hostName = hostName;
    this.name = name;
    // As a small integer where it is one: given now that and now a float, V8 recompiles all that handles sizes.
    this.size = size < 2 ** 30 ? size | 0 : size;
    this.hostTime = hostTime;
    this.statusTime = statusTime;
  }

  /** A file that the user has named, to be stored as `name`. */
  static at(path: string, name: string, { size, mtimeMs }: Stats, latestTime = Number.POSITIVE_INFINITY): HostFile {
    return new HostFile({ prefix: "", latestTime }, path, size, mtimeMs, mtimeMs, name);
  }

  get origin(): string {
    return this.folder.prefix + this.hostName;
  }

  get modified(): number {
    return Math.min(Math.floor(this.hostTime), this.folder.latestTime);
  }

  get lastTouched(): number {
    return this.hostTime >= this.folder.latestTime
      ? Number.POSITIVE_INFINITY
      : Math.max(this.hostTime, this.statusTime);
  }

  open(): SourceReader {
    let reader: HostReader | undefined;
    try {
      reader = new HostReader(this.origin);
      if (this.size > BATCH_BYTES) this.checkUnchanged(reader.descriptor);
      return reader;
    } catch (error) {
      reader?.close();
      throw hostError(error, "open", this.origin);
    }
  }

  /** A large file is opened several times, and must not end up as parts of two. */
  private checkUnchanged(descriptor: number): void {
    const { size, mtimeMs } = fstatSync(descriptor);
    if (size !== this.size) throw sourceChanged(this, size > this.size ? "grew" : "shrank");
    if (mtimeMs !== this.hostTime) throw sourceChanged(this, "changed");
  }
}
