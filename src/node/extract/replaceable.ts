// The names on the host that are to give way, each of them once.

import { sameFile } from "../file-key.js";
import { foldedName } from "../host-name.js";
import { existing } from "./steps.js";

export class Replaceable {
  private readonly waiting = new Set<string>();
  /** Those that have given way, by their spelling without case. */
  private readonly taken = new Map<string, string[]>();

  add(path: string): void {
    this.waiting.add(path);
  }

  has(path: string): boolean {
    return this.waiting.size > 0 && this.waiting.has(path);
  }

  /** Whether to replace it now. On a volume that ignores case, it may be what has just been saved under another spelling. */
  take(path: string): boolean {
    if (!this.waiting.delete(path)) return false;
    const key = foldedName(path);
    const others = this.taken.get(key) ?? [];
    const present = others.length > 0 && existing(path);
    if (present && others.some((other) => sameFile(present, existing(other)))) return false;
    this.taken.set(key, [...others, path]);
    return true;
  }
}
