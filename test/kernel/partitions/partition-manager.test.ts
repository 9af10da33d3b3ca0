import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { MiB } from "../../../src/base/size.js";
import { sfdiskWrite } from "../../support/judges.js";
import { needs } from "../../support/needs.js";
import { board, HDA, saved } from "./board.js";

const BUSY = { code: "EBUSY", status: "RESOURCE_IN_USE" };

describe("registering", () => {
  test("six partitions become hda1 to hda6, each over its own sectors", () => {
    const { tables, names, fs, device } = board({ weights: [5, 1, 1, 3, 2, 8] });
    expect(names()).toEqual(["hda1", "hda2", "hda3", "hda4", "hda5", "hda6"]);
    const fourth = tables.read(HDA).partitions[3];
    expect(fourth).toMatchObject({ number: 4, imageNumber: 5 });
    const fd = fs.open("/dev/hda4", "r+");
    fs.write(fd, Uint8Array.of(7));
    fs.fsync(fd);
    expect(device.bytes[fourth.start * 512]).toBe(7);
    expect(fs.ioctl(fd, "getSize")).toBe(fourth.sectors);
  });

  test("a GPT's partitions are registered by their own numbers", needs("sfdisk"), () => {
    const image = saved(new Uint8Array(4 * MiB));
    sfdiskWrite(image, "label: gpt\nd2: start=2048, size=100, type=U\nd7: start=4096, size=100\n");
    const { tables, names, refuses, tableOf } = board({ bytes: readFileSync(image) });
    expect(tables.registerFromDisk(HDA).map(({ start }) => start)).toEqual([2048, 4096]);
    expect(tables.dump(tables.read(HDA).partitions)[0].type).toBe("EFI system");
    refuses(() => tables.write(HDA, tableOf([1])), { code: "EEXIST", path: HDA });
    expect(names()).toEqual(["hda2", "hda7"]);
    tables.write(HDA, tableOf([1]), { replaceGpt: true });
    expect([tables.read(HDA).type, names()]).toEqual(["mbr", []]);
  });

  test("registering again changes nothing, but another layout is refused", () => {
    const { tables, tableOf, refuses, kernel } = board({ weights: [1, 1] });
    expect(tables.registerFromDisk(HDA)).toEqual(kernel.disks.list().slice(1));
    refuses(() => tables.register(HDA, tableOf([1, 2]).partitions), BUSY);
    refuses(() => tables.register(HDA, [{ number: 9, start: 100, sectors: 1 }]), BUSY);
  });

  test.each([
    ["overlaps", { start: 109, sectors: 10 }, "INVALID_NUMBER"],
    ["reaches past the end", { start: 16380, sectors: 10 }, "INVALID_NUMBER"],
    ["repeats a number", { number: 1, start: 200, sectors: 10 }, "INVALID_NUMBER"],
    ["has the number 0", { number: 0, start: 200, sectors: 10 }, "INVALID_NUMBER"],
    ["finds its name taken", { number: 3, start: 200, sectors: 10 }, "UNSATISFIED"],
  ])("if one partition %s, none is registered", (_, second, status) => {
    const { tables, names, refuses, fs, kernel } = board();
    fs.writeFile("/dev/hda3", "");
    refuses(() => tables.register(HDA, [{ start: 100, sectors: 10 }, second]), { status });
    expect([names(), kernel.disks.list().length]).toEqual([["hda3"], 1]);
  });

  test("a table with an overlap registers nothing", () => {
    const { tables, names, refuses, disk } = board({ weights: [1, 1] });
    tables.unregister(HDA);
    const buffer = disk.readSync(0);
    buffer.bytes[446 + 13]++;
    buffer.sync();
    refuses(() => tables.registerFromDisk(HDA), { status: "INVALID_NUMBER" });
    expect(names()).toEqual([]);
    expect(tables.read(HDA, { tolerant: true }).problems).toHaveLength(1);
  });

  test("unregistering takes the listed partitions, all of them or none", () => {
    const { tables, names, refuses } = board({ weights: [1, 1, 1] });
    const { partitions } = tables.read(HDA);
    tables.unregister(HDA, { partitions: [partitions[1]] });
    refuses(() => tables.unregister(HDA, { partitions }), { status: "INVALID_ID" });
    expect(names()).toEqual(["hda1", "hda3"]);
  });

  test("a partition that was unregistered in use keeps its sectors until it is released", () => {
    const { tables, names, refuses, kernel, tableOf } = board({ weights: [1, 1] });
    const used = kernel.disks.obtain("/dev/hda2");
    tables.unregister(HDA);
    refuses(() => tables.write(HDA, tableOf([1])), BUSY);
    refuses(() => tables.register(HDA, tableOf([1]).partitions), BUSY);
    used.release();
    expect(names()).toEqual([]);
  });
});

