// The calls that make, use and close a descriptor.

import { KiB } from "../../base/size.js";
import { byteLength } from "../../block/device.js";
import { statusOf } from "../attributes.js";
import type { OpenFlags } from "../descriptor.js";
import {
  byteListOf,
  bytesOf,
  dataOf,
  descriptorNumberOf,
  flagsOf,
  integerOf,
  lengthOf,
  modeOf,
  type Options,
  optionsOf,
  pathOf,
  positionOf,
  wrongValue,
} from "./arguments.js";
import type { Dialect } from "./dialect.js";
import type { MountedVolume } from "./mounted-volume.js";
import { statsOf } from "./stats.js";

const DEFAULT_READ_BYTES = 16 * KiB;

/** The offset, length and position come one by one or as an object. */
function rangeOf([offset, length, position]: unknown[]): Options {
  return typeof offset === "object" && offset !== null ? optionsOf(offset) : { offset, length, position };
}

function sliceOf(bytes: Uint8Array, { offset, length }: Options): Uint8Array {
  if (length === 0) return bytes.subarray(0, 0);
  const start = integerOf(offset ?? 0, "offset", 0, bytes.length);
  const most = bytes.length - start;
  return bytes.subarray(start, start + integerOf(length ?? most, "length", 0, most));
}

/** Only `read` refuses what is not a position; the others take it for the descriptor's own. */
function lenientPositionOf(value: unknown): number | undefined {
  const position = typeof value === "bigint" ? Number(value) : value;
  return typeof position === "number" && Number.isSafeInteger(position) && position >= 0 ? position : undefined;
}

function joined(pieces: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(byteLength(pieces));
  let offset = 0;
  for (const piece of pieces) {
    whole.set(piece, offset);
    offset += piece.length;
  }
  return whole;
}

/** `mode` is for a file that this creates. */
function openFile(volume: MountedVolume, path: string, flags: OpenFlags, mode?: number): number {
  return volume.call("open", [path], (vfs) => vfs.open(path, flags, { mode }));
}

export function writeBytes(volume: MountedVolume, fd: unknown, bytes: Uint8Array, position?: number): number {
  return volume.onDescriptor("write", fd, (descriptor) => descriptor.write(bytes, position));
}

export function descriptorCalls(volume: MountedVolume) {
  return {
    open: (path: unknown, flags: unknown, mode: unknown): number =>
      openFile(volume, pathOf(path), flagsOf(volume.dialect, flags ?? "r"), modeOf(mode ?? 0o666)),

    close(fd: unknown): void {
      const number = descriptorNumberOf(fd);
      volume.call("close", [], (vfs) => vfs.close(number));
    },

    read(fd: unknown, buffer: unknown, ...rest: unknown[]): number {
      const range = rangeOf(rest);
      const bytes = bytesOf(buffer);
      if (bytes.length === 0 && range.length) throw wrongValue("buffer", "long enough to read into", buffer);
      const target = sliceOf(bytes, range);
      const position = positionOf(range.position);
      return volume.onDescriptor("read", fd, (descriptor) => descriptor.read(target, position));
    },

    readv(fd: unknown, buffers: unknown, position: unknown): number {
      const targets = byteListOf(buffers);
      const start = lenientPositionOf(position);
      return volume.onDescriptor("read", fd, (descriptor) => {
        let done = 0;
        for (const target of targets) {
          const count = descriptor.read(target, start === undefined ? undefined : start + done);
          done += count;
          if (count < target.length) break;
        }
        return done;
      });
    },

    write(fd: unknown, data: unknown, ...rest: unknown[]): number {
      if (ArrayBuffer.isView(data)) {
        const range = rangeOf(rest);
        return writeBytes(volume, fd, sliceOf(bytesOf(data), range), lenientPositionOf(range.position));
      }
      const [position, encoding] = rest;
      return writeBytes(volume, fd, dataOf(volume.dialect, data, { encoding }), lenientPositionOf(position));
    },

    /** As one write, so that it too is all or nothing. */
    writev: (fd: unknown, buffers: unknown, position: unknown): number =>
      writeBytes(volume, fd, joined(byteListOf(buffers)), lenientPositionOf(position)),

    fstat(fd: unknown, given: unknown) {
      const options = optionsOf(given);
      return volume.onDescriptor("fstat", fd, (descriptor) => statsOf(statusOf(descriptor), options));
    },

    ftruncate(fd: unknown, length: unknown): void {
      const size = lengthOf(length);
      volume.onDescriptor("ftruncate", fd, (descriptor) => descriptor.truncate(size));
    },

    fsync: (fd: unknown): void => volume.onDescriptor("fsync", fd, (descriptor) => descriptor.sync()),
    fdatasync: (fd: unknown): void => volume.onDescriptor("fdatasync", fd, (descriptor) => descriptor.sync()),
  };
}

export type DescriptorCalls = ReturnType<typeof descriptorCalls>;

/** Outside their synchronous form these four also hand back the buffer, and `read` can supply one. */
export function transferCalls({ read, readv, write, writev }: DescriptorCalls, dialect: Dialect) {
  return {
    read(fd: unknown, first: unknown, ...rest: unknown[]) {
      if (ArrayBuffer.isView(first)) return { bytesRead: read(fd, first, ...rest), buffer: first };
      const options = optionsOf(first);
      const buffer = options.buffer ?? dialect.allocate(DEFAULT_READ_BYTES).fill(0);
      return { bytesRead: read(fd, buffer, options), buffer };
    },
    readv: (fd: unknown, buffers: unknown, position: unknown) => ({ bytesRead: readv(fd, buffers, position), buffers }),
    write: (fd: unknown, buffer: unknown, ...rest: unknown[]) => ({ bytesWritten: write(fd, buffer, ...rest), buffer }),
    writev: (fd: unknown, buffers: unknown, position: unknown) => ({
      bytesWritten: writev(fd, buffers, position),
      buffers,
    }),
  };
}
