// A task: an async function that takes turns with the others, and what it owns.

import { DiskwrightError, statusError } from "../../base/error.js";
import { checkDuration } from "../clock.js";
import type { FileCalls } from "../files/file-calls.js";
import type { Memory } from "../memory/memory.js";
import type { Stack } from "../memory/stack.js";
import { describeObject, type KernelObject, type ObjectTable, staleObject } from "../objects/object-table.js";
import { callBack } from "../thenable.js";
import type { Scheduler } from "./scheduler.js";

export type TaskEntry<Result = unknown> = (task: Task) => Result | Promise<Result>;

export type TaskState = "dormant" | "ready" | "running" | "waiting" | "suspended" | "ended";

export interface WaitOptions {
  /** In milliseconds, after which the wait fails with `ETIMEDOUT`. With 0 it fails at once, with `EAGAIN`. */
  timeout?: number | undefined;
}

/** What a task waits for. */
export interface Wait {
  /** Such as `time`, `semaphore` or `buffer`. */
  readonly reason: string;
  readonly object?: KernelObject | undefined;
}

/** @internal Only the first call of either counts. */
export interface Waker<Value> {
  resolve(value: Value): void;
  reject(error: unknown): void;
}

/** @internal What a task needs of its kernel. */
export interface TaskHost {
  readonly scheduler: Scheduler;
  readonly objects: ObjectTable;
  equip(task: Task): { stack: Stack; memory: Memory; fs: FileCalls };
  announce(event: "start" | "begin" | "exit" | "delete", task: Task): void;
  /** `heard` says that someone waits for the task's result, and so will learn of it. */
  failed(task: Task, error: unknown, heard: boolean): void;
}

type Outcome = { value: unknown } | { error: unknown };

const OUTSIDE: Wait = { reason: "promise" };

export function checkPriority(priority: number): number {
  if (Number.isInteger(priority) && priority >= 1 && priority <= 255) return priority;
  throw statusError("INVALID_PRIORITY", `a priority runs from 1, the most urgent, to 255; ${priority} is none`);
}

export class Task<Result = unknown> implements KernelObject {
  readonly id: number;
  readonly kind: "task" | "thread" | "idle";
  readonly name: string;
  /** The file system calls, with this task's directory, root and identity. */
  readonly fs: FileCalls;
  /** The address space, with this task's rights. */
  readonly memory: Memory;
  readonly stack: Stack;
  /** @internal Each gives a priority that a lock which the task holds lends to it. */
  readonly loans = new Set<() => number>();
  /** @internal */
  suspended = false;
  private readonly host: TaskHost;
  private readonly cleanUps = new Set<() => void>();
  private readonly joiners: ((outcome: Outcome) => void)[] = [];
  private ownPriority: number;
  private currentPriority: number;
  private started = false;
  /** From the call of its entry until that settles. */
  private underWay = false;
  /** How its own code ended, which stands even if a hook that hears of that deletes it. */
  private verdict: Outcome | undefined;
  private outcome: Outcome | undefined;
  /** It ended while its code was on the way, which goes on until its next wait. */
  private cutShort = false;
  private pending: (Wait & { interrupt(): void; disarm(): void }) | undefined;
  private continuation: (() => void) | undefined;
  private usedTime = 0;

  /** @internal */
  constructor(host: TaskHost, id: number, kind: Task["kind"], name: string, priority: number) {
    this.host = host;
    this.id = id;
    this.kind = kind;
    this.name = name;
    this.ownPriority = this.currentPriority = checkPriority(priority);
    ({ stack: this.stack, memory: this.memory, fs: this.fs } = host.equip(this));
  }

  get state(): TaskState {
    const { scheduler } = this.host;
    if (this.outcome) return "ended";
    if (this.kind === "idle") return scheduler.running ? "ready" : "running";
    if (!this.started) return "dormant";
    if (scheduler.running === this) return "running";
    if (this.suspended) return "suspended";
    return scheduler.isReady(this) ? "ready" : "waiting";
  }

  get waitingFor(): Wait | undefined {
    if (this.pending) return { reason: this.pending.reason, object: this.pending.object };
    return this.state === "waiting" ? OUTSIDE : undefined;
  }

  /** From 1, the most urgent, to 255. A lock that the task holds may have raised it above `basePriority`. */
  get priority(): number {
    return this.currentPriority;
  }

  get basePriority(): number {
    return this.ownPriority;
  }

