import { statusError } from "../../base/error.js";
import type { Task, Wait, WaitOptions, Waker } from "./task.js";

/** Who is served first: the most urgent, or the one that has waited longest. */
export type Discipline = "priority" | "fifo";

/** @internal */
export interface Waiter<Value, Wish> extends Waker<Value> {
  readonly task: Task;
  /** What it asked for. */
  readonly wish: Wish;
}

/** @internal Tasks that wait for the same thing. A waiter leaves when it is woken, times out, is interrupted or ends. */
export class WaitQueue<Value, Wish = void> {
  private readonly subject: Wait;
  private readonly discipline: Discipline;
  private readonly onChange: (() => void) | undefined;
  private readonly waiters = new Set<Waiter<Value, Wish>>();

  /** `onChange` is called after a waiter has come or gone. */
  constructor(subject: Wait, discipline: Discipline, onChange?: () => void) {
    if (discipline !== "priority" && discipline !== "fifo") {
      throw statusError("NOT_DEFINED", `waiters are served by priority or fifo, not by ${discipline}`);
    }
    this.subject = subject;
    this.discipline = discipline;
    this.onChange = onChange;
  }

  get length(): number {
    return this.waiters.size;
  }

  get first(): Waiter<Value, Wish> | undefined {
    return this.all[0];
  }

  /** In the order in which they are served. */
  get all(): Waiter<Value, Wish>[] {
    const waiters = [...this.waiters];
    if (this.discipline === "fifo") return waiters;
    return waiters.sort((left, right) => left.task.priority - right.task.priority);
  }

  wait(task: Task, wish: Wish, options: WaitOptions = {}): Promise<Value> {
    return task.block(this.subject, options, ({ resolve, reject }: Waker<Value>) => {
      const waiter = { resolve, reject, task, wish };
      this.waiters.add(waiter);
      this.onChange?.();
      return () => {
        this.waiters.delete(waiter);
        this.onChange?.();
      };
    });
  }

  rejectAll(error: unknown): void {
    for (const { reject } of this.all) reject(error);
  }
}
