// One simulated board: its parts, the order in which they boot, and the order in which they stop.

import { DiskwrightError } from "../base/error.js";
import { runAll } from "../base/steps.js";
import type { Environment } from "../fs/file-system.js";
import { type EnvironmentOptions, environmentOf } from "../image/environment.js";
import { type DiskOptions, DiskTable } from "./block/disk-table.js";
import { checkInstant, checkLapse, hostClock, type KernelClock, ManualClock } from "./clock.js";
import { checkKeys } from "./files/arguments.js";
import type { FileCalls } from "./files/file-calls.js";
import { type MountOptions, MountTable } from "./files/mount-table.js";
import { type FstabEntry, type FstabResult, fsmount } from "./fstab.js";
import { IoManager, type IoOptions } from "./io/io-manager.js";
import { type Limits, limitsOf } from "./limits.js";
import { MediaManager, type MediaOptions } from "./media/media-manager.js";
import { AddressSpace } from "./memory/address-space.js";
import type { Heap } from "./memory/heap.js";
import type { MemoryOptions } from "./memory/layout.js";
import type { Memory } from "./memory/memory.js";
import { Network, type NetworkOptions } from "./network/network.js";
import { MessageQueue, type MessageQueueOptions } from "./objects/message-queue.js";
import { ObjectTable } from "./objects/object-table.js";
import { MemoryPartition, type MemoryPartitionOptions } from "./objects/partition.js";
import { Period } from "./objects/period.js";
import { Region, type RegionOptions } from "./objects/region.js";
import { Semaphore, type SemaphoreOptions } from "./objects/semaphore.js";
import { PartitionManager } from "./partitions/partition-manager.js";
import type { ExtensionHooks } from "./tasks/extension.js";
import type { Task, TaskEntry } from "./tasks/task.js";
import { type InitTask, TaskManager, type TaskOptions } from "./tasks/task-manager.js";
import { VolumeManager } from "./volumes/volume-manager.js";

export interface KernelOptions
  extends DiskOptions,
    EnvironmentOptions,
    IoOptions,
    MediaOptions,
    MountOptions,
    NetworkOptions {
  /** The host's by default. */
  clock?: KernelClock | undefined;
  limits?: Partial<Limits> | undefined;
  memory?: MemoryOptions | undefined;
  /** By name. They see every task but the idle task. */
  extensions?: Readonly<Record<string, ExtensionHooks>> | undefined;
  /** They start once the constructor has returned. */
  initTasks?: readonly InitTask[] | undefined;
}

const OPTION_NAMES: readonly (keyof KernelOptions)[] = [
  "clock",
  "limits",
  "memory",
  "cache",
  "ramDisks",
  "drivers",
  "console",
  "rootFileSystem",
  "media",
  "initTasks",
  "extensions",
  "network",
  "timezone",
  "codepage",
  "byteOrder",
];

export class Kernel implements Disposable {
  readonly clock: KernelClock;
  readonly limits: Readonly<Limits>;
  /** @internal */
  readonly initTasks: readonly InitTask[];
  /** The environment: one for all tasks, as in RTEMS. */
  readonly variables = new Map<string, string>();
  readonly objects: ObjectTable;
  readonly tasks: TaskManager;
  /** The address space, as code outside any task sees it. */
  readonly memory: Memory;
  readonly heap: Heap;
  /** The kernel's own heap, for stacks and messages. */
  readonly workspace: Heap;
  /** The file system calls, for code outside any task. */
  readonly fs: FileCalls;
  readonly mounts: MountTable;
  readonly io: IoManager;
  readonly disks: DiskTable;
  readonly partitionTables: PartitionManager;
  readonly volumes: VolumeManager;
  readonly media: MediaManager;
  /** @internal */
  readonly network: Network;
  /** @internal */
  readonly space: AddressSpace;
  /** @internal */
  readonly environment: Environment;
  private timeOffset = 0;
  private stopped = false;

