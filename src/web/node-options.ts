import { DiskwrightError } from "../base/error.js";

/** To ignore one would give another result than was asked for. */
export function refuseNodeOptions(options: object, ...names: string[]): void {
  const given = names.find((name) => (options as Record<string, unknown>)[name] !== undefined);
  if (given) throw new DiskwrightError("ENOTSUP", `the option ${given} works only in Node`);
}
