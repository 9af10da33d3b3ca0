import { DiskwrightError, invalidSetting, messageOf } from "../base/error.js";

/**
 * Anything that holds sectors. Calls are synchronous and either move every byte or throw.
 * The buffers of one call cover consecutive sectors, each a whole number of them, and are only lent:
 * a device that wants to keep the bytes copies them.
 */
export interface BlockDevice {
  /** 512, 1024, 2048 or 4096. */
  readonly sectorSize: number;
  readonly sectorCount: number;
  read(sector: number, buffers: readonly Uint8Array[]): void;
  write(sector: number, buffers: readonly Uint8Array[]): void;
  /** Returns when all earlier writes would survive a power cut. */
  flush(): void;
}

export const SECTOR_SIZES: readonly number[] = [512, 1024, 2048, 4096];

export function checkSectorSize(sectorSize: number): number {
  if (SECTOR_SIZES.includes(sectorSize)) return sectorSize;
  throw new DiskwrightError("EINVAL", `the sector size must be 512, 1024, 2048 or 4096, not ${sectorSize}`);
}

export function byteLength(buffers: readonly Uint8Array[]): number {
  let length = 0;
  for (const buffer of buffers) length += buffer.length;
  return length;
}

/** Holds a request to the interface's rules, and returns where it starts in bytes. */
export function checkRequest(device: BlockDevice, sector: number, buffers: readonly Uint8Array[]): number {
  const { sectorSize, sectorCount } = device;
  if (!Number.isInteger(sector) || buffers.some((buffer) => buffer.length % sectorSize !== 0)) {
    throw new DiskwrightError("EINVAL", `a transfer must cover whole sectors of ${sectorSize} bytes`);
  }
  const end = sector + byteLength(buffers) / sectorSize;
  if (sector < 0 || end > sectorCount) {
    throw new DiskwrightError("EIO", `sectors ${sector} to ${end - 1} are outside a device of ${sectorCount} sectors`);
  }
  return sector * sectorSize;
}

/** A user's device may throw anything. */
export function deviceError(cause: unknown): DiskwrightError {
  if (cause instanceof DiskwrightError) return cause;
  return new DiskwrightError("EIO", `the device failed: ${messageOf(cause)}`, { cause });
}

/** The bytes that a caller gave, or as many as were asked for, each of them `filler`. */
export function memoryOf(given: Uint8Array | number, filler: number): Uint8Array {
  if (given instanceof Uint8Array) return given;
  if (!Number.isSafeInteger(given) || given < 0)
    throw invalidSetting(`memory is a Uint8Array or a number of bytes, not ${String(given).slice(0, 40)}`);
  try {
    return filler === 0 ? new Uint8Array(given) : new Uint8Array(given).fill(filler);
  } catch (cause) {
    throw new DiskwrightError("ENOMEM", `there is no memory for ${given} bytes`, { cause });
  }
}
