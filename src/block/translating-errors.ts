import type { BlockDevice } from "./device.js";

/** The same device, which throws what `translate` makes of its errors. */
export function translatingErrors(device: BlockDevice, translate: (cause: unknown) => unknown): BlockDevice {
  const attempt = (call: () => void): void => {
    try {
      call();
    } catch (cause) {
      throw translate(cause);
    }
  };
  return {
    sectorSize: device.sectorSize,
    sectorCount: device.sectorCount,
    read: (sector, buffers) => attempt(() => device.read(sector, buffers)),
    write: (sector, buffers) => attempt(() => device.write(sector, buffers)),
    flush: () => attempt(() => device.flush()),
  };
}
