// The trials of a sweep: one for each setting and route.

import { abridged, DiskwrightError, hasCode } from "../../base/error.js";
import { formatSize, MiB, roundUp, sizeArgument } from "../../base/size.js";
import type { BlockDevice } from "../../block/device.js";
import type { Environment } from "../../fs/file-system.js";
import type { VolumePlan, VolumePlanner } from "../../fs/plan.js";
import { fileSystemNamed } from "../../fs/registry.js";
import { emptyDirectory, type SourceDirectory } from "../../fs/source.js";
import { environmentOf } from "../environment.js";
import { measuredDevice } from "./measured-device.js";
import { type Meter, type RowPlan, type Trial, trial, verify } from "./meter.js";
import { type Access, cacheFor, format, mount, readFiles, writeFiles } from "./replay.js";
import { FILE_COPY, type Route, type Setting, type Skipped, type SpaceUse, type SweepPoint } from "./result.js";
import { combinations, type SweepLists, settingId } from "./sweep-settings.js";
import type { Workload } from "./workload.js";

export interface Sweep {
  trials: Trial[];
  skipped: Skipped[];
}

/** Gives a device of zeros, which goes when it is closed. */
export type MakeDevice = (bytes: number) => BlockDevice & { close(): void };

export const ROUTES: readonly Route[] = ["driver", "target"];
const SECTOR_BYTES = 512;

function rowFor(sweep: SweepPoint, { summary }: Workload): RowPlan {
  const { route, phase } = sweep;
  return {
    id: `${route}.${phase}/${settingId(sweep)}`,
    title: `${phase === "write" ? "Write" : "Read"} the files as ${route === "driver" ? "our driver" : "a small target"} does`,
    unit: "files",
    bytesPerUnit: summary.bytes / summary.files,
    baseline: FILE_COPY,
    sweep,
  };
}

function plannerFor(content: SourceDirectory, clusterSize: number | undefined, fs = "fat"): VolumePlanner {
  return fileSystemNamed(fs).plan({ fs, sectorSize: SECTOR_BYTES, clusterSize, content }, environmentOf({}));
}

/** Whole MiB are whole blocks of any size, and never a floppy with its small root. */
function fitted(planner: VolumePlanner): VolumePlan {
  return planner.layOutToFit(MiB / SECTOR_BYTES, undefined);
}

/** An empty volume like the one that `build` would make for the content. */
function emptyVolumeFor(content: SourceDirectory, clusterSize: number): VolumePlan {
  const { partitionType, sectorCount } = fitted(plannerFor(content, clusterSize));
  const plan = plannerFor(emptyDirectory(), clusterSize, partitionType).layOut(sectorCount, undefined);
  if ("reason" in plan) throw new DiskwrightError("ENOSPC", plan.reason);
  return plan;
}

function wasteIn({ items }: Workload, clusterSize: number): number {
  return items.reduce((sum, { size = 0 }) => sum + roundUp(size, clusterSize) - size, 0);
}

/** One pass over the files, from an empty cache. Mounting is counted and not timed. */
export async function readPass(
  base: BlockDevice,
  access: Access,
  workload: Workload,
  meter: Meter,
  units: number,
): Promise<void> {
  const device = measuredDevice(base, access.blockSize);
  const volume = mount(device, access);
  await meter.job(units, readFiles(volume, workload, meter));
  meter.count(device.take());
  volume.unmount();
}

async function writePass(base: BlockDevice, access: Access, workload: Workload, meter: Meter): Promise<SpaceUse> {
  const device = measuredDevice(base);
  const volume = mount(device, access);
  await meter.job(workload.summary.files, writeFiles(volume, workload));
  meter.count(device.take());
  const { fs } = volume.vfs;
  const { clusterSize, totalBytes, freeBytes } = fs.usage();
  const wastedBytes = wasteIn(workload, clusterSize);
  const directoryBytes = totalBytes - freeBytes - workload.summary.bytes - wastedBytes;
  verify(clusterSize === meter.plan.sweep?.clusterSize && directoryBytes >= 0, "the volume is not as it was planned");
  const space = { type: fs.identity().type, wastedBytes, directoryBytes };
  volume.unmount();
  return space;
}

function requireAny(sweep: Sweep): Sweep {
  if (sweep.trials.length > 0) return sweep;
  const problems = abridged(sweep.skipped.map(({ id, reason }) => `${id}: ${reason}`));
  throw new DiskwrightError("EINVAL", "none of the settings can be tried", { problems });
}

/** `workload` is that of `tree`. */
export function sweepOfTree(
  tree: SourceDirectory,
  workload: Workload,
  lists: SweepLists,
  makeDevice: MakeDevice,
): Sweep {
  const planner = plannerFor(tree, undefined);
  if (planner.problems.length > 0)
    throw new DiskwrightError("EINVAL", "the files cannot be stored on FAT", { problems: abridged(planner.problems) });
  const { settings, skipped } = combinations(lists, () => fitted(planner).usage.clusterSize);
  const plans = new Map<number, VolumePlan>();
  for (const clusterSize of new Set(settings.map((setting) => setting.clusterSize))) {
    try {
      plans.set(clusterSize, emptyVolumeFor(tree, clusterSize));
    } catch (error) {
      if (!hasCode(error, "ENOSPC")) throw error;
      const reason = `no FAT volume with clusters of ${formatSize(clusterSize)} holds these files`;
      skipped.push({ id: `cluster=${sizeArgument(clusterSize)}`, reason });
    }
  }

  const trialOf = (setting: Setting, route: Route, plan: VolumePlan): Trial => {
    const rows = (["write", "read"] as const).map((phase) => rowFor({ route, phase, ...setting }, workload));
    return trial(rows, () => async (writing, reading) => {
      const { blockSize } = setting;
      const access = { cache: cacheFor(setting), blockSize, route, environment: environmentOf({}) };
      do {
        const device = makeDevice(plan.sectorCount * SECTOR_BYTES);
        try {
          await format(device, plan, access.cache, blockSize, true);
          writing.space = reading.space = await writePass(device, access, workload, writing);
          await readPass(device, access, workload, reading, workload.summary.files);
        } finally {
          device.close();
        }
      } while (reading.hasTime);
    });
  };
  const trials = ROUTES.flatMap((route) =>
    settings.flatMap((setting) => {
      const plan = plans.get(setting.clusterSize);
      return plan ? [trialOf(setting, route, plan)] : [];
    }),
  );
  return requireAny({ trials, skipped });
}

export interface SweptVolume {
  device: BlockDevice;
  environment: Environment;
  clusterSize: number;
  space: SpaceUse;
  workload: Workload;
}

/** Only reads. */
export function sweepOfVolume(
  { device, environment, clusterSize, space, workload }: SweptVolume,
  lists: SweepLists,
): Sweep {
  const { settings, skipped } = combinations(lists, () => clusterSize);
  const trials = ROUTES.flatMap((route) =>
    settings.map((setting) =>
      trial(rowFor({ route, phase: "read", ...setting }, workload), () => async (meter) => {
        const access = { cache: cacheFor(setting), blockSize: setting.blockSize, route, environment };
        meter.space = space;
        do await readPass(device, access, workload, meter, workload.summary.files);
        while (meter.hasTime);
      }),
    ),
  );
  return requireAny({ trials, skipped });
}
