// An image file or a host's block device, opened for writing by one writer at a time.

import { constants, readdirSync, readFileSync, statSync } from "node:fs";
import { DiskwrightError, hasCode, invalidSetting } from "../base/error.js";
import type { BlockDevice } from "../block/device.js";
import type { ImageOptions } from "../image/disk-image.js";
import { FileDevice } from "./file-device.js";
import { realPathOf } from "./file-key.js";
import { sleep } from "./host-changes.js";
import { onHost } from "./host-error.js";
import { refuseRawDrive } from "./host-path.js";
import { ImageLock } from "./image-lock.js";
import { requireRaw } from "./packing/require-raw.js";

export interface WriteOptions {
  /** Allow a host's block device, such as `/dev/sdb`. */
  force?: boolean | undefined;
  /** How many milliseconds to wait for another writer. */
  lockTimeout?: number | undefined;
}

export interface WaitOptions extends WriteOptions {
  signal?: AbortSignal | undefined;
  /** Called once if another writer is slow to finish. */
  onWait?: ((holder: number | undefined) => void) | undefined;
}

type Content = Pick<ImageOptions, "media">;

export interface ChangeRequest extends WaitOptions, Content {
  /** Opens the image only for reading, and takes no lock. */
  dryRun?: boolean | undefined;
}

const PATIENT_MILLISECONDS = 1500;

/** The loop device through which Linux has the file mounted, if any. */
function mountedLoopDevice(realPath: string): string | undefined {
  try {
    const loops = readdirSync("/sys/block").filter((name) => name.startsWith("loop"));
    const mounts = loops.length > 0 ? readFileSync("/proc/self/mounts", "utf8") : "";
    return loops
      .filter((name) => new RegExp(`^/dev/(mapper/)?${name}(p\\d+)? `, "m").test(mounts))
      .find((name) => readFileSync(`/sys/block/${name}/loop/backing_file`, "utf8") === `${realPath}\n`);
  } catch {
    return undefined;
  }
}

function refusal(path: string, code: string, reason: string): DiskwrightError {
  return new DiskwrightError(code, reason, { operation: "open", path });
}

/** Yields the lock each time that it has to wait; the caller pauses in its own way. */
function* locking(
  path: string,
  { force = false, lockTimeout = 10_000 }: WriteOptions,
): Generator<ImageLock, { lock: ImageLock; isDevice: boolean }, void> {
  if (!(typeof lockTimeout === "number" && lockTimeout >= 0))
    throw invalidSetting(`lockTimeout must be a number of milliseconds, not ${lockTimeout}`);
  refuseRawDrive(path);
  const realPath = onHost("open", path, () => realPathOf(path));
  const stats = statSync(realPath);
  const isDevice = stats.isBlockDevice() || stats.isCharacterDevice();
  if (isDevice && !force)
    throw refusal(path, "EPERM", "is a device of this computer, not an image file; use --force to write to it");
  const loop = isDevice ? undefined : mountedLoopDevice(realPath);
  if (loop) throw refusal(path, "EBUSY", `is mounted through /dev/${loop}; unmount it first`);

  const lock = new ImageLock(path, realPath);
  for (const deadline = Date.now() + lockTimeout; !lock.tryToTake(); yield lock) {
    if (Date.now() >= deadline) throw lock.busyError();
  }
  return { lock, isDevice };
}

async function inTurn<Result>(steps: Generator<ImageLock, Result, void>, options: WaitOptions): Promise<Result> {
  let patientUntil = Date.now() + PATIENT_MILLISECONDS;
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value;
    if (Date.now() > patientUntil) {
      options.onWait?.(step.value.holder);
      patientUntil = Number.POSITIVE_INFINITY;
    }
    const pause = step.value.pauseMilliseconds;
    await new Promise((resolve) => setTimeout(resolve, pause));
    options.signal?.throwIfAborted();
  }
}

/** For one who replaces the file, and does not write into it. */
export async function lockImage(path: string, options: WaitOptions): Promise<ImageLock> {
  return (await inTurn(locking(path, options), options)).lock;
}

export class WritableFile implements BlockDevice {
  readonly file: FileDevice;
  readonly sectorSize: number;
  readonly sectorCount: number;
  private readonly lock: ImageLock;

  private constructor(file: FileDevice, lock: ImageLock) {
    this.file = file;
    this.lock = lock;
    this.sectorSize = file.sectorSize;
    this.sectorCount = file.sectorCount;
  }

  private static *opening(path: string, options: WriteOptions & Content): Generator<ImageLock, WritableFile, void> {
    const { lock, isDevice } = yield* locking(path, options);
    try {
      // Linux refuses an exclusive open of a device while it or any partition of it is in use; macOS refuses any.
      const flags = constants.O_RDWR | (isDevice && process.platform === "linux" ? constants.O_EXCL : 0);
      return new WritableFile(requireRaw(FileDevice.open(path, flags), path, options), lock);
    } catch (error) {
      lock.release();
      throw isDevice && hasCode(error, "EBUSY")
        ? refusal(path, "EBUSY", "is mounted or otherwise in use; unmount it first")
        : error;
    }
  }

  static open(path: string, options: WaitOptions & Content): Promise<WritableFile> {
    return inTurn(WritableFile.opening(path, options), options);
  }

  static openSync(path: string, options: WriteOptions & Content): WritableFile {
    const opening = WritableFile.opening(path, options);
    for (let step = opening.next(); ; step = opening.next()) {
      if (step.done) return step.value;
      // A thread that sleeps cannot close its other handle.
      if (step.value.isHeldHere) throw step.value.busyError();
      sleep(step.value.pauseMilliseconds);
    }
  }

  read(sector: number, buffers: readonly Uint8Array[]): void {
    // Staging can go on for long without a write, and starves the timer.
    this.lock.confirm();
    this.file.read(sector, buffers);
  }

  write(sector: number, buffers: readonly Uint8Array[]): void {
    this.lock.confirm();
    this.file.write(sector, buffers);
  }

  flush(): void {
    this.file.flush();
  }

  close(): void {
    try {
      this.file.close();
    } finally {
      this.lock.release();
    }
  }
}

/** A dry run refuses the same containers as the real one. */
export async function openToChange(path: string, options: ChangeRequest): Promise<FileDevice | WritableFile> {
  return options.dryRun ? requireRaw(FileDevice.open(path), path, options) : WritableFile.open(path, options);
}
