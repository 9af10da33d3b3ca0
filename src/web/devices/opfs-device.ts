import { DiskwrightError, messageOf } from "../../base/error.js";
import { formatSize } from "../../base/size.js";
import { type BlockDevice, checkRequest } from "../../block/device.js";

/** What is used of a `FileSystemSyncAccessHandle`, a type that TypeScript knows only in workers. */
export interface AccessHandle {
  getSize(): number;
  truncate(size: number): void;
  read(target: Uint8Array, options: { at: number }): number;
  write(source: Uint8Array, options: { at: number }): number;
  flush(): void;
}

export function isAccessHandle(value: unknown): value is AccessHandle {
  return typeof (value as Partial<AccessHandle> | undefined)?.getSize === "function";
}

const FULL = "the browser's storage for this site is full";

function onStorage<Result>(call: () => Result, full = FULL): Result {
  try {
    return call();
  } catch (cause) {
    const name = cause instanceof Error ? cause.name : "";
    if (name === "QuotaExceededError") throw new DiskwrightError("ENOSPC", full, { cause });
    if (name === "NoModificationAllowedError")
      throw new DiskwrightError("EROFS", "the access handle is only for reading", { cause });
    throw new DiskwrightError("EIO", `the browser's storage failed: ${messageOf(cause)}`, { cause });
  }
}

/** A file of the origin-private file system. The handle stays the caller's to close. A last partial sector is left out. */
export class OpfsDevice implements BlockDevice {
  readonly sectorSize = 512;
  readonly sectorCount: number;
  /** @internal With the last partial sector. */
  readonly byteLength: number;
  private readonly handle: AccessHandle;

  constructor(handle: AccessHandle) {
    this.handle = handle;
    this.byteLength = onStorage(() => handle.getSize());
    this.sectorCount = Math.floor(this.byteLength / this.sectorSize);
  }

  /** @internal Makes the file that many zeros. It grows before it is emptied, so that it loses nothing if there is no room. */
  static blank(handle: AccessHandle, bytes: number): OpfsDevice {
    const full = `the browser's storage for this site has no room for ${formatSize(bytes)}`;
    const resize = (size: number): void => {
      onStorage(() => handle.truncate(size), full);
      // In a private window Chromium says nothing, and leaves the size as it was.
      if (onStorage(() => handle.getSize()) !== size) throw new DiskwrightError("ENOSPC", full);
    };
    const had = onStorage(() => handle.getSize());
    if (had < bytes) resize(bytes);
    if (had > 0) {
      resize(0);
      resize(bytes);
    }
    return new OpfsDevice(handle);
  }

  read(sector: number, buffers: readonly Uint8Array[]): void {
    if (!this.transfer("read", sector, buffers)) throw new DiskwrightError("EIO", "the file shrank while it was open");
  }

  write(sector: number, buffers: readonly Uint8Array[]): void {
    if (!this.transfer("write", sector, buffers)) throw new DiskwrightError("ENOSPC", FULL);
  }

  flush(): void {
    onStorage(() => this.handle.flush());
  }

  /** Returns whether every byte was moved. */
  private transfer(direction: "read" | "write", sector: number, buffers: readonly Uint8Array[]): boolean {
    let at = checkRequest(this, sector, buffers);
    for (const buffer of buffers) {
      for (let rest = buffer; rest.length > 0; ) {
        const count = onStorage(() => this.handle[direction](rest, { at }));
        // A count that cannot be is no success either.
        if (!(count > 0 && count <= rest.length)) return false;
        rest = rest.subarray(count);
        at += count;
      }
    }
    return true;
  }
}