  /** The milliseconds for which it has had the processor. */
  get cpuTime(): number {
    const { scheduler } = this.host;
    if (this.kind === "idle") return scheduler.idleTime;
    return this.usedTime + (scheduler.running === this ? scheduler.sinceSwitch : 0);
  }

  setPriority(priority: number): void {
    this.requireAlive();
    this.ownPriority = checkPriority(priority);
    this.reprioritise();
  }

  /** Makes it ready. `entry` is called when its turn comes, and the task ends with it. */
  start(entry: TaskEntry<Result>): void {
    this.requireAlive();
    if (typeof entry !== "function") throw statusError("INVALID_ADDRESS", "a task's entry must be a function");
    if (this.started) throw statusError("INCORRECT_STATE", `${describeObject(this)} has been started already`);
    this.started = true;
    this.continuation = () => void this.run(entry);
    this.host.scheduler.makeReady(this);
    this.host.announce("start", this);
  }

  /** A task that suspends itself stops at its next wait. */
  suspend(): void {
    this.requireAlive();
    if (this.suspended) throw statusError("ALREADY_SUSPENDED", `${describeObject(this)} is suspended already`);
    this.suspended = true;
  }

  resume(): void {
    this.requireAlive();
    if (!this.suspended) throw statusError("INCORRECT_STATE", `${describeObject(this)} is not suspended`);
    this.suspended = false;
    this.host.scheduler.reconsider();
  }

  /** If the task is waiting, its wait fails with `EINTR`. */
  interrupt(): void {
    this.pending?.interrupt();
  }

  /** It never runs again, not even its `finally` blocks. What it holds is given back. */
  delete(): void {
    this.requireAlive();
    this.end(this.verdict ?? { error: new DiskwrightError("ECANCELED", `${describeObject(this)} was deleted`) });
  }

  /** What its entry returns or throws. Another task waits for that with `task.wait(other.join())`. */
  join(): Promise<Result> {
    return new Promise((resolve, reject) => {
      const settle = (outcome: Outcome): void =>
        "error" in outcome ? reject(outcome.error) : resolve(outcome.value as Result);
      if (this.outcome) settle(this.outcome);
      else this.joiners.push(settle);
    });
  }

  /** Runs `cleanUp` when the task ends in any way, the latest first. The result calls that off. */
  onEnd(cleanUp: () => void): () => void {
    if (this.outcome) throw staleObject(this);
    const entry = (): void => cleanUp();
    this.cleanUps.add(entry);
    return () => this.cleanUps.delete(entry);
  }

  async sleep(milliseconds: number): Promise<void> {
    if (checkDuration(milliseconds) === 0) return this.yield();
    const { clock } = this.host.scheduler;
    return this.block({ reason: "time" }, {}, ({ resolve }) => clock.alarm(clock.monotonic() + milliseconds, resolve));
  }

  /** Lets every ready task that is at least as urgent run first. */
  yield(): Promise<void> {
    return this.block({ reason: "turn" }, {}, ({ resolve }) => void resolve());
  }

  /** For a long loop: yields only if a more urgent task is ready, or the host's event loop is due a turn. */
  checkpoint(): Promise<void> | undefined {
    return this.host.scheduler.shouldYield(this) ? this.yield() : undefined;
  }

  /** Waits for something that is not the kernel's, and then for the task's turn. */
  wait<Value>(promise: PromiseLike<Value>, options: WaitOptions = {}): Promise<Value> {
    const settled = Promise.resolve(promise);
    // If the wait is refused, nobody else is left to hear of the promise's failure.
    settled.catch(() => undefined);
    return this.block(OUTSIDE, options, ({ resolve, reject }) => void settled.then(resolve, reject));
  }

