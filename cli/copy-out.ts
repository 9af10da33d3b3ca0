// `cp` with the host as its target.

import { realpathSync, statSync } from "node:fs";
import { dirname, extname, join } from "node:path";
import { DiskwrightError } from "../src/base/error.js";
import { runJob } from "../src/base/job.js";
import { counted } from "../src/base/size.js";
import type { ImageOptions } from "../src/image/disk-image.js";
import type { Privileges } from "../src/node/extract/attributes.js";
import { extractTo, mappingInto } from "../src/node/extract/extract.js";
import { withoutLinks } from "../src/node/extract/links.js";
import type { ExtractResult } from "../src/node/extract/save-all.js";
import type { Mapping } from "../src/node/extract/steps.js";
import { FileDevice } from "../src/node/file-device.js";
import { onHost } from "../src/node/host-error.js";
import { openImageFile } from "../src/node/image-file.js";
import { packingOf } from "../src/node/packing/readable.js";
import { outermost } from "../src/vfs/glob.js";
import type { Location } from "../src/vfs/path.js";
import { parseAddress } from "./address.js";
import { changeReport, describeTotals } from "./changes.js";
import { type CopyFlags, folderWithoutRecursive, meansContents } from "./copy-in.js";
import { failIfAny } from "./failure.js";
import { runLongJob } from "./long-job.js";
import { type Matches, withMatches } from "./open.js";
import { printWarnings } from "./output.js";
import { linkFollowed } from "./places.js";
import { printReport, verb } from "./report.js";

/** Nothing if the answer is an error. */
function attempted<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Why a file called `sourceName` should not replace the one at `path`. */
function doubtAbout(path: string, sourceName: string, media: ImageOptions["media"]): string | undefined {
  const file = attempted(() => FileDevice.open(path));
  if (!file) return undefined;
  try {
    const image = attempted(() => openImageFile(file, {})) ?? attempted(() => openImageFile(file, { media }));
    image?.close();
    if (image) return `is a disk image; write ${path}:/ to copy into it`;
    // What is inside is not known without unpacking it, so the sign of a slip is that a file of another kind would replace it.
    const isOtherKind = extname(path).toLowerCase() !== extname(sourceName).toLowerCase();
    if (!isOtherKind || !attempted(() => packingOf(file))) return undefined;
    return "may be a packed disk image; convert it to copy into it";
  } finally {
    file.close();
  }
}

/** One item under the target's own name. A link that the user names is followed, as cp(1) does. */
function mappingOnto(location: Location, to: string, { force, media }: CopyFlags): Mapping {
  const refusal = (code: string, reason: string): DiskwrightError =>
    new DiskwrightError(code, reason, { operation: "copy", path: to });
  const stats = onHost("copy", to, () => statSync(to, { throwIfNoEntry: false }));
  const isFile = location.node.type !== "directory";
  if (!stats && isFile && /[\\/]$/.test(to)) throw refusal("ENOENT", "no such folder");
  if (!stats && !statSync(dirname(to), { throwIfNoEntry: false }))
    throw refusal("ENOENT", `the folder ${dirname(to)} does not exist`);
  if (stats && !isFile) throw refusal("ENOTDIR", "is not a folder");
  if (stats && !stats.isFile()) throw refusal("EINVAL", "is not a regular file; use cat to write to it");
  // Leaving out `:/` is an easy slip, and would cost the whole image.
  const doubt = stats && !force && doubtAbout(to, location.name, media);
  if (doubt) throw refusal("EEXIST", `${doubt}, or use --force to replace it`);
  return { location, hostPath: stats ? realpathSync(to) : join(to, "."), whole: true, renamed: false };
}

function withAll<Result>(
  texts: readonly string[],
  flags: CopyFlags,
  use: (all: Matches[]) => Promise<Result>,
  open: Matches[] = [],
): Promise<Result> {
  const text = texts[open.length];
  return text === undefined
    ? use(open)
    : withMatches(text, flags, (matches) => withAll(texts, flags, use, [...open, matches]));
}

export function copyOut(texts: readonly string[], to: string, flags: CopyFlags & Privileges): Promise<void> {
  return withAll(texts, flags, async (all) => {
    const intoFolder = onHost("copy", to, () => statSync(to, { throwIfNoEntry: false }))?.isDirectory();
    if (!intoFolder && all.flatMap(({ locations }) => outermost(locations)).length > 1) {
      throw new DiskwrightError("ENOTDIR", "is not a folder, and several things are to go into it", {
        operation: "copy",
        path: to,
      });
    }
    const folder = all.some(({ volume }) => volume.fs.readLink) ? withoutLinks(to) : to;
    const targets = new Set<string>();
    const jobs = all.map((matches, index) => {
      const contents = meansContents(parseAddress(texts[index] as string).path ?? "/");
      const mappings = outermost(matches.locations).map((named): Mapping => {
        // As cp(1) has it: only -r copies a link as a link.
        const location = flags.recursive
          ? named
          : { ...named, node: linkFollowed(matches.volume, named, matches.prefix + named.path).node };
        if (location.node.type === "directory" && !flags.recursive)
          throw folderWithoutRecursive(matches.prefix + location.path);
        if (contents && intoFolder) return { location, hostPath: folder, whole: false, renamed: false };
        const mapping = intoFolder ? mappingInto(folder, location) : mappingOnto(location, to, flags);
        if (targets.has(mapping.hostPath))
          throw new DiskwrightError("EEXIST", "two of the sources have this name", { path: mapping.hostPath });
        targets.add(mapping.hostPath);
        return mapping;
      });
      return { matches, mappings };
    });

    const stored = { files: 0, directories: 0, bytes: 0 };
    const problems: string[] = [];
    let warnings: string[] = [];
    const { setId, owners = flags.preserve } = flags;
    await runLongJob(async (job) => {
      // A dry run first, so that whatever is in the way of any source stops them all.
      for (const dryRun of flags.dryRun ? [true] : jobs.length > 1 ? [true, false] : [false]) {
        const results: ExtractResult[] = [];
        for (const { matches, mappings } of jobs) {
          results.push(
            await runJob(
              extractTo(matches, mappings, {
                force: true,
                owners,
                setId,
                dryRun,
                totals: job.onProgress !== undefined,
              }),
              job,
            ),
          );
        }
        for (const key of ["files", "directories", "bytes"] as const)
          stored[key] = results.reduce((sum, result) => sum + result[key], 0);
        warnings = results.flatMap((result) => result.skipped ?? []);
        problems.splice(0, problems.length, ...results.flatMap((result) => result.problems));
      }
    });
    const changes = jobs.flatMap(({ mappings }) =>
      mappings.map(({ location, hostPath }) => ({ action: "copy", path: hostPath, from: location.path })),
    );
    printWarnings(warnings);
    await printReport(
      changeReport(flags, () => changes, `${verb(flags, "Copied", "copy")} ${describeTotals(stored)} to ${to}`, {
        stored,
        problems,
        warnings,
      }),
      flags,
    );
    failIfAny(problems, to, `${counted(problems.length, "entry", "entries")} did not come out whole`);
  });
}
