// The promise and callback forms of any synchronous call. The work is done at once, so calls take
// effect in the order they were made; the outcome waits a turn, so a loop of them starves nothing.

import { nextTurn, onNextTurn } from "../../base/job.js";
import { isArgumentError, wrongType } from "./arguments.js";

export type Call<Result = unknown> = (...given: unknown[]) => Result;

export function promising<Result>(call: Call<Result>): Call<Promise<Awaited<Result>>> {
  return async (...given): Promise<Awaited<Result>> => {
    try {
      return await call(...given);
    } finally {
      await nextTurn();
    }
  };
}

function asOneValue(result: unknown): unknown[] {
  return result === undefined ? [] : [result];
}

/** As in Node, a bad argument is thrown, and any other failure goes to the callback. */
export function callingBack<Result>(
  call: Call<Result>,
  valuesOf: (result: Awaited<Result>) => unknown[] = asOneValue,
): Call<void> {
  return (...given) => {
    const place = given.findLastIndex((value) => value !== undefined);
    const callback = given[place];
    if (typeof callback !== "function") throw wrongType("callback", "a function", callback);
    // Outside any promise, so that what the callback throws is an uncaught exception.
    const deliver = (...values: unknown[]): void => onNextTurn(() => callback(...values));
    try {
      Promise.resolve(call(...given.slice(0, place))).then((result) => deliver(null, ...valuesOf(result)), deliver);
    } catch (error) {
      if (isArgumentError(error)) throw error;
      deliver(error);
    }
  };
}

/** The same form of each of several calls. */
export function eachOf<Name extends string, Given, Form>(
  calls: Record<Name, Given>,
  formOf: (call: Given) => Form,
): Record<Name, Form> {
  const forms = Object.entries<Given>(calls).map(([name, call]) => [name, formOf(call)]);
  return Object.fromEntries(forms) as Record<Name, Form>;
}
