import { DiskwrightError } from "../base/error.js";
import { type Job, type JobOptions, lastChanceToAbort, runJob } from "../base/job.js";
import { checkPath, checkSwitches } from "../base/settings.js";
import { formatCount } from "../base/size.js";
import type { Layout } from "../image/build/layout.js";
import { type LayoutPlanner, plannerFor } from "../image/build/layout-planner.js";
import { LayoutReport, type LayoutSource } from "../image/build/layout-report.js";
import { checkLayout } from "../image/build/layout-shape.js";
import { type BuildResult, writeImage } from "../image/build/write-image.js";
import type { ImageOptions } from "../image/disk-image.js";
import type { EnvironmentOptions } from "../image/environment.js";
import { adviceForMedia, layoutForMedia, newDump, withMedia } from "./media/index.js";
import { OutputFile } from "./output-file.js";
import { formatFor, type OutputFormat } from "./packing/kinds.js";
import { PathContent } from "./path-content.js";
import { latestTime } from "./source-date.js";
import { sharedBatchRunner } from "./threads/copy-in.js";
import { Threads } from "./threads/threads.js";

export interface BuildOptions extends JobOptions, EnvironmentOptions, Pick<ImageOptions, "media"> {
  /** Replace an existing file. */
  force?: boolean | undefined;
  /** In seconds since 1970: later times are stored as this one. By default the variable `SOURCE_DATE_EPOCH`. */
  sourceDateEpoch?: number | undefined;
  /** By default it follows the name: `.gz`, `.zst`, `.vhd` (fixed), or else raw. */
  format?: OutputFormat | undefined;
  /** Of gzip, from 1 to 9, or of zstd, from 1 to 19. */
  level?: number | undefined;
  /** Where to write a block map for bmaptool. */
  bmap?: string | undefined;
}

interface Order {
  path: string;
  planner: LayoutPlanner;
  /** Makes the raw image. */
  raw: Pick<OutputFile, "create" | "path">;
  blockMap: OutputFile | undefined;
  /** The scan fills it. */
  decomposed: string[];
}

function* build(
  output: OutputFile,
  threads: Threads,
  { path, planner, raw, blockMap, decomposed }: Order,
  options: BuildOptions,
): Job<BuildResult> {
  const scan = {
    latestTime: latestTime(options.sourceDateEpoch),
    output: output.existing,
    outputFolder: output.folder,
    blockMap,
    decomposed,
  };
  const plan = yield* planner(path, new PathContent(threads, scan), options);
  if (options.media !== undefined) {
    const dump = newDump(raw, options.media);
    return dump.summarise(yield* writeImage(dump, plan, undefined, false));
  }
  const device = raw.create(plan.sectorCount * plan.sectorSize);
  threads.expect(plan.totals);
  return yield* writeImage(device, plan, sharedBatchRunner(threads, device));
}

function checkNotLayout(output: OutputFile, path: string, kind = "image"): void {
  if (!output.covers(path)) return;
  throw new DiskwrightError("EINVAL", `is the layout file; give the ${kind} another name`, {
    operation: "create",
    path,
  });
}

function accentWarning(paths: readonly string[]): string {
  const [first, ...others] = [...new Set(paths)].sort();
  const subject = others.length > 0 ? `${first} and ${formatCount(others.length)} more are` : `${first} is`;
  return `${subject} spelt with an accent apart from its letter, and stored so; the name as it is typed will not be found`;
}

/** `source` decides how leniently `given` is read, and how its mistakes are pointed at. */
export async function buildLayout(
  path: string,
  given: unknown,
  source: LayoutSource,
  asked: BuildOptions,
): Promise<BuildResult> {
  checkPath("the image", path);
  checkSwitches({ force: asked.force });
  const options = asked.media === undefined ? asked : withMedia(asked);
  const report = new LayoutReport(source);
  const shaped = checkLayout(given, report);
  const checked = options.media === undefined ? shaped : layoutForMedia(shaped, options.media, report);
  const planner = await plannerFor(checked, report);
  const output = new OutputFile(path, options.force ?? false);
  if (report.file) checkNotLayout(output, report.file.path);
  const format = formatFor(path, options.format);
  const isPlain = format === "raw" && options.bmap === undefined && options.level === undefined;
  const packed = isPlain ? undefined : new (await import("./packing/built.js")).PackedBuild(output, format, options);
  if (report.file && packed?.bmap) checkNotLayout(packed.bmap, report.file.path, "block map");
  const order: Order = { path, planner, raw: packed ?? output, blockMap: packed?.bmap, decomposed: [] };
  const threads = new Threads();
  try {
    const result = await runJob(build(output, threads, order, options), options);
    if (order.decomposed.length > 0) result.warnings.push(accentWarning(order.decomposed));
    if (packed) result.warnings.push(...(await packed.pack(result.sectorSize)));
    await lastChanceToAbort(options.signal);
    output.commit();
    packed?.commit();
    return result;
  } catch (error) {
    throw options.media === undefined ? error : adviceForMedia(error);
  } finally {
    threads.stop();
    output.cleanUp();
    packed?.cleanUp();
  }
}

/** Builds an image file. If it fails or is aborted, `path` is as it was before. */
export function buildImage(path: string, layout: Layout, options: BuildOptions = {}): Promise<BuildResult> {
  return buildLayout(path, layout, "object", options);
}
