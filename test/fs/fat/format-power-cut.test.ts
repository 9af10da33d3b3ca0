import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { BufferCache, RamDevice } from "../../../src/block/index.js";
import { OverlayDevice } from "../../../src/block/overlay-device.js";
import { checkDevice } from "../../../src/image/check/check.js";
import { DiskImage } from "../../../src/image/disk-image.js";
import { formatVolume } from "../../../src/image/volume/format.js";
import { thorough } from "../../support/effort.js";
import { imageOf } from "../../support/images.js";
import { needs } from "../../support/needs.js";
import { PowerCutDevice } from "../../support/power-cut-device.js";
import { furnish } from "./cut-edits.js";
import { canMount, eachCut, filesOn, finish, inspect, Judge, sample } from "./cut-recovery.js";
import { edit, smallVolume } from "./edited-volume.js";

/** What `format --force` does. */
function format(device, fs, label = "NEW") {
  const overlay = new OverlayDevice(device);
  const cache = new BufferCache();
  const disk = cache.attach(overlay);
  const target = {
    path: "image",
    disk,
    get image() {
      return new DiskImage(cache, disk, "image");
    },
  };
  finish(formatVolume(target, undefined, { fs, label: label || undefined, force: true }));
  overlay.commit();
}

const stateOf = (bytes) => inspect(bytes, ({ fs }) => ({ label: fs.identity().label, files: filesOn(fs) }));

function isVolume(bytes) {
  try {
    return finish(checkDevice(new RamDevice(bytes), "image", {})).volumes.length > 0;
  } catch (error) {
    if (error.code === "EMEDIUMTYPE") return false;
    throw error;
  }
}

describe("a power cut at any write of a format", needs("mkfs.fat", "fsck.fat"), () => {
  const cases = [
    { old: "FAT32", fs: "fat12", blank: () => smallVolume({ width: 32 }) },
    { old: "FAT16", fs: "fat16", blank: () => smallVolume({ width: 16 }) },
    { old: "a floppy", fs: "fat12", blank: () => built({ size: "360K" }) },
    { old: "FAT12", fs: "fat12", blank: () => smallVolume({ width: 12 }) },
    { old: "FAT32", fs: "fat32", blank: () => built({ size: "33M", fs: "fat32" }) },
    { old: "FAT16", fs: "fat32", blank: () => built({ size: "33M", fs: "fat16" }) },
  ];
  const built = async (settings) =>
    new Uint8Array(readFileSync((await imageOf({}, { table: "none", ...settings })).image));

  test.for(cases.filter(({ fs }) => thorough(fs !== "fat32", true)))(
    "of $old as $fs leaves the old volume whole, the new one, or none",
    async ({ blank, fs }) => {
      const bytes = await blank();
      edit(new RamDevice(bytes), furnish);
      const states = [stateOf(bytes), { label: "NEW", files: [] }];
      const judge = new Judge();
      const device = new PowerCutDevice(bytes);
      format(device, fs);
      expect(stateOf(device.bytes)).toEqual(states[1]);
      eachCut(device, ["lost", "torn 1", "torn 2"], (cut) => {
        // Without its boot sector a floppy is a DOS 1 disk, whose label may not have arrived. fsck.fat reads none.
        const isDos1 = canMount(cut) && cut[0] === 0;
        if (canMount(cut)) expect(isDos1 ? [...states, { label: "", files: [] }] : states).toContainEqual(stateOf(cut));
        if (!isDos1 && isVolume(cut)) {
          expect(states).toContainEqual(stateOf(judge.repaired(cut)));
        } else if (sample("formats after formats", 6)) {
          const again = cut.slice();
          format(new RamDevice(again), fs);
          judge.expectAccepted(again);
        }
      });
    },
  );
});

test.for(["fat", "exfat", "rfs"].flatMap((old) => ["fat", "exfat", "rfs"].map((fs) => ({ old, fs }))))(
  "a power cut in a format of $old as $fs leaves no volume that is damaged past its boot sectors",
  async ({ old, fs }) => {
    const { image } = await imageOf({ a: "old", folder: { b: "old" } }, { table: "none", size: "2M", fs: old });
    const device = new PowerCutDevice(readFileSync(image));
    format(device, fs, "");
    for (const { name, bytes } of device.distinctCuts(["kept", "lost", "torn 1", "torn 2", "torn 3"])) {
      if (!isVolume(bytes)) continue;
      const { findings } = finish(checkDevice(new RamDevice(bytes), "image", {}));
      const faults = findings.filter(({ code, severity }) => severity === "fault" && !/^(boot|superblock)-/.test(code));
      expect(faults, name).toEqual([]);
    }
  },
);