  /**
   * @internal Every wait. `arm` arranges for the waker to be called, and may return what undoes that:
   * it is run however the wait ends. The promise settles when the task next has the processor.
   */
  block<Value>(
    wait: Wait,
    { timeout }: WaitOptions,
    arm: (waker: Waker<Value>) => (() => void) | undefined,
  ): Promise<Value> {
    return new Promise((resolve, reject) => {
      if (this.cutShort) return;
      this.requireAbleToWait();
      const subject = (): string => (wait.object ? describeObject(wait.object) : `a ${wait.reason}`);
      if (timeout !== undefined && checkDuration(timeout) === 0) {
        throw statusError("UNSATISFIED", `${describeObject(this)} would have to wait for ${subject()}`);
      }
      const { scheduler } = this.host;
      // The switch comes first, as it may find the stack blown and end the task.
      scheduler.withdraw(this);
      if (this.outcome) return;

      const undo: ((() => void) | undefined)[] = [];
      const disarm = (): void => {
        for (const step of undo.splice(0)) step?.();
      };
      const wake = (continuation: () => void): void => {
        if (this.pending !== pending) return;
        this.pending = undefined;
        this.continuation = continuation;
        disarm();
        scheduler.makeReady(this);
      };
      const fail = (error: unknown): void => wake(() => reject(error));
      // Not spread: V8 would make a new hidden class for every wait, in its old generation.
      const pending = {
        reason: wait.reason,
        object: wait.object,
        disarm,
        interrupt: () => fail(new DiskwrightError("EINTR")),
      };
      this.pending = pending;
      if (timeout !== undefined && timeout !== Number.POSITIVE_INFINITY) {
        const expire = (): void => fail(statusError("TIMEOUT", `${subject()} did not come within ${timeout} ms`));
        undo.push(scheduler.clock.alarm(scheduler.clock.monotonic() + timeout, expire));
      }
      try {
        undo.push(arm({ resolve: (value) => wake(() => resolve(value)), reject: fail }));
      } catch (error) {
        fail(error);
      }
      if (this.pending !== pending) disarm();
    });
  }

  /** @internal For a call that may wait, before it takes anything in the task's name. */
  requireAbleToWait(): void {
    this.requireAlive();
    if (this.started && !this.pending && !this.continuation) return;
    const state = this.started ? "is waiting already" : "has not been started";
    throw new DiskwrightError(
      "EDEADLK",
      `${describeObject(this)} ${state}: a task waits itself, for one thing at a time`,
    );
  }

  /** @internal As `requireAbleToWait`, but a task that was deleted on its way here gets a wait that never ends. */
  refuseWait(object?: KernelObject): Promise<never> | undefined {
    if (this.cutShort) return new Promise(() => undefined);
    this.requireAbleToWait();
    if (object) this.host.objects.require(object);
    return undefined;
  }

  /** @internal After a change to what its loans give. It is passed on to whoever the task waits for. */
  reprioritise(): void {
    const priority = Math.min(this.ownPriority, ...Array.from(this.loans, (loan) => loan()));
    if (priority === this.currentPriority) return;
    this.currentPriority = priority;
    (this.pending?.object as { holder?: Task } | undefined)?.holder?.reprioritise();
  }

  /** @internal */
  proceed(): void {
    const { continuation } = this;
    this.continuation = undefined;
    continuation?.();
  }

  /** @internal */
  switchedOut(milliseconds: number): void {
    this.usedTime += milliseconds;
    if (!this.outcome) this.checkStack();
  }

  /** @internal Ends the task if its stack is blown. */
  checkStack(): void {
    const error = this.stack.damage();
    if (!error) return;
    this.verdict = { error };
    this.host.failed(this, error, false);
    this.end(this.verdict);
  }

  /** @internal Those that are left: one may call off another, as releasing a mutex does, or shut the kernel down. */
  runCleanUps(): void {
    for (const cleanUp of [...this.cleanUps].reverse()) {
      if (this.cleanUps.delete(cleanUp)) callBack(cleanUp, (error) => this.host.failed(this, error, false));
    }
  }

  private async run(entry: TaskEntry<Result>): Promise<void> {
    let outcome: Outcome;
    this.underWay = true;
    try {
      this.host.announce("begin", this);
      if (this.outcome) return;
      outcome = { value: await entry(this) };
    } catch (error) {
      outcome = { error };
    }
    this.underWay = false;
    if (!this.outcome) this.checkStack();
    if (this.outcome) return;
    this.verdict = outcome;
    if ("error" in outcome) this.host.failed(this, outcome.error, this.joiners.length > 0);
    else this.host.announce("exit", this);
    this.end(outcome);
  }

  private end(outcome: Outcome): void {
    if (this.outcome) return;
    this.cutShort = this.underWay && !this.pending && !this.continuation;
    this.outcome = outcome;
    const { pending } = this;
    this.pending = this.continuation = undefined;
    pending?.disarm();
    this.host.scheduler.withdraw(this);
    this.host.announce("delete", this);
    this.runCleanUps();
    this.stack.release();
    this.host.objects.remove(this);
    for (const settle of this.joiners.splice(0)) settle(outcome);
  }

  private requireAlive(): void {
    if (this.outcome) throw staleObject(this);
    if (this.kind === "idle") throw statusError("INCORRECT_STATE", "the idle task cannot be controlled");
  }
}
