// The entry point `diskwright/kernel`, as a browser gets it. What is exported here stays for good.
//
// A type has a name here if a program implements it, keeps it or passes it about. docs/kernel/exports.md lists them.

export { DiskwrightError, type ErrorCode, type Status } from "./base/error.js";
export type { DeviceNumber, GenericNode } from "./fs/special.js";
export type { BlockDriver, BlockRequest, BlockSegment, RequestStatus } from "./kernel/block/block-driver.js";
export type { Disk } from "./kernel/block/disk.js";
export type { DiskBuffer } from "./kernel/block/disk-buffer.js";
export { type KernelClock, ManualClock } from "./kernel/clock.js";
export type { FileCalls, FileStatus, MountRequest } from "./kernel/files/file-calls.js";
export type { MountedFileSystem, MountType } from "./kernel/files/mount-type.js";
export type { FstabEntry } from "./kernel/fstab.js";
export type { Driver } from "./kernel/io/driver.js";
export type { Terminal } from "./kernel/io/terminal.js";
export { Kernel, type KernelOptions } from "./kernel/kernel.js";
export type { MediaListener, MediaNotice, MediaWorker } from "./kernel/media/events.js";
export { mediaPaths } from "./kernel/media/paths.js";
export type { Heap } from "./kernel/memory/heap.js";
export { PAGE_BYTES } from "./kernel/memory/layout.js";
export type { Memory } from "./kernel/memory/memory.js";
export type { MessageQueue } from "./kernel/objects/message-queue.js";
export type { KernelObject } from "./kernel/objects/object-table.js";
export type { MemoryPartition } from "./kernel/objects/partition.js";
export type { Period } from "./kernel/objects/period.js";
export type { Region } from "./kernel/objects/region.js";
export type { Semaphore } from "./kernel/objects/semaphore.js";
export type { DiskPartition, DiskPartitionTable } from "./kernel/partitions/disk-partition.js";
export type { ExtensionHooks } from "./kernel/tasks/extension.js";
export type { Task, TaskEntry } from "./kernel/tasks/task.js";
export type { TaskOptions } from "./kernel/tasks/task-manager.js";
export type { RunResult } from "./shell/captured-run.js";
export type { ShellCommand } from "./shell/command.js";
export type { CommandContext } from "./shell/context.js";
export type { CryptFormat } from "./shell/login/passwords.js";
export type { LoginCheck } from "./shell/login/prompt.js";
export type { Session, SessionOptions } from "./shell/session/session.js";
export { Shell, type ShellOptions } from "./shell/shell.js";
