// Makes tasks and threads, tells the extensions about them, and keeps account of the processor.

import { messageOf, statusError } from "../../base/error.js";
import { KiB } from "../../base/size.js";
import type { Kernel } from "../kernel.js";
import { describeObject } from "../objects/object-table.js";
import { callBack, catchIfPromise } from "../thenable.js";
import { Extension, type ExtensionHooks } from "./extension.js";
import { Scheduler, type SchedulerStatistics } from "./scheduler.js";
import { Task, type TaskEntry, type TaskHost } from "./task.js";

export interface TaskOptions {
  name: string;
  /** From 1, the most urgent, to 255; 100 by default. */
  priority?: number | undefined;
  /** 8 KiB by default. */
  stackBytes?: number | undefined;
  /** The task whose directory, root, mask and identity it starts with. By default, those of `kernel.fs`. */
  parent?: Task | undefined;
  /** @internal The kernel's own, which no limit counts. */
  system?: boolean | undefined;
}

/** A task that the kernel starts as it boots. */
export interface InitTask extends Omit<TaskOptions, "parent"> {
  entry: TaskEntry;
  /** It is started as a POSIX thread. */
  thread?: boolean | undefined;
}

export interface CpuUsage {
  /** Milliseconds since the last reset. */
  readonly elapsed: number;
  /** Those that still exist, with their milliseconds since then. */
  readonly tasks: readonly { readonly task: Task; readonly time: number }[];
}

export const DEFAULT_PRIORITY = 100;
export const DEFAULT_STACK_BYTES = 8 * KiB;

type Services = Pick<Kernel, "clock" | "objects" | "space" | "mounts" | "fs" | "print" | "requireRunning">;

export class TaskManager {
  /** @internal It stands for the time in which no task runs. */
  readonly idle: Task;
  /** @internal */
  readonly scheduler: Scheduler;
  private readonly kernel: Services;
  /** In the order in which they were made. */
  private readonly extensions = new Set<Extension>();
  private usageBase: { start: number; times: WeakMap<Task, number> };
  private previous: Task;

  /** @internal */
  constructor(kernel: Services) {
    this.kernel = kernel;
    this.scheduler = new Scheduler(kernel.clock, (next) => this.dispatching(next as Task));
    this.usageBase = { start: kernel.clock.monotonic(), times: new WeakMap() };
    this.idle = this.previous = this.make("idle", { name: "IDLE", priority: 255, stackBytes: 4 * KiB, system: true });
  }

  /** @internal The task that has the processor. */
  get running(): Task | undefined {
    return this.scheduler.running as Task | undefined;
  }

  get statistics(): SchedulerStatistics {
    return this.scheduler.statistics;
  }

  /** A dormant task, which `start` sets going. */
  create<Result = unknown>(options: TaskOptions): Task<Result> {
    return this.make("task", options);
  }

  spawn<Result>(options: TaskOptions, entry: TaskEntry<Result>): Task<Result> {
    return this.launch("task", options, entry);
  }

  /** A POSIX thread: a task in all but its kind, its IDs and its limit. */
  spawnThread<Result>(options: TaskOptions, entry: TaskEntry<Result>): Task<Result> {
    return this.launch("thread", options, entry);
  }

  /** Tasks and threads, with the idle task, in order of ID. */
  list(): Task[] {
    return this.kernel.objects.list().filter((object) => object instanceof Task);
  }

  addExtension(name: string, hooks: ExtensionHooks): Extension {
    const { objects } = this.kernel;
    if (typeof hooks !== "object" || hooks === null) throw statusError("INVALID_ADDRESS", "an extension needs hooks");
    return objects.add("extension", name, (id) => new Extension(objects, this.extensions, id, name, hooks));
  }

  cpuUsage(): CpuUsage {
    const { start, times } = this.usageBase;
    const tasks = this.list().map((task) => ({ task, time: task.cpuTime - (times.get(task) ?? 0) }));
    return { elapsed: this.kernel.clock.monotonic() - start, tasks };
  }

  resetCpuUsage(): void {
    const start = this.kernel.clock.monotonic();
    this.usageBase = { start, times: new WeakMap(this.list().map((task) => [task, task.cpuTime])) };
  }

  private launch<Result>(kind: Task["kind"], options: TaskOptions, entry: TaskEntry<Result>): Task<Result> {
    const task = this.make<Result>(kind, options);
    try {
      task.start(entry);
    } catch (error) {
      task.delete();
      throw error;
    }
    return task;
  }

  private make<Result>(kind: Task["kind"], options: TaskOptions): Task<Result> {
    this.kernel.requireRunning();
    const { name, priority = DEFAULT_PRIORITY, system } = options;
    if (options.parent) this.kernel.objects.require(options.parent);
    const host = this.hostFor(options);
    const task = this.kernel.objects.add(kind, name, (id) => new Task<Result>(host, id, kind, name, priority), system);
    for (const extension of [...this.extensions]) {
      let refusal: { cause?: unknown } | undefined;
      try {
        const answer: unknown = extension.hooks.create?.(task);
        if (answer === false) refusal = {};
        catchIfPromise(answer, (error) => this.report(extension, error));
      } catch (cause) {
        refusal = { cause };
      }
      if (!refusal) continue;
      if (task.state !== "ended") task.delete();
      throw statusError("UNSATISFIED", `${describeObject(extension)} refused the new task ${name}`, refusal);
    }
    return task;
  }

  private hostFor({ stackBytes = DEFAULT_STACK_BYTES, parent }: TaskOptions): TaskHost {
    const { kernel } = this;
    return {
      scheduler: this.scheduler,
      objects: kernel.objects,
      equip: (task) => ({
        stack: kernel.space.allocateStack(task, stackBytes),
        memory: kernel.space.viewFor(task),
        fs: kernel.mounts.callsFor(task, parent?.fs ?? kernel.fs),
      }),
      // As in RTEMS, what was set up first is taken down last.
      announce: (event, task) => this.tell((hooks) => hooks[event]?.(task), event === "delete"),
      failed: (task, error, heard) => {
        if (!heard) this.report(task, error);
        this.tell((hooks) => hooks.fatal?.(task, error), true);
      },
    };
  }

  private dispatching(next: Task): void {
    // Another task may have written over this one's guard.
    next.checkStack();
    const { previous } = this;
    if (next.state === "ended" || next === previous) return;
    this.previous = next;
    this.tell((hooks) => hooks.switch?.(previous, next));
  }

  /** A hook that throws is reported, and stops nothing. */
  private tell(call: (hooks: ExtensionHooks) => void, lastFirst = false): void {
    if (this.extensions.size === 0) return;
    for (const extension of lastFirst ? [...this.extensions].reverse() : [...this.extensions]) {
      callBack(
        () => call(extension.hooks),
        (error) => this.report(extension, error),
      );
    }
  }

  private report(culprit: Task | Extension, error: unknown): void {
    this.kernel.print(`${describeObject(culprit)} failed: ${messageOf(error)}\n`);
  }
}
