import {
  closeSync,
  constants,
  fstatSync,
  fsyncSync,
  openSync,
  readSync,
  readvSync,
  statSync,
  writeSync,
  writevSync,
} from "node:fs";
import { DiskwrightError, hasCode } from "../base/error.js";
import { type BlockDevice, byteLength, checkRequest } from "../block/device.js";
import { type HostStats, identified } from "./file-key.js";
import { hostError, onHost } from "./host-error.js";
import { refuseRawDrive } from "./host-path.js";

/** What is left of `buffers` after their first `count` bytes. */
function after(buffers: readonly Uint8Array[], count: number): Uint8Array[] {
  let skip = count;
  return buffers.flatMap((buffer) => {
    const rest = buffer.subarray(Math.min(skip, buffer.length));
    skip -= buffer.length - rest.length;
    return rest.length > 0 ? [rest] : [];
  });
}

/** Node has no call for the size of a block device, but reading past its end returns nothing. */
function measureDevice(descriptor: number): number {
  const sector = new Uint8Array(4096);
  const exists = (index: number): boolean => {
    try {
      return readSync(descriptor, sector, 0, 512, index * 512) > 0;
    } catch (error) {
      // A bad sector is there all the same.
      return hasCode(error, "EIO");
    }
  };
  let count = 0;
  for (let step = 2 ** 40; step >= 1; step /= 2) if (exists(count + step - 1)) count += step;
  return count * 512;
}

/** An image file or a host's block device. A last partial sector is left out. */
export class FileDevice implements BlockDevice {
  readonly sectorSize = 512;
  readonly sectorCount: number;
  readonly byteLength: number;
  readonly stats: HostStats;
  /** What messages call it. */
  private readonly path: string;
  private descriptor: number | undefined;

  /** Takes the descriptor over. `origin` is the file that it was unpacked from, which it stands for. */
  constructor(descriptor: number, path: string, origin?: HostStats) {
    this.descriptor = descriptor;
    this.path = path;
    const own = fstatSync(descriptor);
    this.stats = origin ?? identified(path, own);
    this.byteLength = own.isFile() ? own.size : measureDevice(descriptor);
    this.sectorCount = Math.floor(this.byteLength / this.sectorSize);
  }

  static open(path: string, flags: number = constants.O_RDONLY): FileDevice {
    refuseRawDrive(path);
    return onHost("open", path, () => {
      // Before opening, which would wait for ever on a FIFO.
      const stats = statSync(path);
      if (stats.isDirectory())
        throw new DiskwrightError("EISDIR", "is a folder, not a disk image", { operation: "open", path });
      if (stats.isFIFO() || stats.isSocket()) {
        throw new DiskwrightError("ESPIPE", "an image cannot be read from a pipe; save it to a file first", {
          operation: "open",
          path,
        });
      }
      return new FileDevice(openSync(path, flags), path);
    });
  }

  read(sector: number, buffers: readonly Uint8Array[]): void {
    this.transfer("read", checkRequest(this, sector, buffers), buffers);
  }

  /** Anywhere, the last partial sector included. */
  readBytes(byteOffset: number, target: Uint8Array): Uint8Array {
    this.transfer("read", byteOffset, [target]);
    return target;
  }

  write(sector: number, buffers: readonly Uint8Array[]): void {
    this.transfer("write", checkRequest(this, sector, buffers), buffers);
  }

  flush(): void {
    onHost("fsync", this.path, () => fsyncSync(this.openDescriptor()));
  }

  close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) onHost("close", this.path, () => closeSync(descriptor));
  }

  openDescriptor(): number {
    if (this.descriptor === undefined)
      throw new DiskwrightError("EBADF", "the image has been closed", { path: this.path });
    return this.descriptor;
  }

  private transfer(operation: "read" | "write", byteOffset: number, buffers: readonly Uint8Array[]): void {
    const descriptor = this.openDescriptor();
    let position = byteOffset;
    try {
      for (let rest = buffers, left = byteLength(buffers); left > 0; ) {
        const only = rest.length === 1 ? rest[0] : undefined;
        let count: number;
        if (operation === "read")
          count = only ? readSync(descriptor, only, 0, left, position) : readvSync(descriptor, rest, position);
        else count = only ? writeSync(descriptor, only, 0, left, position) : writevSync(descriptor, rest, position);
        if (count === 0)
          throw new DiskwrightError("EIO", "the image shrank while it was open", { operation, path: this.path });
        position += count;
        left -= count;
        if (left > 0) rest = after(rest, count);
      }
    } catch (error) {
      throw hostError(error, operation, this.path);
    }
  }
}