describe("the disk that is named", () => {
  test("must be a whole disk with a table", () => {
    const { tables, refuses } = board();
    refuses(() => tables.read(HDA), { status: "IO_ERROR", path: HDA });
    refuses(() => tables.read("/dev/none"), { code: "ENOENT" });
    refuses(() => tables.read("/dev/null"), { code: "ENOTBLK" });
    tables.register(HDA, [{ start: 1, sectors: 1000 }]);
    refuses(() => tables.create("/dev/hda1", [{ type: 1, weight: 1 }]), { status: "IO_ERROR" });
  });

  test("is found in the caller's root, and guards itself and its partitions with its node's rights", async () => {
    const { kernel, tables, volumes, fs, disk, tableOf, refuses } = board();
    tables.write(HDA, tableOf([1]));
    fs.chmod(HDA, 0o644);
    tables.registerFromDisk(HDA);
    fs.mkdir("/jail");
    fs.mknod("/jail/card", "block-device", disk.deviceNumber, 0o600);
    await kernel.run(({ fs: files }) => {
      files.setIdentity({ euid: 5, egid: 5 });
      expect(tables.read(HDA, { files }).partitions).toHaveLength(1);
      refuses(() => tables.write(HDA, tableOf([1, 1]), { files }), { code: "EACCES" });
      refuses(() => tables.unregister(HDA, { files }), { code: "EACCES" });
      refuses(() => volumes.format("/dev/hda1", { files }), { code: "EACCES" });
      refuses(() => volumes.check("/dev/hda1", { files, repair: true }), { code: "EACCES" });
      refuses(() => volumes.check("/jail/card", { files }), { code: "EACCES" });
      files.setIdentity({ euid: 0 });
      files.chroot("/jail");
      refuses(() => tables.read(HDA, { files }), { code: "ENOENT" });
      expect(tables.read("/card", { files }).partitions).toHaveLength(1);
    });
  });
});

describe("writing", () => {
  test("is refused while a partition is mounted or open, or the disk itself is mounted", () => {
    const { tables, volumes, fs, tableOf, refuses } = board({ weights: [1, 1] });
    const write = () => tables.write(HDA, tableOf([1]));
    volumes.format("/dev/hda2");
    tables.mount(HDA, "/mnt");
    refuses(write, BUSY);
    tables.unmount(HDA, "/mnt");
    const fd = fs.open("/dev/hda1");
    refuses(write, BUSY);
    fs.close(fd);
    volumes.format(HDA, { force: true });
    fs.mount({ type: "dosfs", source: HDA, target: "/mnt" });
    refuses(write, BUSY);
  });

  test("is refused on a read-only disk", () => {
    const { tables, tableOf, refuses } = board({ readOnly: true });
    refuses(() => tables.write(HDA, tableOf([1])), { code: "EROFS" });
  });

  test("keeps the logical disks that the new table describes, and their data", () => {
    const { tables, volumes, names } = board({ weights: [1, 1] });
    volumes.format("/dev/hda1");
    const table = tables.read(HDA);
    const [first, second] = table.partitions;
    const partitions = tables.sort([{ ...second, sectors: 63 }, first]);
    tables.write(HDA, { ...table, partitions });
    expect(names()).toEqual(["hda1"]);
    expect(volumes.check("/dev/hda1").findings).toEqual([]);
  });

  test("counts in the disk's sectors when they have 4096 bytes", () => {
    const { tables, volumes, tableOf } = board({ weights: [1, 1, 1, 1, 1], sectorSize: 4096 });
    expect(volumes.format("/dev/hda5").sectorSize).toBe(4096);
    expect(tables.read(HDA)).toEqual(tableOf([1, 1, 1, 1, 1]));
  });
});

describe("mounting", () => {
  const formatted = () => {
    const made = board({ weights: [1, 1, 1] });
    for (const number of [1, 3]) made.volumes.format(HDA + number);
    return made;
  };

  test("takes the partitions with a file system, and unmounting leaves no mount point", () => {
    const { tables, fs, refuses } = formatted();
    expect(tables.mount(HDA, "/mnt/")).toEqual(["/mnt/hda1", "/mnt/hda3"]);
    fs.writeFile("/mnt/hda3/a.txt", "kept");
    tables.unmount(HDA, "/mnt");
    expect(fs.readdir("/mnt")).toEqual([]);
    tables.mount(HDA, "/mnt", { readOnly: true });
    expect(Buffer.from(fs.readFile("/mnt/hda3/a.txt")).toString()).toBe("kept");
    refuses(() => fs.unlink("/mnt/hda3/a.txt"), { code: "EROFS" });
  });

  test("is undone if one of them fails", () => {
    const { tables, fs, refuses, kernel } = formatted();
    fs.writeFile("/hda3", "");
    refuses(() => tables.mount(HDA, "/"), { code: "ENOTDIR" });
    expect(kernel.mounts.list()).toHaveLength(1);
    expect(
      fs
        .readdir("/")
        .map(({ name }) => name)
        .sort(),
    ).toEqual(["dev", "hda3"]);
  });

  test("a busy volume stays mounted, and the others go", () => {
    const { tables, fs, kernel } = formatted();
    tables.mount(HDA, "/mnt");
    fs.open("/mnt/hda1/open", "w");
    expect(() => tables.unmount(HDA, "/mnt")).toThrow(expect.objectContaining({ code: "EBUSY" }));
    expect(kernel.mounts.list().map(({ target }) => target)).toEqual(["/", "/mnt/hda1"]);
  });
});

test("a dump has the last sector and RTEMS's names of types", () => {
  const { tables } = board({ bytes: 16 * MiB });
  const shares = [0x0c, 0xda, 0x83, 0x01].map((type, index) => ({ type, weight: index + 1 }));
  expect(
    tables.dump(tables.create(HDA, shares).partitions).map(({ begin, last, type }) => [begin, last, type]),
  ).toEqual([
    [63, 3338, "FAT 32 LBA"],
    [3339, 9890, "DATA"],
    [9891, 19655, "0x83"],
    [19656, 32759, "FAT 12"],
  ]);
});
