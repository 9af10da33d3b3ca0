// What only Node can be given.

import { DiskwrightError } from "../base/error.js";

/** To ignore one would give another result than was asked for. */
export function refuseNodeOptions(options: object, ...names: string[]): void {
  const given = names.find((name) => (options as Record<string, unknown>)[name] !== undefined);
  if (given) throw new DiskwrightError("ENOTSUP", `the option ${given} works only in Node`);
}

/** How a refusal of the value begins, if Node would have taken it for a path. */
export function notAPath(value: unknown): string {
  return typeof value === "string" ? `${JSON.stringify(value)} would be a path, and a browser has none; ` : "";
}
