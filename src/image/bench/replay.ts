// Writes a workload to a volume and reads it back, through the real driver and cache.

import { type Job, runJob, startProgress } from "../../base/job.js";
import { roundUp } from "../../base/size.js";
import { BufferCache } from "../../block/buffer-cache.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { BlockDevice } from "../../block/device.js";
import type { Environment } from "../../fs/file-system.js";
import type { VolumePlan } from "../../fs/plan.js";
import { detectFileSystem } from "../../fs/registry.js";
import { VolumeVfs } from "../../vfs/vfs.js";
import { Digest } from "../../wasm/bytes.js";
import { writeVolume } from "../volume/write-volume.js";
import { type Meter, verify } from "./meter.js";
import type { Route, Setting } from "./result.js";
import { PIECE_BYTES, pieceOf, type Workload } from "./workload.js";

export interface Mounted {
  vfs: VolumeVfs;
  disk: CachedDisk;
  /** The most that is read or written in one call. */
  requestBytes: number;
  unmount(): void;
}

export interface Access {
  cache: BufferCache;
  blockSize: number;
  route: Route;
  environment: Environment;
}

const FIXED_TIME = Date.UTC(2020, 0, 1);

export function cacheFor({ blockSize, cacheSize, readAhead }: Setting): BufferCache {
  return new BufferCache({ bytes: cacheSize, maxBlockSize: blockSize, readAheadBytes: readAhead });
}

/** Leaves the driver no way round the cache, and lets no request span blocks, which the cache would fetch together. */
function actAsSmallTarget(disk: CachedDisk): void {
  const blockByBlock =
    (move: (byteOffset: number, bytes: Uint8Array) => void) =>
    (byteOffset: number, bytes: Uint8Array): void => {
      for (let done = 0; done < bytes.length; ) {
        const end = roundUp(byteOffset + done + 1, disk.blockSize) - byteOffset;
        move(byteOffset + done, bytes.subarray(done, end));
        done = end;
      }
    };
  disk.readBulk = blockByBlock((byteOffset, bytes) => disk.readBytes(byteOffset, bytes));
  disk.writeBulk = blockByBlock((byteOffset, bytes) => disk.writeBytes(byteOffset, bytes));
}

/** Nothing of the volume is cached yet. */
export function mount(device: BlockDevice, { cache, blockSize, route, environment }: Access): Mounted {
  const disk = cache.attach(device, blockSize);
  if (route === "target") actAsSmallTarget(disk);
  const fs = detectFileSystem(disk)?.type.mount(disk, environment);
  verify(fs !== undefined, "the volume is no longer recognised");
  const mounted = fs as NonNullable<typeof fs>;
  return {
    vfs: new VolumeVfs({
      fs: mounted,
      disk,
      edit: () => mounted.edit(),
      clock: () => FIXED_TIME,
      touchDirectories: false,
    }),
    disk,
    requestBytes: route === "target" ? blockSize : PIECE_BYTES,
    unmount() {
      mounted.unmount();
      disk.detach();
    },
  };
}

/** `blank` says that the device reads as zeros. */
export async function format(
  device: BlockDevice,
  plan: VolumePlan,
  cache: BufferCache,
  blockSize: number,
  blank: boolean,
): Promise<void> {
  const disk = cache.attach(device, blockSize);
  const site = { disk, image: disk, byteOffset: 0, blank, digest: new Digest(disk.engine) };
  await runJob(writeVolume(plan, { ...site, progress: startProgress("copy") }));
  disk.detach();
}

/** As a program would: each file is created, grown by one write after another, and closed. One sync ends it. */
export function* writeFiles({ vfs, requestBytes }: Mounted, { items }: Workload): Job<void> {
  const progress = startProgress("copy");
  for (const [index, { path, size }] of items.entries()) {
    yield progress;
    if (size === undefined) {
      vfs.makeDirectory(path);
      continue;
    }
    const number = vfs.open(path, { write: true, create: true, exclusive: true });
    const file = vfs.descriptor(number);
    for (let position = 0; position < size; position += PIECE_BYTES) {
      if (position > 0) yield progress;
      const piece = pieceOf(index, position, Math.min(PIECE_BYTES, size - position));
      for (let done = 0; done < piece.length; ) done += file.write(piece.subarray(done, done + requestBytes));
    }
    vfs.close(number);
  }
  vfs.fs.sync();
}

/** Opens each file by its path and reads it from the start. */
export function* readFiles({ vfs, disk, requestBytes }: Mounted, workload: Workload, meter: Meter): Job<void> {
  const progress = startProgress("copy");
  const { engine } = disk;
  for (const [index, { path, size }] of workload.items.entries()) {
    if (size === undefined) continue;
    yield progress;
    const number = vfs.open(path, { read: true });
    const file = vfs.descriptor(number);
    for (let position = 0; position < size; position += PIECE_BYTES) {
      if (position > 0) yield progress;
      const length = Math.min(PIECE_BYTES, size - position);
      for (let done = 0; done < length; ) {
        const count = file.read(engine.transfer.subarray(done, done + requestBytes));
        verify(count > 0, "a file ends too soon");
        done += count;
      }
      meter.untimed(() => {
        const bytes = engine.transfer.subarray(0, length);
        verify(workload.holds(engine, index, position, bytes), `${path} was read with other bytes than it holds`);
      });
    }
    vfs.close(number);
  }
}
