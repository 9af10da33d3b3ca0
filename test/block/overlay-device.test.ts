import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { MiB } from "../../src/base/size.js";
import { OverlayDevice } from "../../src/block/overlay-device.js";
import { RamDevice } from "../../src/block/ram-device.js";
import { StagingStore } from "../../src/block/staging-store.js";
import { openSpillFile } from "../../src/node/spill-file.js";
import { expectBytes } from "../base/expectations.js";
import { dice, seeds } from "../support/dice.js";
import { scratchFolder } from "../support/scratch.js";
import { noise } from "../support/tree.js";
import { RecordingDevice } from "./recording-device.js";

function randomTransfers(overlay, model, seed, count, longest) {
  const { below } = dice(seed);
  const { sectorSize, sectorCount } = overlay;
  for (let step = 0; step < count; step++) {
    const sector = below(sectorCount);
    const length = below(Math.min(longest, sectorCount - sector) + 1);
    const bytes = noise(length * sectorSize, seed * 1000 + step);
    const split = below(length + 1) * sectorSize;
    const buffers = [bytes.subarray(0, split), bytes.subarray(split)];
    if (below(2) === 0) {
      overlay.write(sector, buffers);
      model.set(bytes, sector * sectorSize);
      bytes.fill(0);
    } else {
      overlay.read(sector, buffers);
      expectBytes(bytes, model.subarray(sector * sectorSize, (sector + length) * sectorSize));
    }
    if (below(10) === 0) overlay.flush();
  }
}

describe("an overlay", () => {
  test.for([512, 4096])("matches a model with sectors of %i bytes, and writes only at a commit", (sectorSize) => {
    for (const seed of seeds(5)) {
      const base = new RamDevice(noise(64 * sectorSize, seed), sectorSize);
      const overlay = new OverlayDevice(base);
      for (const round of [0, 1]) {
        const [before, model] = [Buffer.from(base.bytes), Buffer.from(base.bytes)];
        randomTransfers(overlay, model, 2 * seed + round, 100, 12);
        expectBytes(base.bytes, before);
        overlay.commit();
        expectBytes(base.bytes, model);
      }
    }
  });

  test("keeps all but the first 16 MiB in a spill file that has no name", () => {
    const folder = scratchFolder();
    const base = new RamDevice(noise(8 * MiB));
    const model = Buffer.from(base.bytes);
    let opened = 0;
    const overlay = new OverlayDevice(
      base,
      new StagingStore(() => {
        opened++;
        return openSpillFile(join(folder, "card.img"));
      }),
    );
    randomTransfers(overlay, model, 1, 100, 2500);
    expect([opened, readdirSync(folder)]).toEqual([1, []]);
    overlay.commit();
    overlay.close();
    expectBytes(base.bytes, model);
  });

  test("repeats writes and flushes in their order, and nothing once it is closed", () => {
    const base = new RecordingDevice(64);
    const overlay = new OverlayDevice(base);
    overlay.flush();
    overlay.write(9, [noise(1024)]);
    overlay.flush();
    overlay.flush();
    overlay.write(3, [noise(512)]);
    overlay.commit();
    expect(base.takeLog().filter((line) => !line.startsWith("read"))).toEqual([
      "write 9+2",
      "flush",
      "write 3+1",
      "flush",
    ]);
    overlay.write(3, [noise(512)]);
    overlay.close();
    overlay.commit();
    expect(base.log).toEqual([]);
  });
});

describe("a commit that fails", () => {
  /** `fault` runs before each request, and may throw. */
  function faulty(bytes, fault) {
    const ram = new RamDevice(bytes);
    const request = (kind) => (sector, buffers) => {
      fault(kind, sector, buffers, ram);
      ram[kind](sector, buffers);
    };
    return { ...ram, read: request("read"), write: request("write"), flush: request("flush") };
  }

  test("is taken back, whichever request fails", () => {
    const before = noise(32 * 512);
    let failing = 0;
    for (let failed = true; failed; failing++) {
      const bytes = Buffer.from(before);
      let left = Number.POSITIVE_INFINITY;
      const overlay = new OverlayDevice(
        faulty(bytes, () => {
          if (left-- === 0) throw new Error("worn out");
        }),
      );
      randomTransfers(overlay, Buffer.from(before), 1, 30, 6);
      left = failing;
      try {
        overlay.commit();
        failed = false;
      } catch (error) {
        expect(error.message).toBe("worn out");
        expectBytes(bytes, before);
      }
    }
    expect(failing).toBeGreaterThan(20);
  });

  test("is taken back when the host's disk fills in the middle of a write", () => {
    const bytes = noise(32 * 512);
    const overlay = new OverlayDevice(
      faulty(bytes, (kind, sector, buffers, ram) => {
        if (kind !== "write" || sector + buffers[0].length / 512 <= 20) return;
        ram.write(sector, [buffers[0].subarray(0, (20 - sector) * 512)]);
        throw new Error("full");
      }),
    );
    overlay.write(0, [noise(1024, 1)]);
    overlay.flush();
    overlay.write(18, [noise(2048, 2)]);
    expect(() => overlay.commit()).toThrow("full");
    expectBytes(bytes, noise(32 * 512));
  });

  test("keeps the earlier writes under one that cannot be undone", () => {
    const bytes = Buffer.alloc(32 * 512);
    let landed = false;
    const overlay = new OverlayDevice(
      faulty(bytes, (kind, sector, buffers, ram) => {
        if (kind !== "write" || sector !== 9) return;
        if (!landed) ram.write(sector, buffers);
        landed = true;
        throw new Error("worn out");
      }),
    );
    overlay.write(0, [Buffer.alloc(512, 1)]);
    overlay.flush();
    overlay.write(9, [Buffer.alloc(512, 2)]);
    expect(() => overlay.commit()).toThrow("worn out");
    expect([bytes[0], bytes[9 * 512]]).toEqual([1, 2]);
  });
});

test.each(seeds(5))("rewinding an overlay drops just what came after the mark (seed %d)", (seed) => {
  const below = new Uint8Array(64 * 512);
  const overlay = new OverlayDevice(new RamDevice(below));
  const model = Buffer.alloc(below.length);
  randomTransfers(overlay, model, seed, 40, 8);
  const [mark, atMark] = [overlay.mark, Buffer.from(model)];
  overlay.flush();
  randomTransfers(overlay, model, seed + 100, 40, 8);
  overlay.rewind(mark);
  randomTransfers(overlay, atMark, seed + 200, 10, 8);
  overlay.commit();
  expectBytes(below, atMark);
});
