// Times the work of one row. A trial calls it for one sample at a time; what it does between calls is not timed.

import { DiskwrightError } from "../../base/error.js";
import { type Job, runJob } from "../../base/job.js";
import type { DeviceCounts } from "../../block/counting-device.js";
import { COUNT_KEYS, type Row, type SpaceUse, type SweepPoint } from "./result.js";
import { FEWEST_SAMPLES, Histogram, median, rounded, spreadOf } from "./statistics.js";

export interface RowPlan extends Pick<Row, "id" | "title" | "unit" | "baseline"> {
  /** What a unit counts as in the share of the baseline. */
  bytesPerUnit: number;
  sweep?: SweepPoint;
}

/** Takes one sample of each of a trial's rows. */
export type Sampler = (...meters: Meter[]) => void | Promise<void>;

/** Rows that are measured together, since one's work is the next one's material. */
export interface Trial {
  rows: RowPlan[];
  /** Nothing is set up before this is called. */
  prepare(): Sampler;
}

/** Leaves a trial's rows out, with the message for a reason. */
export class Unmeasurable extends Error {}

/** Every result is looked at, so that no work can be optimised away and no broken code gets a time. */
export function verify(isRight: boolean, what: string): void {
  if (!isRight) throw new DiskwrightError("EIO", `wrong result: ${what}`, { operation: "verify" });
}

/** For what is set up at most once, and only if it is needed. */
export function once<Value>(make: () => Value): () => Value {
  let made: { value: Value } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}

export function trial(rows: RowPlan | RowPlan[], prepare: () => Sampler): Trial {
  return { rows: [rows].flat(), prepare: once(prepare) };
}

export interface Timer {
  /** In milliseconds. */
  now(): number;
  /** The shortest time that it can tell: the cost of a reading, or its step if that is longer. */
  grain: number;
  /** Measures the grain again. The least counts: that is of optimised code that nothing disturbed. */
  refine?(): void;
}

export function hostTimer(): Timer {
  // In Node the global is a getter, which would double the cost.
  const clock = performance;
  const now = (): number => clock.now();
  const meanStep = (): number => {
    const start = now();
    let [last, steps] = [start, 0];
    while (steps < 1000 && last - start < 1) {
      const next = now();
      if (next > last) steps++;
      last = next;
    }
    return (last - start) / steps;
  };
  return {
    now,
    grain: meanStep(),
    refine() {
      this.grain = Math.min(this.grain, meanStep());
    },
  };
}

/** A batch lasts at least this many of the timer's grains, which keeps the timer's part in it to a few percent. */
const GRAINS_PER_BATCH = 25;
const LARGEST_BATCH = 4096;
/** In one step, since a coarse timer shows short operations as taking no time. */
const MOST_GROWTH = 16;

/** Does one operation, and returns how many units that was. */
type Operation = (index: number) => number;

export class Meter {
  readonly plan: RowPlan;
  readonly signal: AbortSignal | undefined;
  bytesPerUnit: number;
  space: SpaceUse | undefined;
  private readonly timer: Timer;
  private rates: number[] = [];
  /** The last of the warm-up, for a row that gets no time for another. */
  private warmUpRates: number[] = [];
  private latencies = new Histogram();
  /** The latencies are dropped when the next sample starts. */
  private superseded = false;
  /** Of the next sample, and of the latencies. */
  private batch = 1;
  private timedBatch = 1;
  private counts: DeviceCounts | undefined;
  private unitsPerPass: number | undefined;
  private deadline = 0;
  private units = 0;
  private elapsed = 0;

  constructor(plan: RowPlan, timer: Timer, signal?: AbortSignal) {
    this.plan = plan;
    this.bytesPerUnit = plan.bytesPerUnit;
    this.timer = timer;
    this.signal = signal;
  }

  /** Whether the sample should go on. */
  get hasTime(): boolean {
    return this.timer.now() < this.deadline;
  }

