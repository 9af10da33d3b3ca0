import { DiskwrightError } from "../base/error.js";

/** What cannot be looked at has nothing to offer. */
export function orNothing<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof DiskwrightError) return undefined;
    throw error;
  }
}
