import { DiskwrightError } from "../../base/error.js";
import { catchIfPromise } from "../thenable.js";
import type { Step } from "./announcer.js";
import type { MediaEvent, MediaWorker } from "./events.js";

/** A step whose work is a worker's. `finish` is given what that returns, and gives the destination. */
export function workerStep(
  event: MediaEvent,
  source: string,
  worker: MediaWorker,
  finish: (result: unknown) => string | undefined = () => undefined,
): Step {
  const call = (state: "ready" | "aborted"): unknown => {
    const result = worker(state, source);
    if (!catchIfPromise(result)) return result;
    throw new DiskwrightError("EIO", "the worker returned a promise, but must finish before it returns");
  };
  return { event, source, work: () => finish(call("ready")), abort: () => void call("aborted") };
}

/** A worker that has nothing to give up when it is aborted. */
export function whenReady(work: () => unknown): MediaWorker {
  return (state) => (state === "ready" ? work() : undefined);
}

export function pathFrom(result: unknown): string {
  if (typeof result === "string") return result;
  throw new DiskwrightError("EIO", "the worker did not return the path of what it made");
}
