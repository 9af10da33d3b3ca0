// The kernel cannot wait for a user's driver, hook or worker. One that is async all the same must not pass for
// finished, and its rejection, left alone, would end the host program.

/** `instanceof` would miss a library's promise, and one of another realm, such as Node's own under Jest. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

/** Whether the result is a promise. If that fails, `report` hears of it. */
export function catchIfPromise(result: unknown, report: (error: unknown) => void = () => undefined): boolean {
  if (!isThenable(result)) return false;
  result.then(undefined, report);
  return true;
}

/** Reports the function's failure, whether it comes now or later. */
export function callBack(call: () => unknown, report: (error: unknown) => void): void {
  try {
    catchIfPromise(call(), report);
  } catch (error) {
    report(error);
  }
}
