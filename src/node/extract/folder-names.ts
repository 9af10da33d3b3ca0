// Gives each entry of one directory a name of its own on the host, whatever the image calls them.

import { foldedName, hostName } from "../host-name.js";

const MAX_NAME_LENGTH = 255;

/** These count UTF-16 units, and take names that differ in case for the same. Others count bytes. */
function isLenient(): boolean {
  return process.platform === "win32" || process.platform === "darwin";
}

function keyOf(name: string): string {
  return isLenient() ? foldedName(name) : name;
}

function fits(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH / 3 || (isLenient() ? name.length : Buffer.byteLength(name)) <= MAX_NAME_LENGTH;
}

/** Puts `mark` before the extension, and shortens what goes before it if the host demands that. */
export function marked(name: string, mark: string): string {
  const extension = /(?<=.)\.[^.]{1,16}$/su.exec(name)?.[0] ?? "";
  const stem = [...name.slice(0, name.length - extension.length)].slice(0, MAX_NAME_LENGTH);
  while (stem.length > 1 && !fits(stem.join("") + mark + extension)) stem.pop();
  return stem.join("") + mark + extension;
}

export function safeName(name: string): string {
  const safe = hostName(name);
  return fits(safe) ? safe : marked(safe, "");
}

export class FolderNames {
  private readonly given = new Set<string>();
  private readonly siblings: () => Iterable<string>;
  private reserved: Set<string> | undefined;
  private repeated: Set<string> | undefined;
  /** By name, the next number to try. */
  private readonly numbers = new Map<string, number>();

  /** `siblings` are the names that will be asked for. A name that is made up never takes one of them. */
  constructor(siblings: () => Iterable<string>) {
    this.siblings = siblings;
  }

  /** The safe name itself the first time, and then `name (2).txt` and so on. */
  take(name: string): string {
    const { size } = this.given;
    return this.given.add(keyOf(name)).size > size ? name : this.makeUp(name);
  }

  /** Whether several entries have exactly this name, which only damage makes. */
  isRepeated(name: string): boolean {
    const seen = new Set<string>();
    this.repeated ??= new Set([...this.siblings()].filter((sibling) => seen.size === seen.add(sibling).size));
    return this.repeated.has(name);
  }

  /** A name like this one that no entry has or will have, and that `isFree` agrees to. */
  makeUp(name: string, isFree: (name: string) => boolean = () => true): string {
    this.reserved ??= new Set(Array.from(this.siblings(), (sibling) => keyOf(safeName(sibling))));
    for (let number = this.numbers.get(name) ?? 1; ; number++) {
      const candidate = marked(name, number === 1 ? "" : ` (${number})`);
      const key = keyOf(candidate);
      if (this.given.has(key) || this.reserved.has(key) || !isFree(candidate)) continue;
      this.numbers.set(name, number + 1);
      this.given.add(key);
      return candidate;
    }
  }
}
