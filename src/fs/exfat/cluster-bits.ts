// A bit for each cluster of a volume, laid out as in its allocation bitmap, in a memory that the module can work on.

import { roundUp } from "../../base/size.js";
import type { Engine } from "../../wasm/engine.js";
import { disklessEngine } from "../../wasm/engine.js";
import { countSetBits, findBit, setBits } from "../../wasm/exfat.js";
import { FIRST_CLUSTER } from "../fat-family/clusters.js";
import type { ClusterRun } from "./clusters.js";

/** Whole sectors of any size, and what the module reads beyond the last bit. */
export function roomForBits(clusterCount: number): number {
  return roundUp(clusterCount / 8 + 8, 4096);
}

export class ClusterBits {
  readonly bytes: Uint8Array;
  /** After the last cluster. */
  readonly end: number;
  private readonly engine: Engine;

  /** It takes the start of the engine's work area. */
  constructor(clusterCount: number, engine: Engine = disklessEngine(roomForBits(clusterCount))) {
    this.engine = engine;
    this.bytes = engine.work.subarray(0, roomForBits(clusterCount));
    this.end = FIRST_CLUSTER + clusterCount;
  }

  get count(): number {
    return countSetBits(this.engine, this.bytes, this.end - FIRST_CLUSTER);
  }

  has(cluster: number): boolean {
    return (
      cluster >= FIRST_CLUSTER &&
      this.next(true, cluster, Math.min(cluster + 1, this.end)) === cluster &&
      cluster < this.end
    );
  }

  /** The first cluster from `first` on whose bit has the value, or `end`. */
  next(value: boolean, first: number, end = this.end): number {
    return FIRST_CLUSTER + findBit(this.engine, this.bytes, first - FIRST_CLUSTER, end - FIRST_CLUSTER, value);
  }

  isAll(value: boolean, { first, count }: ClusterRun): boolean {
    return this.next(!value, first, first + count) === first + count;
  }

  set({ first, count }: ClusterRun, value: boolean): void {
    setBits(this.engine, this.bytes, first - FIRST_CLUSTER, first - FIRST_CLUSTER + count, value);
  }

  /** In ascending order. */
  *runs(
    value: boolean,
    within: ClusterRun = { first: FIRST_CLUSTER, count: this.end - FIRST_CLUSTER },
  ): Generator<ClusterRun, void> {
    const end = within.first + within.count;
    for (let first = this.next(value, within.first, end); first < end; ) {
      const after = this.next(!value, first, end);
      yield { first, count: after - first };
      first = this.next(value, after, end);
    }
  }

  /** What is set here, and not there. */
  *without(other: ClusterBits): Generator<ClusterRun, void> {
    for (const run of this.runs(true)) yield* other.runs(false, run);
  }
}
