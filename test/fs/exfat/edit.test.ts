import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BufferCache } from "../../../src/block/buffer-cache.js";
import { RamDevice } from "../../../src/block/ram-device.js";
import { Kernel } from "../../../src/kernel/kernel.js";
import { nodeFs } from "../../../src/node/fs/kernel-fs.js";
import { check } from "../../fuzz/parsers.js";
import { callerOf, mountAt } from "../../kernel/files/board.js";
import { conformanceTests, POSIX } from "../../node/conformance/suite.js";
import { seeds } from "../../support/dice.js";
import { imageOf } from "../../support/images.js";
import { needs, outputOf } from "../../support/needs.js";
import { PowerCutDevice } from "../../support/power-cut-device.js";
import { scratchFolder, suiteFolder } from "../../support/scratch.js";
import { EDITS, furnish } from "../fat/cut-edits.js";
import { eachCut, filesOn, inspect, repair, sample, text } from "../fat/cut-recovery.js";
import { EditModel, explained } from "../fat/edit-model.js";
import { content, edit, GARBAGE, mountOn, readFile } from "../fat/edited-volume.js";
import { blankExfat, FIELD, fsckBytes, RawExfat, STOCK, stockedExfat } from "./sample.js";

const folder = suiteFolder();
const cache = new BufferCache();

function expectSound(bytes) {
  expect([fsckBytes(bytes, folder), check(bytes).findings]).toEqual([[], []]);
}

