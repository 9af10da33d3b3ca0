// Batches of a build, as either thread writes them.

import { BufferCache } from "../../block/buffer-cache.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { type Batch, type BatchRunner, writeBatch } from "../../image/volume/file-batches.js";
import { FileDevice } from "../file-device.js";
import { HostFile } from "../host-file.js";
import type { Threads } from "./threads.js";

/** Objects cost several times as much to send as one string and one array of numbers. */
interface PackedBatch extends Omit<Batch, "files"> {
  descriptor: number;
  paths: string;
  sizesAndTimes: number[];
}

function pack({ files, ...place }: Batch, descriptor: number): PackedBatch | undefined {
  const paths: string[] = [];
  const sizesAndTimes: number[] = [];
  for (const file of files) {
    if (!(file instanceof HostFile)) return undefined;
    paths.push(file.origin);
    sizesAndTimes.push(file.size, file.hostTime);
  }
  return { ...place, descriptor, paths: paths.join("\0"), sizesAndTimes };
}

export function sharedBatchRunner(threads: Threads, device: FileDevice): BatchRunner {
  return (batches, disk, progress, done) =>
    threads.share<Batch, number>(
      {
        name: "copyIn",
        next: () => batches.next().value ?? undefined,
        pack: (batch) => pack(batch, device.openDescriptor()),
        here: (batch, again) => writeBatch(again ? { ...batch, blank: false } : batch, disk),
        done,
      },
      progress,
    );
}

const ANYWHERE = { prefix: "", latestTime: 0 };
/** A second thread lives for one job, and so sees one image. */
let disk: CachedDisk | undefined;

export function copyIn({ descriptor, paths, sizesAndTimes, ...place }: PackedBatch): number {
  disk ??= new BufferCache().attach(new FileDevice(descriptor, "image"));
  const files = paths
    .split("\0")
    .map(
      (path, index) =>
        new HostFile(ANYWHERE, path, sizesAndTimes[2 * index] as number, sizesAndTimes[2 * index + 1] as number),
    );
  return writeBatch({ files, ...place }, disk);
}
