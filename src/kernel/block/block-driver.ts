// What a block driver is given, and what it answers.

import type { BlockDevice } from "../../block/device.js";
import { isThenable } from "../thenable.js";

export interface BlockSegment {
  /** On the physical disk. */
  readonly sector: number;
  /** Whole sectors. They are only lent, until the request returns. */
  readonly bytes: Uint8Array;
}

export interface BlockRequest {
  readonly operation: "read" | "write" | "sync";
  /** Each starts where the one before ends. A `sync` has none. */
  readonly segments: readonly BlockSegment[];
}

export type RequestStatus = "successful" | "io-error" | "no-medium";

/** With `sync`, a driver gets such a request after the cache has been synced. `consecutive` is always granted. */
export type BlockCapability = "consecutive" | "sync";

export interface BlockDriver {
  /** For reports. */
  readonly name?: string | undefined;
  readonly capabilities?: readonly BlockCapability[] | undefined;
  /** It is done when it returns. To throw, or to return anything but a status, is to fail. */
  request(request: BlockRequest): RequestStatus;
  /** Gets `deleted` once, as the last call of all, and the `ioctl` commands that the block layer does not know. */
  control?(command: string, argument?: unknown): unknown;
}

/** @internal */
export function driverOf(device: BlockDevice, name: string): BlockDriver {
  return {
    name,
    capabilities: ["consecutive", "sync"],
    request({ operation, segments }) {
      const buffers = segments.map(({ bytes }) => bytes);
      const result: unknown =
        operation === "sync" ? device.flush() : device[operation](segments[0]?.sector ?? 0, buffers);
      // An asynchronous device has not done the work yet, and must not pass for one that has.
      return isThenable(result) ? (result as never) : "successful";
    },
  };
}
