// What a benchmark reports. Users store it as JSON, so a key keeps its meaning for as long as `version` stays.

import type { DeviceCounts } from "../../block/counting-device.js";

export const RESULT_FORMAT = "diskwright-bench";
export const RESULT_VERSION = 1;

export const MEMORY_COPY = "baseline.memory-copy";
export const FILE_COPY = "baseline.file-copy";
export const TREE_COPY = "baseline.tree-copy";

export const COUNT_KEYS = ["reads", "bytesRead", "writes", "bytesWritten", "flushes"] as const;

/** In bytes. */
export interface Setting {
  clusterSize: number;
  blockSize: number;
  cacheSize: number;
  readAhead: number;
}

export interface SpaceUse {
  /** Such as `fat16`. */
  type: string;
  /** What the files leave empty of their last clusters. */
  wastedBytes: number;
  /** The clusters of directories; unknown for an image. */
  directoryBytes: number | null;
}

/** `driver` moves files and directories round the cache; `target` moves all through it, a block at a time. */
export type Route = "driver" | "target";

export interface SweepPoint extends Setting {
  route: Route;
  phase: "write" | "read";
}

/** In seconds. A percentile that too few timings stand behind is null. */
export interface Latency {
  p50: number;
  p90: number | null;
  p99: number | null;
  /** How many operations were timed together. Above 1 the figures are of the batches' means. */
  batch: number;
}

export interface Row {
  /** Its first word is the layer. */
  id: string;
  title: string;
  /** What `throughput` counts: `bytes`, `files` and so on. */
  unit: string;
  /** Units a second: the median of the samples. */
  throughput: number;
  samples: number;
  /** Half the range of the middle half of the samples, as a share of their median. Null with fewer than three. */
  spread: number | null;
  latency: Latency | null;
  /** The row of which `share` is the share, in bytes a second. */
  baseline: string | null;
  share: number | null;
  /** These three are of one pass, where a row has fixed work. */
  seconds?: number;
  /** The same code and workload always give the same. */
  counts?: DeviceCounts;
  space?: SpaceUse;
  sweep?: SweepPoint;
}

export interface Skipped {
  id: string;
  reason: string;
}

export interface WorkloadSummary {
  files: number;
  directories: number;
  bytes: number;
  /** Of the names and sizes, in their order. */
  fingerprint: string;
}

/** What must be equal, but for `name`, before two runs can be compared. */
export interface Subject {
  kind: "layers" | "image" | "sweep" | "image-sweep";
  /** The image or folder as it was given. */
  name: string | null;
  /** Of the image, or of the partition that was named. */
  imageBytes: number | null;
  workload: WorkloadSummary | null;
}

export interface Machine {
  platform: string;
  architecture: string;
  processor: string;
  cores: number;
  memoryBytes: number;
}

export interface Advice {
  route: Route;
  best: Setting;
  reasons: string[];
}

export interface Change {
  id: string;
  unit: string;
  earlier: number;
  now: number;
  /** How many times slower the row may be before that counts. */
  allowance: number;
  /** `unconfirmed` seemed slower, and was not when it was measured again. */
  verdict: "same" | "faster" | "slower" | "unconfirmed" | "baseline";
  /** The exact figures that differ. */
  counts: { name: string; earlier: number; now: number }[];
  regression: boolean;
}

export interface Comparison {
  earlierDate: string;
  changes: Change[];
  onlyEarlier: string[];
  onlyNow: string[];
  regressions: number;
}

export interface BenchResult {
  format: typeof RESULT_FORMAT;
  version: typeof RESULT_VERSION;
  date: string;
  machine: Machine;
  versions: { diskwright: string; node: string; v8: string };
  subject: Subject;
  seconds: number;
  /** What one reading of the clock costs, or its step if that is longer. */
  timerSeconds: number;
  /** How much of a processor the run got when it wanted all of one. */
  processorShare: number;
  rows: Row[];
  skipped: Skipped[];
  notes: string[];
  advice: Advice[];
  comparison: Comparison | null;
}

export function layerOf({ id }: { id: string }): string {
  return id.slice(0, id.indexOf("."));
}
