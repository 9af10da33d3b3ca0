// RTEMS's NV disk: each block has a fixed page and a checksum. Opening it writes nothing.

import { DiskwrightError } from "../../base/error.js";
import { disklessEngine, type Engine } from "../../wasm/engine.js";
import { crc16 } from "../../wasm/page.js";
import { type BlockDevice, checkRequest } from "../device.js";
import { mismatchError, requireSize } from "../media/description.js";
import { eachBlock, type NvMedium, readBytes, writeVerified } from "../media/medium.js";
import {
  CHECKSUM_BYTES,
  decodeChecksum,
  encodeChecksum,
  type NvDescription,
  type NvDevice,
  type NvLayout,
  nvLayout,
  UNWRITTEN,
} from "./geometry.js";
import { betterReading, takeCensus } from "./survey.js";

export interface NvDiskOptions extends NvDescription {
  readOnly?: boolean | undefined;
  /** Erases the disk first, whatever it holds. */
  erase?: boolean | undefined;
}

/** RTEMS's `rtems_nvdisk_monitor_data`. A used page has a checksum, right or wrong. */
export interface NvMonitoring {
  blockSize: number;
  blockCount: number;
  /** With the pages of checksums. */
  pageCount: number;
  pagesAvailable: number;
  pagesUsed: number;
}

export class NvDisk implements BlockDevice {
  readonly sectorSize: number;
  readonly sectorCount: number;
  private readonly medium: NvMedium;
  private readonly layout: NvLayout;
  private readonly readOnly: boolean;
  private readonly engine: Engine;

  constructor(medium: NvMedium, options: NvDiskOptions) {
    this.layout = nvLayout(options);
    requireSize(medium, this.layout.byteLength);
    this.medium = medium;
    this.readOnly = options.readOnly ?? false;
    this.sectorSize = this.layout.blockSize;
    this.sectorCount = this.layout.blockCount;
    this.engine = disklessEngine();
    if (options.erase) this.eraseDisk();
    const { blocks } = takeCensus(this.engine, medium, this.layout);
    const better = betterReading(this.engine, medium, this.layout, blocks);
    if (better) throw mismatchError(better.mismatch);
  }

  read(sector: number, buffers: readonly Uint8Array[]): void {
    checkRequest(this, sector, buffers);
    eachBlock(sector, buffers, this.sectorSize, (block, bytes) => {
      const { checksumOffset, dataOffset } = this.placeOf(block);
      const stored = decodeChecksum(readBytes(this.medium, checksumOffset, CHECKSUM_BYTES), 0, this.layout.byteOrder);
      if (stored === UNWRITTEN) bytes.fill(0);
      else this.medium.read(dataOffset, bytes);
      if (stored === UNWRITTEN || crc16(this.engine, bytes) === stored) return;
      throw new DiskwrightError("EIO", `block ${block} of the NV disk fails its checksum`);
    });
  }

  write(sector: number, buffers: readonly Uint8Array[]): void {
    checkRequest(this, sector, buffers);
    this.requireWritable();
    const checksums: number[] = [];
    eachBlock(sector, buffers, this.sectorSize, (block, bytes) => {
      checksums.push(crc16(this.engine, bytes));
      if (checksums.at(-1) !== UNWRITTEN) return;
      throw new DiskwrightError(
        "EINVAL",
        `an NV disk cannot hold the data for block ${block}: its checksum is 0xFFFF, which means unwritten, ` +
          "so it would read back as zeros; changing any one byte of it would work",
      );
    });
    eachBlock(sector, buffers, this.sectorSize, (block, bytes) => {
      this.replace(block, bytes, encodeChecksum(checksums[block - sector] as number, this.layout.byteOrder));
    });
  }

  flush(): void {
    this.medium.flush?.();
  }

  /** Marks every block unwritten. The old data stays on the medium. */
  eraseDisk(): void {
    this.requireWritable();
    for (const { byteOffset, dataPages } of this.layout.devices) {
      writeVerified(this.engine, this.medium, byteOffset, new Uint8Array(dataPages * CHECKSUM_BYTES).fill(0xff));
    }
  }

  monitoring(): NvMonitoring {
    const { blockSize, blockCount, devices, byteOrder } = this.layout;
    let pageCount = 0;
    let pagesUsed = 0;
    for (const { byteOffset, byteLength, dataPages } of devices) {
      const checksums = readBytes(this.medium, byteOffset, dataPages * CHECKSUM_BYTES);
      for (let page = 0; page < dataPages; page++) {
        if (decodeChecksum(checksums, page, byteOrder) !== UNWRITTEN) pagesUsed++;
      }
      pageCount += Math.floor(byteLength / blockSize);
    }
    return { blockSize, blockCount, pageCount, pagesAvailable: blockCount - pagesUsed, pagesUsed };
  }

  private placeOf(block: number): { checksumOffset: number; dataOffset: number } {
    const device = this.layout.devices.findLast(({ firstBlock }) => firstBlock <= block) as NvDevice;
    const page = block - device.firstBlock;
    return {
      checksumOffset: device.byteOffset + page * CHECKSUM_BYTES,
      dataOffset: device.dataOffset + page * this.sectorSize,
    };
  }

  private replace(block: number, data: Uint8Array, checksum: Uint8Array): void {
    const { checksumOffset, dataOffset } = this.placeOf(block);
    const oldData = readBytes(this.medium, dataOffset, this.sectorSize);
    const oldChecksum = readBytes(this.medium, checksumOffset, CHECKSUM_BYTES);
    try {
      writeVerified(this.engine, this.medium, dataOffset, data);
      // Half of each checksum must not make 0xFFFF, which would hide a cut.
      if (checksum[0] === 0xff && oldChecksum[1] === 0xff)
        writeVerified(this.engine, this.medium, checksumOffset + 1, checksum.subarray(1));
      writeVerified(this.engine, this.medium, checksumOffset, checksum);
    } catch (error) {
      try {
        this.medium.write(dataOffset, oldData);
        this.medium.write(checksumOffset, oldChecksum);
      } catch {
        // The first failure is the one to tell. If the old contents are not back, the checksum shows it.
      }
      throw error;
    }
  }

  private requireWritable(): void {
    if (this.readOnly) throw new DiskwrightError("EROFS", "the NV disk is read-only");
  }
}
