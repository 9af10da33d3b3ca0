// The table of physical and logical disks: their numbers, their names, and when they go.

import { DiskwrightError, hasCode, messageOf, statusError } from "../../base/error.js";
import { runAll } from "../../base/steps.js";
import type { BlockDevice } from "../../block/device.js";
import type { DeviceNumber } from "../../fs/special.js";
import { checkKeys } from "../files/arguments.js";
import type { FileCalls } from "../files/file-calls.js";
import type { Kernel } from "../kernel.js";
import { callBack } from "../thenable.js";
import { type BlockDriver, driverOf } from "./block-driver.js";
import { Disk, type DiskPlace } from "./disk.js";
import { DiskCache, type DiskCacheOptions } from "./disk-cache.js";
import { DiskNodes } from "./disk-nodes.js";
import {
  createFlashDisk,
  createNvDisk,
  type DriverHost,
  type KernelFlashDiskOptions,
  type KernelNvDiskOptions,
} from "./flash-drivers.js";
import { checkGeometry, Medium } from "./medium.js";
import { registerDiskTypes } from "./mount-types.js";
import { type RamDiskOptions, ramDisk } from "./ram-disk.js";

export interface DiskOptions {
  cache?: DiskCacheOptions | undefined;
  /** They are created as the kernel boots. */
  ramDisks?: readonly RamDiskOptions[] | undefined;
}

export interface PhysicalDiskOptions {
  /** The path of its device node. Without one it has only a number. */
  name?: string | undefined;
  driver: BlockDriver;
  /** 512 by default. */
  sectorSize?: number | undefined;
  sectorCount: number;
  /** Minor 0 of a free major by default. A driver gives its own major, and the block layer serves the disk's node. */
  deviceNumber?: DeviceNumber | undefined;
  readOnly?: boolean | undefined;
  /** Its driver may use other disks and their files, as a loop device does. It gets a cache of its own for that. */
  stacked?: boolean | undefined;
}

export interface LogicalDiskOptions {
  name?: string | undefined;
  /** In sectors of the physical disk. */
  start: number;
  count: number;
  /** The next free minor of the physical disk's major by default. */
  deviceNumber?: DeviceNumber | undefined;
}

type Placement = Omit<DiskPlace, "deviceNumber"> & { deviceNumber: DeviceNumber | undefined };

export class DiskTable {
  private readonly kernel: Kernel;
  private readonly cache: DiskCache;
  private readonly majors = new Map<number, DiskNodes>();

  /** @internal */
  constructor(kernel: Kernel, options: DiskOptions) {
    this.kernel = kernel;
    this.cache = new DiskCache(kernel, options.cache);
    registerDiskTypes(kernel);
    for (const each of options.ramDisks ?? []) this.createRamDisk(each);
  }

  /** Makes a physical disk of any device. The device stays the caller's to close. */
  attach(device: BlockDevice, name: string, options: { readOnly?: boolean | undefined } = {}): Disk {
    if (typeof device?.read !== "function") throw statusError("INVALID_ADDRESS", "a device needs a read function");
    const { readOnly } = checkKeys(options, "the last argument", ["readOnly"]);
    const { sectorSize, sectorCount } = device;
    const driver = driverOf(device, "disk");
    return this.createPhysical({ name, driver, sectorSize, sectorCount, readOnly });
  }

  createPhysical(options: PhysicalDiskOptions): Disk {
    checkKeys(options, "a disk", [
      "name",
      "driver",
      "sectorSize",
      "sectorCount",
      "deviceNumber",
      "readOnly",
      "stacked",
    ]);
    const { name, driver, sectorSize = 512, sectorCount, deviceNumber, readOnly = false, stacked } = options;
    if (typeof driver?.request !== "function") {
      throw statusError("INVALID_ADDRESS", "a block driver needs a request function");
    }
    checkGeometry(sectorSize, sectorCount);
    const problem = this.cache.buffers.blockSizeProblem(sectorSize, sectorSize);
    if (problem) throw statusError("INVALID_NUMBER", `the cache's maxBlockSize is less than a sector of ${sectorSize}`);
    const medium = new Medium(stacked ? this.cache.above() : this.cache, driver, sectorSize, readOnly);
    return this.add(medium, { name, deviceNumber, physical: undefined, start: 0, sectorCount });
  }

  createRamDisk(options: RamDiskOptions): Disk {
    checkKeys(options, "a RAM disk", ["name", "sectorSize", "sectorCount", "bytes", "trace"]);
    const name = options.name ?? this.freeName("/dev/rd", "RAM disk");
    return this.createPhysical({ name, ...ramDisk(options, (line) => this.kernel.print(`${name}: ${line}\n`)) });
  }

  /** Unless it is read-only, this runs RTEMS's start-up, which may write. The medium stays the caller's. */
  createFlashDisk(options: KernelFlashDiskOptions): Disk {
    const name = options.name ?? this.freeName("/dev/fdd", "flash disk");
    return createFlashDisk(this.driverHost(name, options.readOnly), options);
  }