  constructor(options: KernelOptions = {}) {
    checkKeys(options, "a kernel's set of options", OPTION_NAMES);
    this.clock = options.clock ?? hostClock;
    this.limits = limitsOf(options.limits);
    this.environment = environmentOf(options);
    this.initTasks = [...(options.initTasks ?? [])];
    this.objects = new ObjectTable(this.limits);
    // Each part may use those before it as it boots, and any of them afterwards.
    this.space = new AddressSpace(this, options.memory);
    this.memory = this.space.viewFor(undefined);
    this.heap = this.space.heap;
    this.workspace = this.space.workspace;
    this.mounts = new MountTable(this, options);
    this.fs = this.mounts.callsFor(undefined, undefined);
    this.tasks = new TaskManager(this);
    for (const [name, hooks] of Object.entries(options.extensions ?? {})) this.tasks.addExtension(name, hooks);
    this.io = new IoManager(this, options);
    this.io.boot();
    this.mounts.openStandardStreams();
    this.disks = new DiskTable(this, options);
    this.partitionTables = new PartitionManager(this);
    this.volumes = new VolumeManager(this, options);
    this.media = new MediaManager(this, options);
    this.network = new Network(this, options);
    this.startApplication();
  }

  /** The time of day, in milliseconds since 1970: what files are stamped with. */
  now(): number {
    return this.clock.now() + this.timeOffset;
  }

  /** It changes this kernel's time of day alone, and no wait gets longer or shorter. */
  setTime(instant: number): void {
    this.timeOffset = checkInstant(instant) - this.clock.now();
  }

  /** Writes to the console. It never fails, so it can report any failure. */
  print(text: string): void {
    this.io.print(text);
  }

  /** Mounts each entry of a table, and makes its mount point first. Reports go to the console. */
  mountAll(entries: readonly FstabEntry[]): FstabResult {
    return fsmount(this.fs, entries, (line) => this.print(`${line}\n`));
  }

  /** Runs `entry` as a task, and gives what it returns or throws. */
  async run<Result>(entry: TaskEntry<Result>, options: Partial<TaskOptions> = {}): Promise<Result> {
    return this.tasks.spawn({ ...options, name: options.name ?? "MAIN" }, entry).join();
  }

  createSemaphore(options: SemaphoreOptions): Semaphore {
    return this.objects.add("semaphore", options.name, (id) => new Semaphore(this.objects, this.clock, id, options));
  }

  createMessageQueue(options: MessageQueueOptions): MessageQueue {
    return this.objects.add("message-queue", options.name, (id) => new MessageQueue(this, id, options));
  }

  createRegion(options: RegionOptions): Region {
    return this.objects.add("region", options.name, (id) => new Region(this, id, options));
  }

  createMemoryPartition(options: MemoryPartitionOptions): MemoryPartition {
    return this.objects.add("partition", options.name, (id) => new MemoryPartition(this, id, options));
  }

  createPeriod({ name, owner }: { name: string; owner: Task }): Period {
    return this.objects.add("period", name, (id) => new Period(this.objects, this.clock, id, name, owner));
  }

  /** Resolves when no task can run. */
  idle(): Promise<void> {
    return this.tasks.scheduler.idle();
  }

  /** Lets time pass and the tasks run. A `ManualClock` is moved from each alarm to the next, without delay. */
  async elapse(milliseconds: number): Promise<void> {
    const { clock } = this;
    const end = clock.monotonic() + checkLapse(milliseconds);
    if (clock instanceof ManualClock) {
      for (await this.idle(); clock.nextAlarm <= end; await this.idle()) clock.advanceTo(clock.nextAlarm);
      clock.advanceTo(end);
    } else {
      await new Promise<void>((resolve) => clock.alarm(end, resolve));
      await this.idle();
    }
  }

  /** Deletes the tasks, and writes every change out. If a step fails, the rest are still done before it throws. */
  shutdown(): void {
    if (this.stopped) return;
    this.stopped = true;
    runAll([
      // Tasks give back their buffers; mappings write to files, files to disks, and disks to drivers.
      ...this.tasks.list().map((task) => () => {
        if (task.state === "ended") task.runCleanUps();
        else if (task.kind !== "idle") task.delete();
      }),
      () => this.space.shutdown(),
      // A disk may live in a file, and must be written while that is still open.
      () => this.disks.syncAll(),
      () => this.mounts.shutdown(),
      () => this.disks.shutdown(),
      () => this.io.shutdown(),
    ]);
  }

  [Symbol.dispose](): void {
    this.shutdown();
  }

  /** @internal */
  get isRunning(): boolean {
    return !this.stopped;
  }

  /** @internal */
  requireRunning(): void {
    if (this.stopped) throw new DiskwrightError("ESHUTDOWN", "the kernel has been shut down");
  }

  private startApplication(): void {
    try {
      this.io.initializeConfigured();
      for (const { entry, thread, ...options } of this.initTasks)
        this.tasks[thread ? "spawnThread" : "spawn"](options, entry);
    } catch (error) {
      // Nobody gets this kernel, so none of its tasks may run.
      this.shutdown();
      throw error;
    }
  }
}
