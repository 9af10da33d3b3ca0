import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { SparseRamDevice } from "../../../src/block/sparse-ram-device.js";
import { Kernel } from "../../../src/kernel.js";
import { board, code, firstByte, labelsOf, modify, status } from "./board.js";

function loggingDriver(more = {}) {
  const calls = [];
  const driver = {
    request({ operation, segments }) {
      calls.push([operation, ...segments.map(({ sector, bytes }) => `${sector}:${bytes.length}`)].join(" "));
      return "successful" as const;
    },
    control: (command, argument) => calls.push(command) && argument,
    ...more,
  };
  return { calls, driver };
}

describe("the disk table", () => {
  test("lists disks by number, and finds them by number and by any path to their nodes", () => {
    const { disks, disk, fs } = board();
    const { major } = disk.deviceNumber;
    const late = disks.createLogical(disk, { start: 100, count: 8, deviceNumber: { major, minor: 9 } });
    const part = disks.createLogical(disk, { name: "/dev/hda1", start: 8, count: 16 });
    fs.symlink("/dev/hda1", "/boot");
    expect(labelsOf(disks)).toEqual([disk.label, part.label, late.label]);
    expect([part.physical.name, part.start, part.sectorCount]).toEqual(["/dev/hda", 8, 16]);
    expect(disks.obtain("/boot").deviceNumber).toEqual({ major, minor: 1 });
    expect(disks.obtain({ major, minor: 1 }).uses).toBe(2);
    expect(() => disks.obtain({ major, minor: 2 })).toThrow(code("ENXIO"));
    expect(() => disks.obtain("/dev/null")).toThrow(code("ENOTBLK"));
    expect(() => disk.release()).toThrow(status("INCORRECT_STATE"));
  });

  test("refuses what RTEMS refuses, and leaves nothing behind", () => {
    const { kernel, disks, disk } = board();
    const { driver } = loggingDriver();
    const part = disks.createLogical(disk, { start: 0, count: 8 });
    const before = kernel.io.drivers();
    const physical = (options) => () => disks.createPhysical({ driver, sectorCount: 8, ...options });
    const logical =
      (options, of = disk) =>
      () =>
        disks.createLogical(of, { start: 0, count: 8, ...options });
    for (const [action, name] of [
      [physical({ driver: undefined }), "INVALID_ADDRESS"],
      [physical({ sectorSize: 0 }), "INVALID_NUMBER"],
      [physical({ sectorCount: -1 }), "INVALID_NUMBER"],
      [physical({ deviceNumber: { major: 5, minor: -1 } }), "INVALID_NUMBER"],
      [physical({ deviceNumber: disk.deviceNumber }), "RESOURCE_IN_USE"],
      [physical({ deviceNumber: { major: 0, minor: 0 } }), "RESOURCE_IN_USE"],
      [physical({ deviceNumber: { major: 1, minor: 0 } }), "RESOURCE_IN_USE"],
      [physical({ name: "/dev/hda" }), "UNSATISFIED"],
      [physical({ name: "/nowhere/hdb" }), "UNSATISFIED"],
      [logical({}, part), "INVALID_ID"],
      [logical({}, board().disk), "INVALID_ID"],
      [logical({ start: 249 }), "INVALID_NUMBER"],
      [logical({ count: 0 }), "INVALID_NUMBER"],
      [logical({ deviceNumber: part.deviceNumber }), "RESOURCE_IN_USE"],
      [logical({ name: "/dev/hda" }), "UNSATISFIED"],
      [() => disks.delete(board().disk), "INVALID_ID"],
    ]) {
      expect(action).toThrow(status(name));
    }
    expect(labelsOf(disks)).toEqual([disk.label, part.label]);
    expect(kernel.io.drivers()).toEqual(before);
  });

  test("deletes a disk when its last user has gone, after writing its changes", () => {
    const { kernel, disks, fs } = board();
    const { calls, driver } = loggingDriver();
    const driverCount = kernel.io.drivers().length;
    const disk = disks.createPhysical({ name: "/dev/sd", driver, sectorCount: 64 });
    disks.createLogical(disk, { name: "/dev/sd1", start: 8, count: 8 });
    disks.createLogical(disk, { name: "/dev/sd2", start: 16, count: 8 });
    const names = () => fs.readdir("/dev").flatMap(({ name }) => (name.startsWith("sd") ? name : []));
    const part = disks.obtain("/dev/sd2");
    const fd = fs.open("/dev/sd2", "r+");
    disks.delete(disk);
    expect(names()).toEqual(["sd", "sd2"]);
    expect(() => disks.obtain("/dev/sd2")).toThrow(code("ENXIO"));
    expect(() => fs.open("/dev/sd")).toThrow(code("ENXIO"));
    expect(() => disks.delete(disk)).toThrow(status("INVALID_ID"));
    fs.write(fd, new Uint8Array(512));
    part.release();
    expect(calls).toEqual([]);
    fs.close(fd);
    expect(calls).toEqual(["write 16:512", "deleted"]);
    expect(names()).toEqual([]);
    expect(kernel.io.drivers()).toHaveLength(driverCount);
    expect(() => part.readSync(0)).toThrow(code("ENODEV"));
  });

  test("writes every change at shutdown, and gives up held buffers", () => {
    const { kernel, disks, disk, device, clock } = board();
    modify(disks.createLogical(disk, { name: "/dev/hda1", start: 8, count: 8 }), 1, 7);
    const held = disk.getSync(0);
    kernel.shutdown();
    expect(device.log).toEqual(["write 9+1", "flush"]);
    expect(() => held.releaseModified()).toThrow(code("ENODEV"));
    expect(clock.nextAlarm).toBe(Number.POSITIVE_INFINITY);
  });

  test("a pulled medium fails its holders, waiters and descriptors, and frees its name", async () => {
    const { kernel, disks, fs, printed } = board();
    const { calls, driver } = loggingDriver();
    const disk = disks.createPhysical({ name: "/dev/sd", driver, sectorCount: 64 });
    const fd = fs.open("/dev/sd", "r+");
    modify(disk, 1, 1);
    const held = disk.getSync(0);
    const waiter = kernel.run((task) => disk.read(task, 0)).catch((error) => error.code);
    await kernel.idle();
    disks.vanish(disk);
    const next = disks.createRamDisk({ name: "/dev/sd", sectorCount: 64 });
    expect(await waiter).toBe("ENODEV");
    expect(held.state).toBe("access-purged");
    expect(() => held.sync()).toThrow(code("ENODEV"));
    expect(() => fs.write(fd, new Uint8Array(1))).toThrow(code("ENODEV"));
    fs.close(fd);
    await kernel.elapse(2000);
    expect(calls).toEqual(["deleted"]);
    expect(printed).toEqual(["/dev/sd is gone, and its unwritten changes are lost\n"]);
    expect(disks.obtain("/dev/sd").deviceNumber).toEqual(next.deviceNumber);
  });
});

