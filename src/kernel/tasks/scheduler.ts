// Decides who has the processor, and charges for it.
//
// 1. A task runs until it waits. Then the most urgent ready task runs; among equals, the first to be ready.
// 2. Nothing is ambient. A call that depends on who makes it is given the task, so code outside any task
//    can never be taken for one, whenever the host runs it.
// 3. A task that awaits something foreign cannot tell us. The next turn of the event loop finds it
//    still "running", and gives the processor to the others.

import { nextTurn } from "../../base/job.js";
import type { KernelClock } from "../clock.js";
import { type Durations, NO_DURATIONS, tally } from "./tally.js";

/** What the scheduler needs of a task. */
export interface Runnable {
  readonly priority: number;
  readonly suspended: boolean;
  /** It has the processor now, unless it has ended meanwhile. */
  proceed(): void;
  /** It has lost the processor, after having it for so long. */
  switchedOut(milliseconds: number): void;
}

interface Ready {
  readonly task: Runnable;
  readonly since: number;
}

export interface SchedulerStatistics {
  /** From getting the processor to giving it up: for so long, no other task could run. */
  readonly runs: Durations;
  /** From being ready to getting the processor. */
  readonly delays: Durations;
}

/** Tasks that keep each other busy for this long, by the host's time, pause for its signals, timers and input. */
const TURN_MILLISECONDS = 10;

export class Scheduler {
  readonly clock: KernelClock;
  running: Runnable | undefined;
  private readonly onDispatch: (next: Runnable) => void;
  /** In the order in which they became ready. It changes at every switch, so it is no `Map`: see `Watchers`. */
  private readonly ready: Ready[] = [];
  private readonly idleWaiters: (() => void)[] = [];
  private runs = NO_DURATIONS;
  private delays = NO_DURATIONS;
  private idleTotal = 0;
  private lastSwitch: number;
  private dispatchPending = false;
  /** Set while a look at the next turn is pending. */
  private turnStart: number | undefined;

  constructor(clock: KernelClock, onDispatch: (next: Runnable) => void) {
    this.clock = clock;
    this.onDispatch = onDispatch;
    this.lastSwitch = clock.monotonic();
  }

  get statistics(): SchedulerStatistics {
    return { runs: this.runs, delays: this.delays };
  }

  /** How long the running task has had the processor, or nobody has. */
  get sinceSwitch(): number {
    return this.clock.monotonic() - this.lastSwitch;
  }

  get idleTime(): number {
    return this.idleTotal + (this.running ? 0 : this.sinceSwitch);
  }

  isReady(task: Runnable): boolean {
    return this.ready.some((entry) => entry.task === task);
  }

  makeReady(task: Runnable): void {
    this.ready.push({ task, since: this.clock.monotonic() });
    this.reconsider();
  }

  /** The task neither runs nor is ready any more. */
  withdraw(task: Runnable): void {
    this.leaveReady(task);
    if (this.running !== task) return;
    const duration = this.switchTo(undefined);
    this.runs = tally(this.runs, duration);
    task.switchedOut(duration);
    this.reconsider();
  }

  /** Whether a preemptive kernel would have taken the processor from the task by now, or the host needs a turn. */
  shouldYield(task: Runnable): boolean {
    if (this.running !== task || task.suspended || this.turnIsOver()) return true;
    return (this.mostUrgent()?.task.priority ?? task.priority) < task.priority;
  }

  reconsider(): void {
    if (this.running || this.dispatchPending) return;
    this.dispatchPending = true;
    queueMicrotask(this.dispatch);
  }

  idle(): Promise<void> {
    this.reconsider();
    return new Promise((resolve) => this.idleWaiters.push(resolve));
  }

  private readonly dispatch = (): void => {
    this.dispatchPending = false;
    if (this.running || this.turnIsOver()) return;
    const chosen = this.mostUrgent();
    if (!chosen) {
      // A promise that has settled may be about to wake a task, so only the end of the turn can tell.
      if (this.idleWaiters.length > 0) this.watchTurn();
      return;
    }
    this.watchTurn();
    const { task: next, since } = chosen;
    this.leaveReady(next);
    this.idleTotal += this.switchTo(next);
    this.delays = tally(this.delays, this.lastSwitch - since);
    this.onDispatch(next);
    if (!next.suspended) next.proceed();
    else if (this.running === next) {
      // A hook has suspended it.
      this.makeReady(next);
      this.switchTo(undefined);
      this.reconsider();
    }
  };

  private watchTurn(): void {
    if (this.turnStart !== undefined) return;
    this.turnStart = performance.now();
    void nextTurn().then(() => {
      this.turnStart = undefined;
      if (this.running) this.withdraw(this.running);
      if (this.mostUrgent()) this.reconsider();
      else for (const resolve of this.idleWaiters.splice(0)) resolve();
    });
  }

  private turnIsOver(): boolean {
    return this.turnStart !== undefined && performance.now() - this.turnStart >= TURN_MILLISECONDS;
  }

  private leaveReady(task: Runnable): void {
    const index = this.ready.findIndex((entry) => entry.task === task);
    if (index >= 0) this.ready.splice(index, 1);
  }

  private mostUrgent(): Ready | undefined {
    let best: Ready | undefined;
    for (const entry of this.ready) {
      const { suspended, priority } = entry.task;
      if (!suspended && (!best || priority < best.task.priority)) best = entry;
    }
    return best;
  }

  /** Returns the time since the last switch. */
  private switchTo(task: Runnable | undefined): number {
    const previous = this.lastSwitch;
    this.lastSwitch = this.clock.monotonic();
    this.running = task;
    return this.lastSwitch - previous;
  }
}
