import { roundUp } from "../../base/size.js";
import { CountingDevice } from "../../block/counting-device.js";
import { type BlockDevice, byteLength } from "../../block/device.js";

/**
 * A flush is only counted: it would time the host's disk. Zeros fill up a last block of `blockSize`, which a cache
 * would otherwise leave out.
 */
export function measuredDevice(base: BlockDevice, blockSize: number = base.sectorSize): CountingDevice {
  const { sectorSize, sectorCount } = base;
  return new CountingDevice({
    sectorSize,
    sectorCount: roundUp(sectorCount, blockSize / sectorSize),
    read(sector, buffers) {
      let left = (sectorCount - sector) * sectorSize;
      const partPresent = (buffer: Uint8Array): Uint8Array => {
        const part = buffer.fill(0).subarray(0, left);
        left -= part.length;
        return part;
      };
      base.read(sector, byteLength(buffers) <= left ? buffers : buffers.map(partPresent));
    },
    write: (sector, buffers) => base.write(sector, buffers),
    flush: () => undefined,
  });
}