describe("a block driver", () => {
  test("gets adjacent blocks as one list of segments, and a sync only if it can take one", () => {
    const { disks } = board();
    for (const capabilities of [[], ["sync"]]) {
      const { calls, driver } = loggingDriver({ capabilities });
      const disk = disks.createPhysical({ driver, sectorCount: 64 });
      for (const block of [5, 4]) modify(disk, block, 1);
      disk.sync();
      expect(calls).toEqual(["write 4:512 5:512", ...capabilities]);
    }
  });

  test.each([
    ["reports an error", () => "io-error", "EIO", /could not read sectors 3 to 3/],
    ["has no medium", () => "no-medium", "ENODEV", /no medium/],
    ["throws", () => JSON.parse("{"), "EIO", /JSON/],
    ["returns nonsense", () => 0, "EIO", /no status/],
    ["is asynchronous", () => Promise.reject(new Error("late")), "EIO", /a promise/],
  ])("that %s fails the call, and nothing else", (_, request, name, message) => {
    const { disks, disk: other } = board();
    const disk = disks.createPhysical({ driver: { request }, sectorCount: 8 });
    modify(other, 0, 5);
    expect(() => disk.readSync(3)).toThrow(
      expect.objectContaining({ code: name, message: expect.stringMatching(message) }),
    );
    expect(disk.statistics).toMatchObject({ readErrors: 1, readBlocks: 0 });
    expect([disk.stateOf(3), firstByte(other, 0)]).toEqual(["free", 5]);
  });

  test("whose promise fails after the deletion is reported on the console", async () => {
    const { kernel, disks, printed } = board();
    const driver = { request: () => "successful", control: () => Promise.reject(new Error("late")) };
    disks.delete(disks.createPhysical({ name: "/dev/x", driver, sectorCount: 8 }));
    await kernel.idle();
    expect(printed).toEqual(["the driver of /dev/x failed: late\n"]);
  });

  test("is refused any use of a disk from within a request, and may delete its own", async () => {
    const { kernel, disks, disk, device } = board();
    const other = disks.createRamDisk({ sectorCount: 8 });
    const attempts = [
      () => other.readSync(0),
      () => disk.getSync(9),
      () => disk.sync(),
      () => other.setBlockSize(1024),
    ];
    const refusals = [];
    device.intercept = (kind) => {
      if (kind !== "write") return;
      for (const attempt of attempts) {
        try {
          attempt();
        } catch (error) {
          refusals.push(error.code);
        }
      }
      disks.delete(disk);
    };
    modify(disk, 0, 3);
    disk.sync();
    await kernel.idle();
    expect(refusals).toEqual(attempts.map(() => "EDEADLK"));
    expect(device.sectors.get(0)[0]).toBe(3);
    expect(() => kernel.fs.stat("/dev/hda")).toThrow(code("ENOENT"));
  });

  test("gets the controls that the block layer does not answer", () => {
    const { disks, fs } = board();
    const { calls, driver } = loggingDriver({ capabilities: ["sync"] });
    const disk = disks.createPhysical({ name: "/dev/sd", driver, sectorSize: 1024, sectorCount: 64 });
    const fd = fs.open("/dev/sd", "r+");
    const ask = (command, argument?) => fs.ioctl(fd, command, argument);
    ask("setBlockSize", 4096);
    const answers = ["getMediaBlockSize", "getBlockSize", "getSize", "getCapabilities"].map((command) => ask(command));
    expect(answers).toEqual([1024, 4096, 64, ["sync"]]);
    modify(disk, 0, 1);
    ask("purgeDevice");
    modify(disk, 1, 1);
    ask("syncDevice");
    expect(ask("getStatistics").writeBlocks).toBe(4);
    ask("resetStatistics");
    expect(disk.statistics.writeBlocks).toBe(0);
    expect(ask("eject", 7)).toBe(7);
    expect(() => ask("deleted")).toThrow(code("ENOTTY"));
    expect(() => fs.ioctl(fs.open("/dev/hda"), "eject")).toThrow(code("ENOTTY"));
    expect(calls).toEqual(["write 4:4096", "sync", "eject"]);
  });
});