  createNvDisk(options: KernelNvDiskOptions): Disk {
    const name = options.name ?? this.freeName("/dev/nvd", "NV disk");
    return createNvDisk(this.driverHost(name, options.readOnly), options);
  }

  createLogical(physical: Disk, { name, start, count, deviceNumber }: LogicalDiskOptions): Disk {
    if (!this.all().includes(physical) || physical.deleted || physical.physical !== physical) {
      throw statusError("INVALID_ID", "a logical disk must be part of a physical disk of this kernel");
    }
    const { label, sectorCount } = physical;
    if (
      !(Number.isInteger(start) && Number.isInteger(count) && start >= 0 && count > 0 && start + count <= sectorCount)
    ) {
      throw statusError(
        "INVALID_NUMBER",
        `${count} sectors from ${start} are not within the ${sectorCount} of ${label}`,
      );
    }
    return this.add(physical.medium, { name, deviceNumber, physical, start, sectorCount: count });
  }

  /** The disk with that node or number. It stays, even if it is deleted, until its `release`. */
  obtain(which: string | DeviceNumber): Disk {
    const disk = typeof which === "string" ? this.named(which, this.kernel.fs) : this.numbered(which);
    disk.obtain();
    return disk;
  }

  /** Those that have not been deleted, in order of device number. */
  list(): Disk[] {
    return this.all().filter(({ deleted }) => !deleted);
  }

  /** A physical disk takes its logical disks with it. Each goes, with its node, when it is no longer in use. */
  delete(disk: Disk): void {
    if (!this.list().includes(disk)) throw statusError("INVALID_ID", "there is no such disk to delete");
    for (const member of this.familyOf(disk)) if (member.stage === "present") member.stage = "deleted";
    this.tidy(disk.physical);
  }

  /** @internal A stacked disk comes before those that it writes to. */
  syncAll(): void {
    const present = this.all().filter((disk) => disk.physical === disk && !disk.medium.gone);
    present.sort((left, right) => right.medium.cache.level - left.medium.cache.level);
    runAll(present.map((disk) => () => disk.medium.gone || disk.sync()));
  }

  /** @internal As `obtain`, with the caller's directory and root, and without counting a use. */
  named(path: string, files: FileCalls): Disk {
    const { type, device } = files.stat(path);
    if (type !== "block-device" || !device) throw new DiskwrightError("ENOTBLK", "not a block device", { path });
    return this.numbered(device, path);
  }

  /** @internal The medium was pulled: its disks and volumes go at once, and nothing more is written. */
  vanish({ physical, medium }: Disk): void {
    if (medium.gone) return;
    const volumes = [...medium.volumes];
    const lost =
      volumes.some(({ isChanged }) => isChanged) || [...medium.views].some((view) => view.isModifiedIn(view));
    medium.gone = true;
    for (const member of this.familyOf(physical)) if (member.stage === "present") member.stage = "deleted";
    physical.purge();
    if (lost) this.kernel.print(`${physical.label} is gone, and its unwritten changes are lost\n`);
    this.cache.outsideDriver(() =>
      runAll([
        ...volumes.flatMap((volume) => [
          () => medium.volumes.has(volume) && this.kernel.mounts.forceUnmount(volume),
          () => volume.release(),
        ]),
        () => this.tidy(physical),
      ]),
    );
  }

  /** @internal Writes every change out and removes the disks, in use or not. */
  shutdown(): void {
    const logicalFirst = this.all().sort(
      (left, right) => Number(left.physical === left) - Number(right.physical === right),
    );
    this.cache.outsideDriver(() => runAll(logicalFirst.map((disk) => () => this.remove(disk))));
  }

  private all(): Disk[] {
    const disks = [...this.majors.values()].flatMap((nodes) => [...nodes.disks.values()]);
    return disks.sort(
      ({ deviceNumber: left }, { deviceNumber: right }) => left.major - right.major || left.minor - right.minor,
    );
  }

  /** @internal The disk's logical disks, and last itself. */
  familyOf(disk: Disk): Disk[] {
    return [...this.all().filter((other) => other !== disk && other.physical === disk), disk];
  }

  private numbered({ major, minor }: DeviceNumber, path?: string): Disk {
    const disk = this.majors.get(major)?.disks.get(minor);
    if (disk && !disk.deleted) return disk;
    throw new DiskwrightError("ENXIO", `there is no disk ${major}:${minor}`, { path, status: "INVALID_ID" });
  }

  private driverHost(name: string, readOnly: boolean | undefined): DriverHost {
    // The driver may erase its medium before it has a disk, so what would refuse the disk is asked first.
    this.kernel.requireRunning();
    if (this.all().some((disk) => disk.stage !== "removed" && disk.name === name)) {
      throw new DiskwrightError("EEXIST", "there is a disk of that name", { path: name, status: "UNSATISFIED" });
    }
    return {
      print: (line) => this.kernel.print(`${name}: ${line}\n`),
      create: (driver, { sectorSize, sectorCount }) =>
        this.createPhysical({ name, driver, sectorSize, sectorCount, readOnly }),
    };
  }

