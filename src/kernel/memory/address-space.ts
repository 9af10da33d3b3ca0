// A kernel's memory: its areas, and the checks that every access passes.

import { DiskwrightError, messageOf, statusError } from "../../base/error.js";
import { formatSize, MiB } from "../../base/size.js";
import { Ram } from "../../wasm/memory.js";
import type { FileCalls } from "../files/file-calls.js";
import type { Kernel } from "../kernel.js";
import type { Task } from "../tasks/task.js";
import type { HeapMemory } from "./block-list.js";
import { Heap } from "./heap.js";
import {
  type Access,
  checkLength,
  fault,
  layoutOf,
  type MemoryLayout,
  type MemoryOptions,
  sizeOption,
} from "./layout.js";
import { MappingCalls } from "./mapping-calls.js";
import { MappingTable } from "./mapping-table.js";
import { Memory } from "./memory.js";
import { PageLocks } from "./page-locks.js";
import { SharedNames } from "./shared-names.js";
import type { Stack } from "./stack.js";
import { StackTable } from "./stack-table.js";

const HEAP_ALIGNMENT = 16;

function fromHost<Result>(bytes: number, ask: () => Result): Result {
  try {
    return ask();
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    const reason = `the host has no room for an address space of ${formatSize(bytes)}: ${messageOf(cause)}`;
    throw new DiskwrightError("ENOMEM", reason, { cause });
  }
}

export class AddressSpace {
  readonly layout: MemoryLayout;
  readonly ram: Ram;
  readonly heap: Heap;
  readonly workspace: Heap;
  readonly stacks: StackTable;
  readonly mappings: MappingTable;
  readonly locks: PageLocks;
  readonly names: SharedNames;
  readonly calls: MappingCalls;
  private readonly kernel: Kernel;
  private readonly heaps = new Set<Heap>();

  constructor(kernel: Kernel, options: MemoryOptions = {}) {
    const layout = layoutOf(options);
    const ram = fromHost(layout.heap.end, () => new Ram(layout.heap.end, layout.mappings.end));
    this.kernel = kernel;
    this.layout = layout;
    this.ram = ram;
    const unchecked: HeapMemory = {
      read32: (address) => ram.view.getUint32(address, true),
      write32: (address, value) => ram.view.setUint32(address, value, true),
      fill: (address, length, value) => ram.fill(address, length, { value, width: 1 }),
      move: (target, source, length) => ram.move(target, source, length),
    };
    const heapIn = (area: "heap" | "workspace"): Heap => {
      const { start, end } = layout[area];
      return this.watch(new Heap(`the ${area}`, unchecked, start, end - start, HEAP_ALIGNMENT));
    };
    this.workspace = heapIn("workspace");
    this.heap = heapIn("heap");
    this.stacks = new StackTable(ram, this.workspace, options.protectStacks ?? false);
    this.mappings = new MappingTable(ram, layout.mappings);
    this.locks = new PageLocks(layout.mappings.end, sizeOption(options, "lockableBytes", layout.mappings.end));
    this.names = new SharedNames(kernel, this.stacks, sizeOption(options, "sharedBytes", 64 * MiB));
    this.calls = new MappingCalls(kernel, this);
  }

  /** For these two, `task` is still being constructed: only `onEnd` and its ID, kind and name may be used at once. */
  allocateStack(task: Task, bytes: number): Stack {
    return this.stacks.allocate(task, bytes);
  }

  viewFor(task: Task | undefined): Memory {
    return new Memory(this, task);
  }

  /**
   * A region's heap, in memory of the user's, which it reaches as code outside any task would. Its blocks start at
   * multiples of `alignment`, and are as long as one. `deleteHeap` ends it.
   */
  createHeap(start: number, length: number, alignment: number): Heap {
    if (!Number.isSafeInteger(alignment) || alignment < 4 || alignment % 4 !== 0) {
      throw statusError("INVALID_SIZE", `a page size must be a multiple of 4 above 0, not ${alignment}`);
    }
    this.requireWritable(start, length);
    const view = this.viewFor(undefined);
    const checked: HeapMemory = {
      requireWritable: () => this.requireWritable(start, length),
      read32: (address) => view.read32(address),
      write32: (address, value) => view.write32(address, value),
      fill: (address, count, value) => view.fill(address, count, value),
      move: (target, source, count) => view.move(target, source, count),
    };
    return this.watch(new Heap("the region", checked, start, length, alignment));
  }

  deleteHeap(heap: Heap): void {
    this.heaps.delete(heap);
  }

  /** Throws `EFAULT` unless code outside any task could read and write all of the range. */
  requireWritable(start: number, length: number): void {
    this.check(undefined, start, length, "write");
    this.check(undefined, start, length, "read");
  }

  /** After this, `ram` holds what the task may read at the range. */
  load(task: Task | undefined, address: number, length: number): void {
    this.check(task, address, length, "read");
    if (address + length > this.layout.mappings.start) this.mappings.load(address, address + length);
  }

  /** `change` must set every byte of the range in `ram`, and cannot fail. */
  store(task: Task | undefined, address: number, length: number, change: () => void): void {
    this.check(task, address, length, "write");
    if (length === 0) return;
    if (address + length > this.layout.mappings.start) this.mappings.store(address, address + length, change);
    else change();
    for (const heap of this.heaps) heap.noteStore(address, address + length);
  }

  /** Gives memory to the mapping area as far as `end`. It doubles, as each step may cost a garbage collection. */
  extend(end: number): void {
    const { ram, layout } = this;
    if (end <= ram.bytes.length) return;
    fromHost(end, () => ram.extend(Math.min(layout.mappings.end, Math.max(end, 2 * ram.bytes.length))));
  }

  /** Where a caller's identity and mask are kept. */
  filesOf(task: Task | undefined): FileCalls {
    return (task ?? this.kernel).fs;
  }

  shutdown(): void {
    this.calls.shutdown();
  }

  private check(task: Task | undefined, start: number, length: number, access: Access): void {
    const { workspace, mappings } = this.layout;
    if (!Number.isInteger(start) || start < 0) throw fault(access, start, "it is not an address");
    if (checkLength(length) === 0) return;
    if (start >= mappings.end) throw fault(access, start, "it is outside the address space");
    const end = start + length;
    if (start < workspace.end && end > workspace.start) {
      this.stacks.check(task, Math.max(start, workspace.start), Math.min(end, workspace.end), access);
    }
    if (end > mappings.start) this.mappings.check(Math.max(start, mappings.start), end, access);
  }

  private watch(heap: Heap): Heap {
    this.heaps.add(heap);
    return heap;
  }
}