  /** Repeats an operation until the sample's time is up or `limit` is reached, and returns how often: once at least. */
  loop(operation: Operation, limit: number = Number.POSITIVE_INFINITY, deadline: number = this.deadline): number {
    const { now } = this.timer;
    for (let index = 0; ; ) {
      const first = index;
      const last = Math.min(limit, first + this.batch);
      let units = 0;
      const start = now();
      while (index < last) units += operation(index++);
      const end = now();
      this.units += units;
      this.elapsed += end - start;
      this.latencies.add((end - start) / (last - first) / 1000);
      if (index >= limit || end >= deadline) return index;
    }
  }

  /** Exactly `count` operations, however long they take. */
  each(count: number, operation: Operation): void {
    this.loop(operation, count, Number.POSITIVE_INFINITY);
  }

  /** Work that belongs to the throughput, but to no one operation. */
  also(action: () => void): void {
    const start = this.timer.now();
    action();
    this.elapsed += this.timer.now() - start;
  }

  /** One pass of fixed work. */
  async pass<Result>(units: number, work: () => Promise<Result>): Promise<Result> {
    const start = this.timer.now();
    const result = await work();
    const end = this.timer.now();
    this.elapsed += end - start;
    this.units += units;
    this.unitsPerPass = units;
    return result;
  }

  job<Result>(units: number, job: Job<Result>): Promise<Result> {
    return this.pass(units, () => runJob(job, { signal: this.signal }));
  }

  /** For verifying in the middle of a pass. */
  untimed(action: () => void): void {
    const start = this.timer.now();
    action();
    this.elapsed -= this.timer.now() - start;
  }

  /** Of one pass. */
  count(counts: DeviceCounts): void {
    const first = this.counts ?? counts;
    verify(
      COUNT_KEYS.every((key) => counts[key] === first[key]),
      "the device counts differ from one pass to the next",
    );
    this.counts = first;
  }

  startSample(deadline: number): void {
    if (this.superseded) this.latencies = new Histogram();
    this.timedBatch = this.batch;
    this.superseded = false;
    this.deadline = deadline;
    this.units = 0;
    this.elapsed = 0;
  }

  endSample(): void {
    this.rates.push((1000 * this.units) / Math.max(this.elapsed, this.timer.grain));
    // The work and the timer both get faster as they are optimised, so a batch can stop fitting at any time.
    const seconds = this.latencies.percentile(50);
    if (seconds === null) return;
    const typical = 1000 * seconds;
    const wanted = Math.min(LARGEST_BATCH, 2 ** Math.ceil(Math.log2((GRAINS_PER_BATCH * this.timer.grain) / typical)));
    const batch = Math.max(1, Math.min(wanted, MOST_GROWTH * this.batch));
    // Only early on may it shrink: where a few operations are slow, the median itself depends on the batch.
    const shrinks = batch < this.batch / 2 && this.rates.length < FEWEST_SAMPLES;
    if (batch <= this.batch && !shrinks) return;
    this.batch = batch;
    this.superseded = true;
  }

  /** Forgets the samples so far. */
  endWarmUp(): void {
    this.warmUpRates = this.rates.slice(-1);
    this.rates = [];
    this.superseded = true;
  }

  /** Without its share, which takes another row. */
  row(): Row {
    const { id, title, unit, baseline, sweep } = this.plan;
    const { counts, space, unitsPerPass } = this;
    const rates = this.rates.length > 0 ? this.rates : this.warmUpRates;
    const throughput = median(rates);
    const spread = spreadOf(rates);
    const [p50 = null, p90 = null, p99 = null] = [50, 90, 99].map((percent) => {
      const seconds = this.latencies.percentile(percent);
      return seconds && rounded(seconds);
    });
    return {
      id,
      title,
      unit,
      throughput: rounded(throughput),
      samples: rates.length,
      spread: spread && rounded(spread),
      latency: p50 === null ? null : { p50, p90, p99, batch: this.timedBatch },
      baseline,
      share: null,
      ...(unitsPerPass !== undefined && { seconds: rounded(unitsPerPass / throughput) }),
      ...(counts && { counts }),
      ...(space && { space }),
      ...(sweep && { sweep }),
    };
  }
}
