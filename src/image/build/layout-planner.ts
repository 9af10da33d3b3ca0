// From a checked layout to its plan: the part of a build that is the same on every host.

import type { Job } from "../../base/job.js";
import { type EnvironmentOptions, environmentOf } from "../environment.js";
import { diskSettingsOf } from "./disk-settings.js";
import { type ContentHost, gatherContent } from "./gather.js";
import type { Layout } from "./layout.js";
import type { LayoutReport } from "./layout-report.js";
import { type ImagePlan, planImage } from "./plan.js";

/** `image` is what messages call the result. */
export type LayoutPlanner = (image: string, host: ContentHost, options: EnvironmentOptions) => Job<ImagePlan>;

export async function plannerFor(checked: Layout, report: LayoutReport): Promise<LayoutPlanner> {
  // Only a build for a target waits for the rules to load.
  const target =
    checked.target && new (await import("../targets/build.js")).TargetBuild(checked, checked.target, report);
  const layout = target?.layout ?? checked;
  return function* (image, host, { codepage, timezone, byteOrder }) {
    const options = { codepage, timezone, byteOrder };
    const environment = environmentOf(options);
    const disk = diskSettingsOf(layout, report);
    const content = yield* gatherContent(layout, { host, sectorSize: disk.sectorSize, environment: options, report });
    return target?.plan(image, disk, content, environment) ?? planImage(layout, disk, content, environment, report);
  };
}
