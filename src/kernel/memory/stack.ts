// A task's stack area. It is not JavaScript's call stack: it holds only the frames that the task takes.
//
// Frames grow down from the high end, towards a guard at the low end.

import { DiskwrightError, statusError } from "../../base/error.js";
import { counted, roundUp } from "../../base/size.js";
import type { Ram } from "../../wasm/memory.js";
import { describeObject, formatId, type KernelObject, staleObject } from "../objects/object-table.js";
import { isThenable } from "../thenable.js";
import { checkLength, formatAddress } from "./layout.js";

const UNUSED = 0xa5;
/** The words that RTEMS's stack checker uses, highest byte first. */
const GUARD = [0xfeedf00d, 0x0bad0d06, 0xdeadf00d, 0x600d0d06];
export const GUARD_BYTES = 4 * GUARD.length;
export const FRAME_ALIGNMENT = 8;
export const STACK_NAME_PREFIX = "/taskfs/";

export class Stack {
  /** The area's first byte, where the guard is. */
  readonly low: number;
  /** The area's last byte. */
  readonly high: number;
  /** The room for frames: the area without its guard. */
  readonly available: number;
  /** What `shmOpen` knows it by. */
  readonly sharedName: string;
  private readonly owner: KernelObject;
  readonly #ram: Ram;
  private readonly frames: { address: number }[] = [];
  private giveBack: (() => void) | undefined;

  /** @internal */
  constructor(owner: KernelObject, ram: Ram, low: number, available: number, giveBack: () => void) {
    this.owner = owner;
    this.#ram = ram;
    this.low = low;
    this.high = low + GUARD_BYTES + available - 1;
    this.available = available;
    this.sharedName = STACK_NAME_PREFIX + formatId(owner.id);
    this.giveBack = giveBack;
    for (const [index, word] of GUARD.entries()) ram.view.setUint32(low + 4 * index, word);
    ram.fill(low + GUARD_BYTES, available, { value: UNUSED, width: 1 });
  }

  /** The newest frame's address; `high + 1` if there is none. */
  get pointer(): number {
    return this.frames.at(-1)?.address ?? this.high + 1;
  }

  /** The most bytes that were ever in use: from the lowest that is not 0xA5 to the top. */
  get highWater(): number {
    this.requireLive();
    const lowest = this.#ram.range(this.low + GUARD_BYTES, this.available).findIndex((byte) => byte !== UNUSED);
    return lowest < 0 ? 0 : this.available - lowest;
  }

  /** The address of a new, zeroed frame. One that does not fit is `ENOMEM`. */
  push(bytes: number): number {
    this.requireLive();
    const size = roundUp(checkLength(bytes), FRAME_ALIGNMENT);
    const left = this.pointer - this.low - GUARD_BYTES;
    if (size > left) {
      const reason = `a frame of ${counted(bytes, "byte")} would overflow ${this.description}, which has ${left} left`;
      throw statusError("NO_MEMORY", reason);
    }
    const address = this.pointer - size;
    this.#ram.fill(address, size, { value: 0, width: 1 });
    this.frames.push({ address });
    return address;
  }

  /** Gives back the newest frame. */
  pop(): void {
    this.requireLive();
    if (!this.frames.pop()) throw statusError("INCORRECT_STATE", `${this.description} has no frame`);
  }

  /** The frame lasts until `use` returns or throws or, if it returns a promise, until that settles. */
  withFrame<Result>(bytes: number, use: (address: number) => Result): Result {
    const address = this.push(bytes);
    const frame = this.frames.at(-1);
    const drop = (): void => {
      const index = frame ? this.frames.lastIndexOf(frame) : -1;
      if (index >= 0) this.frames.splice(index, 1);
    };
    let result: Result | undefined;
    try {
      result = use(address);
      return isThenable(result) ? (Promise.resolve(result).finally(drop) as Result) : result;
    } finally {
      if (!isThenable(result)) drop();
    }
  }

  /** @internal Asked at every task switch: the blown stack's report, if its guard is damaged. */
  damage(): DiskwrightError | undefined {
    if (!this.giveBack) return undefined;
    for (let index = 0; index < GUARD.length; index++) {
      const difference = this.#ram.view.getInt32(this.low + 4 * index) ^ (GUARD[index] ?? 0);
      if (difference === 0) continue;
      const address = this.low + 4 * index + (Math.clz32(difference) >> 3);
      const reason = `blown stack: the guard of ${this.description} is damaged at ${formatAddress(address)}`;
      return new DiskwrightError("EFAULT", reason, { address });
    }
    return undefined;
  }

  /** @internal It never throws. */
  release(): void {
    const { giveBack } = this;
    this.giveBack = undefined;
    giveBack?.();
  }

  /** @internal */
  get description(): string {
    return `the stack of ${describeObject(this.owner)}, ${formatAddress(this.low)} to ${formatAddress(this.high)}`;
  }

  /** @internal */
  requireLive(): void {
    if (!this.giveBack) throw staleObject(this.owner);
  }
}
