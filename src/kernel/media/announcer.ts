// Takes events through their states, and tells the listeners of each.

import { DiskwrightError, messageOf, statusError } from "../../base/error.js";
import { catchIfPromise } from "../thenable.js";
import { MEDIA_FAULTS, type MediaEvent, type MediaFault, type MediaListener, type MediaNotice } from "./events.js";

export interface Step {
  readonly event: MediaEvent;
  readonly source: string;
  /** Gives the destination, if the event has one. */
  work(): string | undefined;
  /** Called instead of `work`. */
  abort?(): void;
  /** A veto cannot stop a step that has this: it is only told. */
  overruled?(): void;
}

export class Announcer {
  private readonly print: (text: string) => void;
  private readonly listeners = new Set<MediaListener>();

  constructor(print: (text: string) => void) {
    this.print = print;
  }

  add(listener: MediaListener): void {
    if (typeof listener !== "function") throw statusError("INVALID_ADDRESS", "a listener must be a function");
    if (this.listeners.has(listener)) throw statusError("TOO_MANY", "the listener has been added already");
    this.listeners.add(listener);
  }

  remove(listener: MediaListener): void {
    if (!this.listeners.delete(listener)) throw statusError("INVALID_ID", "there is no such listener");
  }

  /**
   * Gives the last step's destination. Every inquiry comes before any work, so that a veto changes nothing.
   * The steps after one that fails are aborted.
   */
  run(...steps: Step[]): string | undefined {
    for (const [index, step] of steps.entries()) {
      const { event, source, overruled } = step;
      if (this.tell({ event, state: "inquiry", source })) continue;
      overruled?.();
      if (overruled) continue;
      this.abort(steps.slice(0, index + 1));
      throw statusError("UNSATISFIED", `a listener vetoed the ${event}`, { operation: event, path: source });
    }
    let destination: string | undefined;
    for (const [index, step] of steps.entries()) {
      const { event, source } = step;
      this.tell({ event, state: "ready", source });
      try {
        destination = step.work();
      } catch (cause) {
        const error = failureOf(step, cause);
        this.tell({ event, state: "failed", source, error });
        this.abort(steps.slice(index + 1));
        throw error;
      }
      this.tell({ event, state: "success", source, destination });
    }
    return destination;
  }

  /** Tells the listeners, and gives the error for the poster. */
  fault(state: MediaFault, source: string, destination?: string): DiskwrightError {
    this.tell({ event: "error", state, source, destination });
    const [code, reason] = MEDIA_FAULTS[state];
    return new DiskwrightError(code, reason, { path: source, status: "IO_ERROR" });
  }

  private abort(steps: readonly Step[]): void {
    for (const { event, source, abort } of steps) {
      this.tell({ event, state: "aborted", source });
      try {
        abort?.();
      } catch (error) {
        this.print(`the worker for the aborted ${event} of ${source} failed: ${messageOf(error)}\n`);
      }
    }
  }

  /** Whether all agree. */
  private tell(notice: MediaNotice): boolean {
    Object.freeze(notice);
    const answers = [...this.listeners].map((listener) => !this.listeners.has(listener) || this.ask(listener, notice));
    return !answers.includes(false);
  }

  private ask(listener: MediaListener, notice: MediaNotice): boolean {
    const { event, state, source } = notice;
    const report = (error: unknown): false => {
      this.print(`a media listener failed at ${event} ${state} of ${source}: ${messageOf(error)}\n`);
      return false;
    };
    try {
      const answer = listener(notice);
      if (!catchIfPromise(answer, report)) return answer !== false;
      return state !== "inquiry" || report("it returned a promise, but must answer at once");
    } catch (error) {
      return report(error);
    }
  }
}

/** The status is RTEMS's for any worker that fails, and the code says why. */
function failureOf({ event, source }: Step, cause: unknown): DiskwrightError {
  const own = cause instanceof DiskwrightError ? cause : undefined;
  const details = { operation: event, path: source, problems: own?.problems, cause, status: "IO_ERROR" as const };
  return new DiskwrightError(own?.code ?? "EIO", `the ${event} failed: ${own?.reason ?? messageOf(cause)}`, details);
}
