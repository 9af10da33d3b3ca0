import { test } from "vitest";
import { finish } from "../../src/base/job.js";
import { BufferCache, RamDevice } from "../../src/block/index.js";
import { OverlayDevice } from "../../src/block/overlay-device.js";
import { DiskImage } from "../../src/image/disk-image.js";
import { applyImport } from "../../src/image/import/apply.js";
import { arrivalsIn, planImport } from "../../src/image/import/plan.js";
import { runHere } from "../../src/image/volume/file-batches.js";
import { resolvePath } from "../../src/vfs/path.js";
import { expectBytes } from "../base/expectations.js";
import { content, edit, smallVolume } from "../fs/fat/edited-volume.js";
import { sourceTree } from "../fs/memory-source.js";
import { needs } from "../support/needs.js";

test(
  "a file that takes the room of a removed one does not reach the image before the commit",
  needs("mkfs.fat"),
  () => {
    const bytes = smallVolume({ width: 16, freeClusters: 60 });
    const device = new RamDevice(bytes);
    edit(device, (vfs) => vfs.writeFile("/old", content(vfs.fs.usage().freeBytes, 1)), new BufferCache());
    const before = bytes.slice();

    const overlay = new OverlayDevice(device);
    const image = DiskImage.on(overlay, "image");
    const volume = image.volume();
    const editor = image.edit(volume);
    const arrivals = arrivalsIn(sourceTree({ new: content(2000, 2) }));
    const mirror = { delete: true, whole: true, trustBefore: 0 };
    const { changes } = finish(
      planImport(volume, editor, { into: resolvePath(volume.fs, "/"), arrivals, problems: [], mirror }),
    );
    const unstaged = { disk: new BufferCache().attach(device), runBatches: runHere };
    finish(applyImport({ volume, editor, name: "image", freeBytes: 0, unstaged }, changes));
    image.sync();
    expectBytes(bytes, before);

    overlay.commit();
    const { fs } = DiskImage.on(device, "image").volume();
    const stored = new Uint8Array(2000);
    fs.open(resolvePath(fs, "/new").node).read(0, stored);
    expectBytes(stored, content(2000, 2));
  },
);
