import { constants, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BufferCache, RamDevice } from "../../../src/block/index.js";
import { FileDevice } from "../../../src/node/file-device.js";
import { expectBytes } from "../../base/expectations.js";
import { seeds } from "../../support/dice.js";
import { thorough } from "../../support/effort.js";
import { mcopyOut, mtools } from "../../support/judges.js";
import { needs } from "../../support/needs.js";
import { scratchFolder } from "../../support/scratch.js";
import { filesIn } from "../../support/tree.js";
import { EditModel, explained } from "./edit-model.js";
import { BALLAST, content, edit, fsckBytes, fsckOf, mountOn, smallVolume } from "./edited-volume.js";

describe("random edits", needs("mkfs.fat", "fsck.fat"), () => {
  test.for([
    { width: 12, sectorSize: 512, cacheBytes: 4096, rootSlots: 32 },
    { width: 12, sectorSize: 4096, cacheBytes: 1 << 20 },
    { width: 16, sectorSize: 512, cacheBytes: 1 << 20 },
    { width: 32, sectorSize: 512, cacheBytes: 1 << 20 },
    { width: 32, sectorSize: 4096, cacheBytes: 8192 },
  ])("match a model on FAT$width with sectors of $sectorSize bytes and a cache of $cacheBytes", (shape) => {
    const { sectorSize, cacheBytes } = shape;
    const blank = smallVolume({ ...shape, freeClusters: 100 });
    const cache = new BufferCache({ bytes: cacheBytes });
    const folder = scratchFolder();
    const done = new Set();
    for (const seed of seeds(thorough(1, 2))) {
      const device = new RamDevice(blank.slice(), sectorSize);
      const model = new EditModel(seed, sectorSize);
      let mount = mountOn(device, cache);
      explained(model, seed, () => {
        for (let round = 0; round < 10; round++) {
          for (let left = model.dice.below(80); left >= 0; left--) {
            model.step(mount.vfs);
            if (model.dice.below(6) === 0 || model.log.at(-1)?.includes("ENOSPC")) model.check(mount.vfs);
          }
          const remount = model.dice.below(2) === 0;
          if (remount) model.closeAll(mount.vfs);
          const { freeBytes } = mount.fs.usage();
          mount.fs.sync();
          expect(mount.vfs.editor().freeBytes).toBe(freeBytes);
          if (!model.hasNamelessFiles()) {
            const { remarks, clusters, usedClusters } = fsckBytes(device.bytes, folder);
            expect(remarks).toEqual([]);
            expect((clusters - usedClusters) * sectorSize).toBe(freeBytes);
          }
          if (remount) {
            mount.unmount();
            mount = mountOn(device, cache);
          }
          model.check(mount.vfs);
        }
      });
      mount.unmount();
      for (const kind of model.done) done.add(kind);
    }
    expect([...done]).toEqual(expect.arrayContaining(["ENOSPC", "rename", "recase", "rmdir", "truncate", "place"]));
  });

  test.for([12, 16, 32])("take turns with mtools on FAT%i", needs("mcopy"), (width) => {
    const folder = scratchFolder();
    const place = { image: join(folder, "turns.img") };
    const source = join(folder, "source");
    // mtools takes a volume for FAT32 only if it has enough clusters.
    const blank = smallVolume({ width, freeClusters: 400, rootSlots: 512, full: true });
    for (const seed of seeds(1)) {
      const model = new EditModel(seed, 512);
      writeFileSync(place.image, blank);
      explained(model, seed, () => {
        for (let round = 0; round < 5; round++) {
          const file = FileDevice.open(place.image, constants.O_RDWR);
          edit(file, (vfs) => {
            model.check(vfs);
            for (let left = 30; left > 0; left--) model.step(vfs);
            while (vfs.fs.usage().freeBytes < 20 * 512) {
              const { act, record } = model.unlink(vfs);
              record(act());
            }
            model.closeAll(vfs);
          });
          file.close();
          expect(fsckOf(place.image).remarks).toEqual([]);

          const [directory, bytes] = [`${model.anyDirectory()}/theirs ${round}`, content(1500, round)];
          writeFileSync(source, bytes);
          mtools("mmd", place, `::${directory}`);
          mtools("mcopy", place, source, `::${directory}/long name one.txt`);
          model.items.set(directory, {}).set(`${directory}/long name one.txt`, { bytes });
          const [moved, to] = [model.anyFile(), `/moved by them ${round}`];
          mtools("mmove", place, `::${moved}`, `::${to}`);
          model.items.set(to, model.items.get(moved)).delete(moved);
          const removed = model.anyFile();
          mtools("mdel", place, `::${removed}`);
          model.items.delete(removed);
        }
        mtools("mdel", place, `::${BALLAST}`);
        const out = mcopyOut(place);
        expect(filesIn(out).sort()).toEqual(model.paths(({ bytes }) => bytes).sort());
        for (const path of filesIn(out)) expectBytes(readFileSync(out + path), model.items.get(path).bytes);
      });
    }
  });
});
