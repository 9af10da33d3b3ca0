// FAT volumes in memory, without the image layer.

import { startProgress } from "../../../src/base/job.js";
import { parseTimeZone } from "../../../src/base/time-zone.js";
import { BufferCache, RamDevice } from "../../../src/block/index.js";
import { parseCodePage } from "../../../src/fs/code-page.js";
import { fat } from "../../../src/fs/fat/index.js";
import { writeVolume } from "../../../src/image/volume/write-volume.js";
import { Digest } from "../../../src/wasm/bytes.js";
import { sourceTree } from "../memory-source.js";

const environment = (codePage) => ({ codePage: parseCodePage(codePage), timeZone: parseTimeZone() });

export function plannerFor(tree, request = {}) {
  return fat.plan(
    { fs: "fat", sectorSize: 512, serial: "1A2B-3C4D", content: sourceTree(tree), ...request },
    environment(),
  );
}

/** Writes the plan onto a medium that is full of `background`, and returns the medium's bytes. */
export function written(plan, background = 0) {
  const { sectorSize } = plan.usage;
  const device = new RamDevice(plan.sectorCount * sectorSize, sectorSize);
  if (background !== 0) device.bytes.fill(background);
  const disk = new BufferCache().attach(device);
  const site = { disk, image: disk, byteOffset: 0, blank: background === 0, digest: new Digest(disk.engine) };
  Array.from(writeVolume(plan, { ...site, progress: startProgress("copy") }));
  disk.sync();
  return device.bytes;
}

export const diskOf = (bytes) => new BufferCache().attach(new RamDevice(bytes));

export const mounted = (bytes, codePage) => fat.mount(diskOf(bytes), environment(codePage));

export function contentOf(fs, node) {
  const bytes = new Uint8Array(node.size);
  const file = fs.open(node);
  for (let done = 0; done < bytes.length; ) done += file.read(done, bytes.subarray(done));
  file.close();
  return bytes;
}
