// What a caller of the library passes, checked before anything is opened or waited for.

import { invalidSetting } from "./error.js";

/** The text "false" must not pass for leave to overwrite. */
export function checkSwitches(switches: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(switches)) {
    if (value !== undefined && typeof value !== "boolean") throw invalidSetting(`${name} must be true or false`);
  }
}

export function checkPath(name: string, value: unknown): void {
  if (typeof value !== "string" || value === "" || value.includes("\0")) throw invalidSetting(`${name} must be a path`);
}
