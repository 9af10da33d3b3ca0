import { constants, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { RamDevice } from "../../../src/block/index.js";
import { FileDevice } from "../../../src/node/file-device.js";
import { expectBytes, failure } from "../../base/expectations.js";
import { thorough } from "../../support/effort.js";
import { needs, shared } from "../../support/needs.js";
import { PowerCutDevice } from "../../support/power-cut-device.js";
import { scratchFolder } from "../../support/scratch.js";
import { gunzipSparsely, readAt } from "../../support/sparse-file.js";
import { sha256 } from "../../support/tree.js";
import { namedSlots, shortSlot } from "../../wasm/fat-slots.js";
import { content, edit, entriesIn, fsckBytes, fsckOf, mountOn, readFile, smallVolume } from "./edited-volume.js";
import { contentOf } from "./memory-volume.js";

const END = 0x0fffffff;
const BAD = 0x0ffffff7;

/** A volume with /A, /B and /DIR/C of three clusters each, after `damage` has had its way. */
function damaged(width, damage) {
  const bytes = smallVolume({ width });
  edit(new RamDevice(bytes), (vfs) => {
    vfs.makeDirectory("/DIR");
    for (const path of ["/A", "/B", "/DIR/C"]) vfs.writeFile(path, content(1500, path.length));
  });
  const { fs, vfs, disk } = mountOn(new RamDevice(bytes));
  const { table, geometry } = fs.volume;
  const cluster = (path) => vfs.resolve(path).node.firstCluster;
  const patch = (path, field, value) => {
    const { parent, slot } = vfs.resolve(path).node;
    disk.writeBytes(fs.list(parent).slots.map.locate(slot * 32).byteOffset + field, Uint8Array.of(value, value >> 8));
  };
  damage({ table, geometry, disk, cluster, patch, spare: geometry.clusterCount - 5 });
  disk.sync();
  return bytes;
}

describe.for([12, 16, 32])("on FAT%i", needs("mkfs.fat", "fsck.fat"), (width) => {
  test.for([
    ["a chain that loops", "/A loops", ({ table, cluster }) => table.set(cluster("/A") + 2, cluster("/A"))],
    ["chains that join", "shares", ({ table, cluster }) => table.set(cluster("/A") + 2, cluster("/DIR/C") + 1)],
    ["two entries for one chain", "/B shares", ({ patch, cluster }) => patch("/B", 26, cluster("/A"))],
    ["a file in a directory's cluster", "shares", ({ patch, cluster }) => patch("/DIR/C", 26, cluster("/DIR"))],
    [
      "a free cluster in a file",
      "/DIR/C runs into a free",
      ({ table, cluster }) => table.set(cluster("/DIR/C") + 2, 0),
    ],
    ["a free cluster in a directory", "/DIR runs into a free", ({ table, cluster }) => table.set(cluster("/DIR"), 0)],
    ["a bad cluster in a file", "/A runs into a bad", ({ table, cluster }) => table.set(cluster("/A") + 1, BAD)],
    ["a link out of the volume", "/B leads out", ({ table, cluster, spare }) => table.set(cluster("/B"), spare + 7)],
    ["a directory without a cluster", "/DIR leads out", ({ patch }) => patch("/DIR", 26, 0)],
  ])("editing is refused, with nothing written, for %s", ([, words, damage]) => {
    const device = new PowerCutDevice(damaged(width, damage));
    const { vfs, fs } = mountOn(device);
    for (const change of [() => vfs.writeFile("/NEW", content(1, 1)), () => vfs.unlink("/B")]) {
      expect(change).toThrow(failure("EUCLEAN", words));
      expect(change).toThrow("diskwright check");
    }
    fs.sync();
    expect(device.writeCount).toBe(0);
  });

  test("editing a volume that is cut short is refused", () => {
    const { vfs } = mountOn(new RamDevice(smallVolume({ width }).subarray(0, -512)));
    expect(() => vfs.makeDirectory("/NEW")).toThrow(failure("EUCLEAN", "are missing"));
  });

  test.for([
    ["a lost chain", ({ table, spare }) => table.set(spare, END)],
    ["a bad cluster that no file uses", ({ table, spare }) => table.set(spare, BAD)],
    ["a size beyond the chain", ({ patch }) => patch("/A", 28, 9000)],
    ["a chain beyond the size", ({ patch }) => patch("/A", 28, 10)],
    ["a forbidden name", ({ patch }) => patch("/A", 0, 0x2a2a)],
    ["two files of one name", ({ patch }) => patch("/A", 0, 0x2042)],
    ["the dirty flag", ({ disk }) => disk.writeBytes(width === 32 ? 65 : 37, Uint8Array.of(1))],
  ])("a volume with %s can be filled and emptied, and is no worse for it", ([, damage]) => {
    const bytes = damaged(width, damage);
    // A free count that was wrong may be put right.
    const remarks = () =>
      fsckBytes(bytes).remarks.filter((line) => !/Free cluster summary|Auto-correcting|Leaving|exit status/.test(line));
    const before = remarks();
    edit(new RamDevice(bytes), (vfs) => {
      const filler = content(vfs.fs.usage().freeBytes, 1);
      expect(() => vfs.writeFile("/FILLER", content(filler.length + 1, 1))).toThrow(failure("ENOSPC"));
      vfs.writeFile("/FILLER", filler);
      expectBytes(readFile(vfs, "/FILLER"), filler);
      expectBytes(readFile(vfs, "/DIR/C"), content(1500, 6));
      vfs.unlink("/FILLER");
    });
    expect(remarks()).toEqual(before);
  });

  test("reading writes nothing, even with the editor at hand", () => {
    const device = new PowerCutDevice(damaged(width, () => undefined));
    edit(device, (vfs) => {
      vfs.fs.usage();
      vfs.withFile("/A", { read: true, write: true }, (file) => file.seek(9000, "end"));
      expectBytes(readFile(vfs, "/DIR/C"), content(1500, 6));
    });
    expect(device.writeCount).toBe(0);
  });
});

describe("a new entry", needs("mkfs.fat"), () => {
  test("does not take on a long name that has lost its own", () => {
    const bytes = damaged(12, ({ disk, geometry }) =>
      disk.writeBytes(geometry.rootOffset + 4 * 32, namedSlots("orphan", shortSlot("NEW"))[0]),
    );
    edit(new RamDevice(bytes), (vfs) => vfs.writeFile("/NEW", content(1, 1)));
    expect(mountOn(new RamDevice(bytes)).vfs.list("/").at(-1).name).toBe("NEW");
  });

  test("that fails for lack of room does not grow its directory", () => {
    edit(new RamDevice(smallVolume({ width: 12, freeClusters: 2 })), (vfs) => {
      vfs.makeDirectory("/DIR");
      expect(() => vfs.makeDirectory(`/DIR/${"n".repeat(200)}`)).toThrow(failure("ENOSPC"));
      expect(vfs.fs.usage().freeBytes).toBe(512);
    });
  });

  test("is not needed for a rename in a full root", () => {
    edit(new RamDevice(smallVolume({ width: 12, rootSlots: 16 })), (vfs) => {
      for (let index = 0; index < 15; index++) vfs.writeFile(`/${index}`, content(1, index));
      expect(() => vfs.makeDirectory("/MORE")).toThrow(failure("ENOSPC", "root directory is full"));
      vfs.rename("/3", "/three");
      expectBytes(readFile(vfs, "/three"), content(1, 3));
    });
  });
});

describe("other people's images", needs(shared("reference/public"), "fsck.fat"), () => {
  const folder = shared("reference/public");
  const index = needs(folder).skip ? [] : JSON.parse(readFileSync(join(folder, "index.json"), "utf8"));
  const volumes = index.filter(({ kind }) => kind === "fat");
  const REFUSED = /chain_to_free_cluster\.img|circular_chain\.img|directory-loop|repair\.img|two-file|noheads/;
  const isQuick = ({ bytes }) => thorough(bytes < 140e6, true);
  const filesOn = ({ fs }) =>
    entriesIn(fs).map(
      ([path, node]) => `${path} ${node.type === "file" && `${node.modified} ${sha256(contentOf(fs, node))}`}`,
    );

  async function opened(file) {
    const image = await gunzipSparsely(join(folder, file), join(scratchFolder(), "copy.img"));
    const device = FileDevice.open(image, constants.O_RDWR);
    onTestFinished(() => device.close());
    return { image, device };
  }

  const healthy = volumes.filter((entry) => entry.expect.check !== "faulty" && isQuick(entry));
  test.for(healthy.map(({ file }) => file))(
    "%s keeps its files, its boot code and fsck.fat's verdict",
    async (file) => {
      const { image, device } = await opened(file);
      const { remarks, clusters, usedClusters } = fsckOf(image);
      const before = { boot: readAt(image, 0, 512), files: edit(device, filesOn), remarks };
      const added = content(3000, 1);
      edit(device, (vfs) => {
        if (usedClusters === clusters) {
          const [path] = entriesIn(vfs.fs).reduce((one, other) => (other[1].size > one[1].size ? other : one));
          vfs.unlink(path);
          before.files = before.files.filter((line) => !line.startsWith(`${path} `));
        }
        vfs.makeDirectory("/Added folder");
        vfs.writeFile("/added.tmp", added);
        vfs.rename("/added.tmp", "/Added folder/added file.bin");
      });
      edit(device, (vfs) => {
        expectBytes(readFile(vfs, "/Added folder/added file.bin"), added);
        expect(filesOn(vfs).filter((line) => !line.startsWith("/Added folder"))).toEqual(before.files);
      });
      expectBytes(readAt(image, 0, 512), before.boot);
      // A free count that was unknown is now known.
      const verdict = (remarks) => remarks.filter((line) => !/Free cluster summary uninitialized/.test(line));
      expect(fsckOf(image).remarks).toEqual(verdict(before.remarks));
    },
  );

  const spreading = volumes.filter((entry) => REFUSED.test(entry.file) && isQuick(entry));
  test.for(spreading.map(({ file }) => file))("%s is refused", async (file) => {
    const { vfs, disk } = mountOn((await opened(file)).device);
    expect(() => vfs.makeDirectory("/NEW")).toThrow(failure("EUCLEAN"));
    disk.sync();
    expect(disk.statistics.writes).toBe(0);
  });
});