describe("exFAT", needs("fsck.exfat", "mkfs.exfat"), () => {
  test.for([
    { sectorSize: 512, cacheBytes: 4096 },
    { sectorSize: 512, cacheBytes: 1 << 20 },
    { sectorSize: 4096, cacheBytes: 8192 },
  ])(
    "random edits match a model, with sectors of $sectorSize bytes and a cache of $cacheBytes",
    ({ sectorSize, cacheBytes }) => {
      const small = new BufferCache({ bytes: cacheBytes });
      for (const seed of seeds(2)) {
        // fsck.exfat cannot read a name that spans three clusters.
        const clusterSize = Math.max(sectorSize, 1024);
        const device = new RamDevice(blankExfat({ sectorSize, clusterSize, freeClusters: 100 }), sectorSize);
        const model = new EditModel(seed + cacheBytes, clusterSize);
        let mount = mountOn(device, small);
        explained(model, seed, () => {
          for (let round = 0; round < 10; round++) {
            for (let left = model.dice.below(80); left >= 0; left--) {
              model.step(mount.vfs);
              if (model.dice.below(6) === 0) model.check(mount.vfs);
            }
            const remount = model.dice.below(2) === 0;
            if (remount) model.closeAll(mount.vfs);
            const { freeBytes } = mount.fs.usage();
            mount.fs.sync();
            if (!model.hasNamelessFiles()) expectSound(device.bytes);
            if (remount) {
              mount.unmount();
              mount = mountOn(device, small);
            }
            expect(mount.fs.usage().freeBytes).toBe(freeBytes);
            model.check(mount.vfs);
          }
        });
        mount.unmount();
      }
    },
  );

  describe("conformance", () => {
    const start = async () => {
      const path = join(folder, "volume.img");
      writeFileSync(path, Buffer.alloc(8 << 20));
      outputOf("mkfs.exfat", [path]);
      const bytes = readFileSync(path);
      const kernel = new Kernel({ ramDisks: [{ name: "/dev/rda", bytes }] });
      mountAt(kernel.fs, "/mnt", { type: "exfat", source: "/dev/rda" });
      const files = callerOf(kernel);
      files.chroot("/mnt");
      const finish = () => {
        kernel.shutdown();
        expectSound(bytes);
      };
      return { fs: nodeFs(files), root: "", finish };
    };
    const lacking = { tellsCasesApart: false, links: false, owners: false, everyMode: false };
    conformanceTests({ traits: { ...POSIX, ...lacking, timeStepMilliseconds: 10, expendable: true }, start });
  });

  describe("a power cut at any write", () => {
    test.for(EDITS)("harms nothing else, and one repair is enough, when $name", (work) => {
      const start = blankExfat({ freeClusters: 60 });
      edit(new RamDevice(start), furnish, cache);
      const untouched = inspect(start, ({ fs }) => filesOn(fs)).filter(([path]) => !work.touches.test(path));
      const device = new PowerCutDevice(start);
      if (work.run) work.run(device);
      else edit(device, work.change, new BufferCache({ bytes: 4096 }));
      const expectPromises = ({ fs }) => {
        const files = new Map(filesOn(fs));
        expect(untouched.filter(([path, data]) => !files.has(path) || files.get(path) !== data)).toEqual([]);
        for (const [path, data] of files)
          if (!path.includes(".CHK")) expect(data ?? "", path).not.toContain(String.fromCharCode(GARBAGE));
        work.holds(files, fs.identity());
      };
      eachCut(device, ["lost", "torn 1"], (bytes) => {
        let isTorn = false;
        try {
          inspect(bytes, expectPromises);
        } catch (error) {
          // A set whose first two entries lie in two sectors cannot be changed in one step.
          isTorn = /does not match its checksum/.test(error.message);
          if (!isTorn) throw error;
        }
        if (!isTorn && !sample("exFAT repairs", 5)) return;
        const copy = bytes.slice();
        repair(new RamDevice(copy));
        inspect(copy, expectPromises);
        if (sample("fsck.exfat", 3)) expect(fsckBytes(copy, folder)).toEqual([]);
      });
    });

    // A repair mends the rest too, but a system that mounts the card without one would hand the clusters out again.
    test.for([
      ["a file is made", (vfs) => vfs.writeFile("/new", content(1500, 1))],
      ["the root grows", (vfs) => [..."abcde"].map((name) => vfs.writeFile(`/${name}`, Buffer.alloc(0)))],
    ])("leads to no cluster that is marked free or was never written, when %s", ([, change]) => {
      const device = new PowerCutDevice(blankExfat());
      edit(device, change);
      const codes = new Set();
      eachCut(device, ["kept", "lost"], (bytes) => {
        for (const { code } of check(bytes).findings) codes.add(code);
      });
      const harmless = ["dirty", "lost-clusters", "entry-orphaned", "entries-past-end"];
      expect(harmless).toEqual(expect.arrayContaining([...codes]));
      expect(codes).toContain("lost-clusters");
    });
  });

  test("a file is in one run for as long as it can be", () => {
    const raw = new RawExfat(stockedExfat());
    const flags = (path) => raw.bytes[raw.slotsOf(path)[1] + 1];
    expect(["/first.bin", "/one chain", "/many", "/empty"].map(flags)).toEqual([3, 1, 1, 1]);
    expectSound(raw.bytes);
  });

  test("beyond its valid length a file is zeros, and a write there keeps them", () => {
    const raw = new RawExfat(stockedExfat());
    raw.change("/first.bin", FIELD.valid, 100);
    const expected = Buffer.concat([STOCK["/first.bin"].subarray(0, 100)], 2000);
    edit(new RamDevice(raw.bytes), (vfs) => {
      expect(readFile(vfs, "/first.bin")).toEqual(expected);
      vfs.withFile("/first.bin", { write: true }, (file) => file.write(Buffer.from("x"), 1500));
    });
    expect(inspect(raw.bytes, ({ vfs }) => readFile(vfs, "/first.bin"))).toEqual(expected.fill("x", 1500, 1501));
    expectSound(raw.bytes);
  });

  test("names are compared by the volume's own table", () => {
    const raw = new RawExfat(blankExfat());
    const entry = raw.at(raw.root) + 64;
    const table = raw.bytes
      .subarray(raw.at(raw.bytes.readUInt32LE(entry + 20)))
      .subarray(0, raw.bytes.readUInt32LE(entry + 24));
    // The specification gives this checksum for the table that it recommends.
    expect(raw.bytes.readUInt32LE(entry + 4)).toBe(0xe619d30d);
    table.writeUInt16LE(0xe4, 2 * 0xe4);
    raw.bytes.writeUInt32LE(
      table.reduce((sum, byte) => (((sum << 31) | (sum >>> 1)) + byte) >>> 0, 0),
      entry + 4,
    );
    edit(new RamDevice(raw.bytes), (vfs) => {
      for (const name of ["/ä", "/Ä", "/ö", "/Ö"]) vfs.writeFile(name, content(1, 1));
      expect(filesOn(vfs.fs).map(([path]) => path)).toEqual(["/ä", "/Ä", "/ö"]);
    });
    expectSound(raw.bytes);
  });

  test("a vendor's entries follow a file, and their clusters go with it", () => {
    const raw = new RawExfat(blankExfat());
    edit(new RamDevice(raw.bytes), (vfs) => vfs.writeFile("/a", content(5, 1)));
    const set = raw.slotsOf("/a");
    const extension = set[2] + 32;
    raw.bytes.set([0xe1, 3], extension);
    raw.bytes.writeUInt32LE(900, extension + 20);
    raw.bytes.writeUInt32LE(1, extension + 24);
    raw.bytes[set[0] + 1]++;
    raw.seal([...set, extension]);
    raw.mark(900, true);
    edit(new RamDevice(raw.bytes), (vfs) => {
      vfs.writeFile("/a rather long name", content(5, 2));
      vfs.rename("/a", "/a rather long name");
    });
    expect([raw.bytes[raw.slotsOf("/a rather long name")[4]], check(raw.bytes).findings]).toEqual([0xe1, []]);
    edit(new RamDevice(raw.bytes), (vfs) => vfs.unlink("/a rather long name"));
    expectSound(raw.bytes);
  });

  test("a time is stored with its zone's offset, and means the same everywhere", async () => {
    const source = scratchFolder();
    writeFileSync(join(source, "a"), "");
    outputOf("touch", ["-d", "2024-07-01T12:00:01.5Z", join(source, "a")]);
    const { image: path } = await imageOf(source, { fs: "exfat", table: "none" }, { timezone: "Asia/Kolkata" });
    const raw = new RawExfat(readFileSync(path));
    const [entry] = raw.slotsOf("/a");
    expect([raw.bytes.readUInt16LE(entry + 12), raw.bytes[entry + 21], raw.bytes[entry + 23]]).toEqual([
      (17 << 11) | (30 << 5),
      150,
      0x80 | 22,
    ]);
    expect(inspect(raw.bytes, ({ vfs }) => vfs.resolve("/a").node.modified)).toBe(Date.UTC(2024, 6, 1, 12, 0, 1, 500));
  });

  test.for([
    ["are marked as free", (raw) => raw.mark(raw.clustersOf("/first.bin")[1], false)],
    ["shares clusters", (raw) => raw.change("/docs/twin", FIELD.first, raw.clustersOf("/first.bin")[0])],
    ["runs into a free cluster", (raw) => raw.link(raw.clustersOf("/one chain")[1], 0)],
    ["has a damaged entry", (raw) => raw.bytes[raw.slotsOf("/docs/twin")[0] + 2]++],
    ["boot region", (raw) => raw.bytes[200]++],
  ])("a volume is not edited if something in it %s", ([words, harm]) => {
    const raw = new RawExfat(stockedExfat());
    harm(raw);
    expect(() => inspect(raw.bytes, ({ vfs }) => vfs.makeDirectory("/new"))).toThrow(words);
  });

  test("a transaction-safe volume is read and checked, but neither edited nor repaired", () => {
    const raw = new RawExfat(stockedExfat({ clusterSize: 16_384 }));
    raw.changeBoot(110, 2);
    expect(check(raw.bytes).findings).toEqual([]);
    inspect(raw.bytes, ({ fs, vfs }) => {
      expect(new Map(filesOn(fs)).get("/first.bin")).toBe(text(STOCK["/first.bin"]));
      expect(() => vfs.makeDirectory("/new")).toThrow("can only be read");
    });
    raw.mark(raw.clustersOf("/first.bin")[0], false);
    const { findings, wrote } = check(raw.bytes, { repair: true });
    expect([wrote, findings[0].remedy]).toEqual([false, expect.stringContaining("transaction-safe")]);
  });
});
