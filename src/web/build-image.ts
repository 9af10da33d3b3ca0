import { type Job, type JobOptions, runJob } from "../base/job.js";
import { checkSwitches } from "../base/settings.js";
import type * as general from "../image/build/layout.js";
import { plannerFor } from "../image/build/layout-planner.js";
import { LayoutReport } from "../image/build/layout-report.js";
import { checkLayout } from "../image/build/layout-shape.js";
import { type BuildResult, writeImage } from "../image/build/write-image.js";
import type { EnvironmentOptions } from "../image/environment.js";
import { parseSourceDate } from "../image/source-date.js";
import { BlobContent, checkSource, type Folder } from "./blob-content.js";
import { type BuildTarget, outputFor } from "./build-target.js";
import { refuseNodeOptions } from "./node-only.js";

export type Layout = general.Layout<Blob, Folder>;
export type PartitionLayout = general.PartitionLayout<Blob, Folder>;
export type RawLayout = general.RawLayout<Blob>;

export interface BuildOptions extends JobOptions, EnvironmentOptions {
  /** Replace what the target holds. */
  force?: boolean | undefined;
  /** In seconds since 1970: later times are stored as this one. */
  sourceDateEpoch?: number | undefined;
}

/** The target is not touched until everything has been planned. A failure after that leaves part of an image in it. */
export async function buildImage(
  target: BuildTarget,
  layout: Layout,
  options: BuildOptions = {},
): Promise<BuildResult> {
  refuseNodeOptions(options, "media", "format", "level", "bmap");
  checkSwitches({ force: options.force });
  const output = outputFor(target, options.force ?? false);
  const report = new LayoutReport("object", checkSource);
  const checked = checkLayout(layout, report);
  const planner = await plannerFor({ ...checked, size: checked.size ?? output.fixedBytes }, report);
  function* build(): Job<BuildResult> {
    const plan = yield* planner("image", new BlobContent(parseSourceDate(options.sourceDateEpoch)), options);
    const device = output.create(plan.sectorCount * plan.sectorSize, plan.sectorSize);
    const result = yield* writeImage(device, plan);
    device.flush();
    return result;
  }
  return runJob(build(), options);
}