  private freeName(stem: string, kind: string): string {
    const taken = new Set(this.all().map((disk) => disk.stage !== "removed" && disk.name));
    const name = Array.from("abcdefghijklmnopqrstuvwxyz", (letter) => `${stem}${letter}`).find(
      (one) => !taken.has(one),
    );
    if (name) return name;
    throw statusError("TOO_MANY", `${stem}a to ${stem}z are taken; give the ${kind} a name`);
  }

  private add(medium: Medium, placement: Placement): Disk {
    const { name, deviceNumber: wanted, physical } = placement;
    this.kernel.requireRunning();
    if (wanted && ![wanted.major, wanted.minor].every((number) => Number.isInteger(number) && number >= 0)) {
      throw statusError("INVALID_NUMBER", `${wanted.major}:${wanted.minor} is not a device number`);
    }
    this.cache.swapOut.start();
    const { major, nodes } = this.nodesFor(wanted?.major ?? physical?.deviceNumber.major, medium.driver);
    let minor = wanted?.minor ?? physical?.deviceNumber.minor ?? 0;
    while (!wanted && nodes.disks.has(minor)) minor++;
    if (nodes.disks.has(minor)) throw statusError("RESOURCE_IN_USE", `there is a disk ${major}:${minor} already`);
    const deviceNumber = { major, minor };
    try {
      if (name !== undefined) this.kernel.io.registerName(name, deviceNumber, "block-device");
    } catch (cause) {
      this.dropIfEmpty(major);
      const code = cause instanceof DiskwrightError ? cause.code : "EINVAL";
      const reason = `the disk's node cannot be made: ${messageOf(cause)}`;
      throw new DiskwrightError(code, reason, { cause, status: "UNSATISFIED" });
    }
    const disk: Disk = new Disk(medium, { ...placement, deviceNumber }, () => this.tidy(disk.physical));
    nodes.disks.set(minor, disk);
    return disk;
  }

  private nodesFor(wanted: number | undefined, driver: BlockDriver): { major: number; nodes: DiskNodes } {
    const existing = wanted === undefined ? undefined : this.majors.get(wanted);
    if (existing) return { major: wanted as number, nodes: existing };
    const nodes = new DiskNodes();
    const { major, end } = this.kernel.io.serveDisks(nodes, driver.name ?? "disk", wanted);
    nodes.end = end;
    this.majors.set(major, nodes);
    return { major, nodes };
  }

  /** Removes those of a medium's disks that are deleted and that nothing keeps. */
  private tidy(physical: Disk): void {
    const { medium } = physical;
    const isKept = (disk: Disk): boolean => {
      if (this.familyOf(disk).some((part) => part !== disk && part.stage !== "removed")) return true;
      return medium.gone ? [...medium.volumes].some(({ view }) => view.disk === disk) : disk.uses > 0;
    };
    this.cache.outsideDriver(() =>
      runAll(this.familyOf(physical).map((disk) => () => disk.deleted && !isKept(disk) && this.remove(disk))),
    );
  }

  private remove(disk: Disk): void {
    const { medium } = disk;
    if (disk.stage === "removed") {
      this.freeNumber(disk);
      return;
    }
    disk.stage = "removed";
    runAll([
      ...disk.views.flatMap((view) => [() => medium.gone || view.sync(), () => view.close()]),
      () => this.removeNode(disk),
      () => this.freeNumber(disk),
      () => disk.physical === disk && this.dismiss(disk),
      () => medium.cache.serve(),
    ]);
  }

  /** The name may have been removed by hand, and given to something else. */
  private removeNode({ name, deviceNumber }: Disk): void {
    const { io } = this.kernel;
    const node = io.names().find(({ path }) => path === name);
    if (node?.major === deviceNumber.major && node.minor === deviceNumber.minor) io.unregisterName(node.path);
  }

  private freeNumber(disk: Disk): void {
    const { major, minor } = disk.deviceNumber;
    const nodes = this.majors.get(major);
    if (nodes?.disks.get(minor) !== disk || nodes.isOpen(minor)) return;
    nodes.disks.delete(minor);
    this.dropIfEmpty(major);
  }

  private dropIfEmpty(major: number): void {
    const nodes = this.majors.get(major);
    if (nodes?.disks.size !== 0) return;
    this.majors.delete(major);
    nodes.end?.();
  }

  private dismiss({ medium, label }: Disk): void {
    medium.gone = true;
    const report = (error: unknown): void => {
      // At a shutdown, a descriptor that it wants to close is closed already.
      if (!hasCode(error, "ENOTTY", "ESHUTDOWN"))
        this.kernel.print(`the driver of ${label} failed: ${messageOf(error)}\n`);
    };
    callBack(() => medium.driver.control?.("deleted"), report);
  }
}
