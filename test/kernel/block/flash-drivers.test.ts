import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { FlashDisk, NvDisk, SimulatedFlash, SramMedium } from "../../../src/block/index.js";
import { Kernel } from "../../../src/kernel.js";
import { blocksOf, pattern, thrownBy } from "../../block/media/references.js";
import { fsckFat, mtools } from "../../support/judges.js";
import { needs } from "../../support/needs.js";
import { scratchFolder } from "../../support/scratch.js";

const FLASH = {
  blockSize: 512,
  devices: [[{ count: 16, size: 16384 }]],
  unavailBlocks: 62,
  compactSegs: 4,
  availCompactSegs: 2,
};
const NV = { blockSize: 512, deviceSizes: [163840, 65536] };

function boot(create = "createFlashDisk", options = {}) {
  const kernel = new Kernel();
  const printed: string[] = [];
  kernel.print = (text) => void printed.push(text);
  const isFlash = create === "createFlashDisk";
  const geometry = isFlash ? FLASH : NV;
  const medium = isFlash ? new SimulatedFlash(FLASH) : new SramMedium(229376);
  const disk = kernel.disks[create]({ medium, geometry, ...options });
  const reopen = () => new (isFlash ? FlashDisk : NvDisk)(medium, { geometry });
  return { kernel, printed, medium, disk, reopen };
}

describe.each([
  ["createFlashDisk", "/dev/fdda", 0xff],
  ["createNvDisk", "/dev/nvda", 0],
])("%s", (create, node, blank) => {
  test(
    "carries a FAT volume that fsck.fat accepts, and is not erased while that is mounted",
    needs("fsck.fat", "mtype"),
    () => {
      const { kernel, disk, reopen } = boot(create);
      kernel.volumes.format(node);
      kernel.fs.mkdir("/m");
      kernel.fs.mount({ source: node, target: "/m", type: "dosfs" });
      for (let round = 0; round < 30; round++) {
        kernel.fs.writeFile(`/m/${round % 4}.txt`, `round ${round}\n`.repeat(2000));
        disk.sync();
      }
      expect(thrownBy(() => disk.control("eraseDisk"))).toMatch(/^EBUSY/);
      kernel.fs.unmount("/m");
      const image = join(scratchFolder(), "logical.img");
      writeFileSync(image, blocksOf(reopen()));
      expect(fsckFat({ image }).remarks).toEqual([]);
      expect(mtools("mtype", { image }, "::1.txt")).toBe("round 29\n".repeat(2000));
    },
  );

  test("answers its controls through its node, and erasing empties the cache too", () => {
    const { kernel, disk, printed } = boot(create);
    const fd = kernel.fs.open(node, "r+");
    const control = (command, argument?) => kernel.fs.ioctl(fd, command, argument);
    control("setInfoLevel", 3);
    disk.device.write(2, [pattern(1)]);
    control("printStatus");
    expect(printed.slice(0, 2)).toEqual([
      `${node}: write 1 at block 2\n`,
      expect.stringMatching(/512 bytes, 1 written/),
    ]);
    expect(control("monitoring")).toMatchObject({ blockCount: disk.sectorCount, infoLevel: 3 });
    expect(blocksOf(disk.device, 2, 1)).toEqual(pattern(1));
    const held = disk.readSync(2);
    expect(thrownBy(() => control("eraseDisk"))).toMatch(/^EBUSY.*held/);
    held.release();
    control("eraseDisk");
    expect(blocksOf(disk.device, 2, 1)).toEqual(new Uint8Array(512).fill(blank));
    expect(thrownBy(() => control("setInfoLevel", 9))).toMatch(/^EINVAL/);
    expect(thrownBy(() => control("toString"))).toMatch(/^ENOTTY/);
  });

  test("does not erase when it is read-only", () => {
    expect(thrownBy(() => boot(create, { readOnly: true }).disk.control("eraseDisk"))).toMatch(/^EROFS/);
  });
});

test("the flash driver compacts and erases on request, and prints warnings and failed segments", () => {
  const { disk, medium, printed } = boot("createFlashDisk", { geometry: { ...FLASH, flags: 3, availCompactSegs: 0 } });
  medium.badSegments.add(0);
  for (let seed = 0; seed < 32; seed++) disk.device.write(0, [pattern(seed)]);
  expect(printed).toEqual([
    expect.stringMatching(/availCompactSegs is 0/),
    expect.stringMatching(/segment 0 could not/),
  ]);
  disk.control("compact");
  expect(disk.control("monitoring")).toMatchObject({ segsFailed: 1, segsPending: 1, segErases: 0 });
  disk.control("eraseUsed");
  expect(disk.control("monitoring")).toMatchObject({ segsPending: 0, segErases: 1 });
});

test("a name that is taken is refused before the medium is erased", () => {
  const { kernel } = boot();
  const medium = new SimulatedFlash(FLASH);
  const options = { medium, geometry: FLASH, erase: true };
  expect(thrownBy(() => kernel.disks.createFlashDisk({ ...options, name: "/dev/fdda" }))).toMatch(/^EEXIST/);
  expect(medium.operations).toBe(0);
  expect(kernel.disks.createFlashDisk(options).name).toBe("/dev/fddb");
});
