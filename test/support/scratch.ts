import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, statfsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, onTestFinished } from "vitest";
import { thorough } from "./effort.js";

/** Linux's folder in memory, where a flush costs nothing. A container's is often tiny, or runs no programs. */
function folderInMemory(): string | undefined {
  if (process.env.TMPDIR || !existsSync("/proc/mounts")) return undefined;
  const options = /^\S+ \/dev\/shm tmpfs (\S+)/m.exec(readFileSync("/proc/mounts", "utf8"))?.[1];
  if (!options?.startsWith("rw") || options.includes("noexec")) return undefined;
  const { bavail, bsize } = statfsSync("/dev/shm");
  return bavail * bsize >= 4 * 2 ** 30 ? "/dev/shm" : undefined;
}

const HOME = thorough(folderInMemory(), undefined) ?? tmpdir();

function temporaryFolder(whenDone: (remove: () => void) => void, home = HOME): string {
  const folder = realpathSync(mkdtempSync(join(home, "diskwright-test-")));
  whenDone(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** An empty folder that goes when the running test ends. Not for concurrent tests, which cannot be told apart. */
export function scratchFolder(): string {
  return temporaryFolder((remove) => onTestFinished(remove, 120_000));
}

/** The same, but never under `/dev`: Chromium stops taking input when a page asks for a handle to a folder there. */
export function droppableFolder(): string {
  return temporaryFolder((remove) => onTestFinished(remove, 120_000), tmpdir());
}

/** An empty folder for all the tests of a file. Call it at the top level. */
export function suiteFolder(): string {
  return temporaryFolder((remove) => afterAll(remove, 120_000));
}
