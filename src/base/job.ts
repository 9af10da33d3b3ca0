// The stack is synchronous. Long work is a generator that yields after each small step, and this is
// the one place that turns it into a promise with progress and cancellation.

export interface Progress {
  /** `scan` has no totals yet: they are 0. */
  phase: "scan" | "copy";
  files: number;
  totalFiles: number;
  bytes: number;
  totalBytes: number;
}

export type Job<Result> = Generator<Progress, Result, void>;

export interface JobOptions {
  onProgress?: ((progress: Progress) => void) | undefined;
  /** Stops the job at its next step. It cleans up, and rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

export function startProgress(phase: Progress["phase"], totalFiles = 0, totalBytes = 0): Progress {
  return { phase, files: 0, totalFiles, bytes: 0, totalBytes };
}

/** In one go. */
export function finish<Result>(job: Job<Result>): Result {
  for (;;) {
    const step = job.next();
    if (step.done) return step.value;
  }
}

const SLICE_MILLISECONDS = 25;

/** A browser's timers would do, but it slows them to 4 ms, and in a hidden tab to a second. */
export function onNextTurn(callback: () => void): void {
  if (typeof setImmediate === "function") setImmediate(callback);
  else if (typeof MessageChannel !== "function") setTimeout(callback);
  else {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      callback();
    };
    port2.postMessage(undefined);
  }
}

/** Lets the host deliver signals and messages. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => onNextTurn(resolve));
}

/** A Ctrl-C during the last stretch has not been delivered yet. After this, it waits for the commit. */
export async function lastChanceToAbort(signal: AbortSignal | undefined): Promise<void> {
  await nextTurn();
  signal?.throwIfAborted();
}

export async function runJob<Result>(job: Job<Result>, { onProgress, signal }: JobOptions = {}): Promise<Result> {
  let latest: Progress | undefined;
  let sliceStart = Date.now();
  try {
    for (;;) {
      signal?.throwIfAborted();
      const step = job.next();
      if (step.done) {
        if (latest) onProgress?.({ ...latest });
        return step.value;
      }
      const due = Math.abs(Date.now() - sliceStart) >= SLICE_MILLISECONDS;
      if (due || step.value.phase !== latest?.phase) onProgress?.({ ...step.value });
      latest = step.value;
      if (due) {
        await nextTurn();
        sliceStart = Date.now();
      }
    }
  } finally {
    // Runs the `finally` blocks of a job that was cut short.
    job.return(undefined as Result);
  }
}

/** Advances two jobs in turn until both are done. */
export function* interleave(first: Job<void>, second: Job<void>): Job<void> {
  try {
    for (let running = [first, second]; running.length > 0; ) {
      for (const job of running) {
        const step = job.next();
        if (step.done) running = running.filter((other) => other !== job);
        else yield step.value;
      }
    }
  } finally {
    first.return();
    second.return();
  }
}