describe("a disk's node", () => {
  test("is read and written at any byte, up to its end", () => {
    const { disk, device, fs } = board({}, 5);
    disk.setBlockSize(2048);
    const fd = fs.open("/dev/hda", "r+");
    expect(fs.lseek(fd, -3, "end")).toBe(2557);
    expect(fs.write(fd, Uint8Array.of(1, 2, 3, 4))).toBe(3);
    expect(() => fs.write(fd, Uint8Array.of(4))).toThrow(code("ENOSPC"));
    const bytes = new Uint8Array(6);
    expect([fs.read(fd, bytes, 2556), fs.read(fd, bytes, 2560)]).toEqual([4, 0]);
    expect([...bytes]).toEqual([0, 1, 2, 3, 0, 0]);
    fs.fsync(fd);
    expect(device.log).toEqual(["read 4+1", "write 4+1", "flush"]);
  });

  test("sends a large transfer round the cache in one request, and sync writes the rest", () => {
    const { device, fs } = board({}, 4096);
    const fd = fs.open("/dev/hda", "r+");
    fs.write(fd, new Uint8Array(2 ** 20).fill(1));
    fs.write(fd, new Uint8Array(512).fill(2), 512);
    const bytes = new Uint8Array(2 ** 20);
    fs.read(fd, bytes, 0);
    fs.sync();
    expect([bytes[511], bytes[512], bytes[1024]]).toEqual([1, 2, 1]);
    expect(device.log).toEqual(["write 0+2048", "read 0+2048", "write 1+1", "flush"]);
  });

  test("of a read-only disk cannot be written in any way", () => {
    const { disks, device, fs } = board();
    const disk = disks.attach(device, "/dev/ro", { readOnly: true });
    const part = disks.createLogical(disk, { start: 1, count: 4 });
    expect(() => fs.open("/dev/ro", "r+")).toThrow(code("EROFS"));
    expect(() => part.getSync(0)).toThrow(code("EROFS"));
    expect(() => part.readSync(0).releaseModified()).toThrow(code("EROFS"));
    expect(() => disk.device.write(0, [new Uint8Array(512)])).toThrow(code("EROFS"));
    expect([part.stateOf(0), part.uses]).toEqual(["cached", 0]);
  });
});

