// The deleted files of a volume that a path or pattern names.

import type { Job } from "../../base/job.js";
import type { DeletedSearch, Trace } from "../../fs/deleted.js";
import type { DiskFileSystem } from "../../fs/file-system.js";
import { matcherFor } from "../../vfs/glob.js";
import { byName } from "../../vfs/walk.js";

/** A name whose first letter is lost answers to any, so that people can ask for it as they knew it. */
function testFor(part: string): (trace: Trace) => boolean {
  const wildcards = matcherFor(part);
  const matches = (name: string): boolean => name.toLowerCase() === part.toLowerCase() || wildcards(name);
  const letters = [...new Set(part)];
  return ({ name, nameLost }) =>
    matches(name) || (nameLost === "first-letter" && letters.some((letter) => matches(letter + name.slice(1))));
}

/** Whether the pattern names the entry, or a directory that it lay in. */
function selectorFor(pattern: string): (trace: Trace) => boolean {
  const parts: string[] = [];
  for (const part of pattern.split("/")) {
    if (part === "..") parts.pop();
    else if (part !== "" && part !== ".") parts.push(part);
  }
  const tests = parts.map(testFor);
  const withSkips = (count: number): number[] => (parts[count] === "**" ? [count, ...withSkips(count + 1)] : [count]);
  // For a path, every number of the pattern's parts that it can have used up.
  const known = new Map<Trace, number[]>();
  const usedBy = (trace: Trace): number[] => {
    if (!trace.parent) return withSkips(0);
    const above = known.get(trace.parent) ?? usedBy(trace.parent);
    known.set(trace.parent, above);
    const stays = (count: number): boolean => count === parts.length || parts[count] === "**";
    const next = above.flatMap((count) => (stays(count) ? count : tests[count]?.(trace) ? count + 1 : []));
    return [...new Set(next.flatMap(withSkips))];
  };
  return (trace) => usedBy(trace).includes(parts.length);
}

/** In order of path. All of the volume is searched even so, since any deleted file can contest another. */
export function* findDeleted(fs: DiskFileSystem, pattern = "/"): Job<DeletedSearch> {
  const { entries, problems } = yield* fs.findDeleted();
  const chosen = entries.filter(selectorFor(pattern));
  return { entries: chosen.sort((left, right) => byName({ name: left.path }, { name: right.path })), problems };
}