describe("a RAM disk", () => {
  test("comes from the configuration with the next free name, in place or as zeros", () => {
    const bytes = new Uint8Array(2048);
    const kernel = new Kernel({ ramDisks: [{ bytes, sectorSize: 1024 }, { sectorCount: 2 ** 33 }] });
    const [small, huge] = ["/dev/rda", "/dev/rdb"].map((name) => kernel.disks.obtain(name));
    modify(small, 1, 4);
    modify(huge, 2 ** 32 + 1, 5);
    kernel.fs.sync();
    huge.purge();
    expect([small.sectorCount, bytes[1024], firstByte(huge, 2 ** 32 + 1), firstByte(huge, 1)]).toEqual([2, 4, 5, 0]);
  });

  test("takes memory only for pages that are not zeros", () => {
    const device = new SparseRamDevice(2 ** 30);
    const bytes = new Uint8Array(2 ** 18);
    bytes[2 ** 17] = 1;
    device.write(3, [bytes]);
    const back = new Uint8Array(2 ** 18).fill(9);
    device.read(3, [back.subarray(0, 512), back.subarray(512)]);
    expect(Buffer.compare(back, bytes)).toBe(0);
    expect(device.allocatedBytes).toBe(2 ** 16);
  });

  test("traces its transfers, and refuses a size that makes no sense", () => {
    const { disks, printed } = board();
    firstByte(disks.createRamDisk({ sectorCount: 8, trace: true }), 5);
    expect(printed).toEqual(["/dev/rda: read 1 at sector 5\n"]);
    expect(() => disks.createRamDisk({})).toThrow(status("INVALID_NUMBER"));
    expect(() => disks.createRamDisk({ sectorCount: 8, sectorSize: 100 })).toThrow(status("INVALID_NUMBER"));
    expect(() => disks.createRamDisk({ sectorCount: 8, bytes: new Uint8Array(512) })).toThrow(status("INVALID_SIZE"));
  });
});

test("a logical disk starts with its physical disk's block size", () => {
  const { disks, disk } = board();
  disk.setBlockSize(2048);
  const part = disks.createLogical(disk, { start: 1, count: 9 });
  expect([part.blockSize, part.blockCount]).toEqual([2048, 2]);
});

test("a device whose write gives a promise of another realm does not pass for one that has written", () => {
  const { disks } = board();
  const write = () => runInNewContext("Promise.reject(new Error('late'))");
  const disk = disks.attach({ sectorSize: 512, sectorCount: 8, read() {}, write, flush() {} }, "/dev/x");
  modify(disk, 0, 1);
  expect(() => disk.sync()).toThrow(/a promise; it must finish/);
});
