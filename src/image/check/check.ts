// Checks a whole image, and repairs it: first the table, then each volume, then what the target demands.

import { DiskwrightError, located } from "../../base/error.js";
import { type Finding, Findings } from "../../base/findings.js";
import type { Job } from "../../base/job.js";
import { BufferCache } from "../../block/buffer-cache.js";
import { CountingDevice } from "../../block/counting-device.js";
import type { BlockDevice } from "../../block/device.js";
import type { Environment } from "../../fs/file-system.js";
import { detectFileSystem } from "../../fs/registry.js";
import type { ImageOptions, VolumeSelector } from "../disk-image.js";
import { markedVolume } from "../identify/foreign-volumes.js";
import type { MediaInfo } from "../media/dump.js";
import { checkTarget, skipTarget } from "../targets/check.js";
import { examineStart, type Start } from "./start.js";
import { checkLostTable } from "./table/lost.js";
import { checkTable } from "./table.js";
import { type CheckedVolume, checkRegion, checkWreck, hasOwnSpace, wreckIn } from "./volumes.js";

export type { CheckedVolume };

export interface CheckSettings extends ImageOptions {
  repair?: boolean | undefined;
  /** Check only this volume, and of the table only what concerns it. */
  volume?: VolumeSelector | undefined;
  /** Also apply the rules of what the image is for. */
  target?: string | undefined;
  /** How many findings of one code are listed for a volume before the rest are only counted. */
  maxFindings?: number | undefined;
}

export interface CheckReport {
  /** No fault is left. */
  clean: boolean;
  findings: Finding[];
  /** The volumes that could be checked, as they are now. */
  volumes: CheckedVolume[];
  /** Only for a raw flash or NV dump: its pages, as they are now. */
  media?: MediaInfo;
}

export const DEFAULT_MAX_FINDINGS = 50;
export const MOST_FINDINGS = 100_000;
/** One is nearly always enough, but what a repair brings back to light may be damaged too. */
const MAX_REPAIRS = 4;
const MAX_MISPLACED_VOLUMES = 16;
const WHOLE_IMAGE_ADVICE = "run the repair on the whole image, without naming a partition";

type Pass = Pick<CheckReport, "findings" | "volumes">;

function* pass(device: CountingDevice, start: Start, settings: CheckSettings, repair: boolean): Job<Pass> {
  const { volume, maxFindings = DEFAULT_MAX_FINDINGS } = settings;
  if (start.kind === "wreck") return yield* checkWreck(device, start.type, settings, new Findings(maxFindings), repair);
  if (start.kind === "lost-table") {
    const findings = new Findings(maxFindings);
    checkLostTable(start.disk, start.lost, findings, repair && volume === undefined);
    if (volume !== undefined) findings.ruleOutRepair(WHOLE_IMAGE_ADVICE);
    return { findings: findings.all, volumes: [] };
  }

  const { image } = start;
  const only = volume === undefined ? undefined : image.anyRegion(volume);
  const table = new Findings(only ? MOST_FINDINGS : maxFindings);
  const writesBefore = device.counts.writes;
  checkTable(image, table, repair && !only);
  if (only) table.ruleOutRepair(WHOLE_IMAGE_ADVICE);
  const result: Pass = {
    findings: table.all.filter(({ partition }) => !only || partition === only.partition?.number),
    volumes: [],
  };
  // The volumes wait for the next pass, which has the mended table.
  if (device.counts.writes > writesBefore) return result;
  let misplaced = 0;
  for (const region of only ? [only] : image.regions()) {
    const findings = new Findings(maxFindings, region.partition?.number ?? null);
    const isSafe = hasOwnSpace(image, region);
    const isOneTooMany = !isSafe && ++misplaced > MAX_MISPLACED_VOLUMES;
    const checked = yield* checkRegion(image, region, findings, {
      repair,
      isAlone: only !== undefined || !image.table,
      isSafe,
      isOneTooMany,
    });
    result.findings = result.findings.concat(findings.all);
    if (checked) result.volumes.push(checked);
  }
  return result;
}

function demandsOf(start: Start, settings: CheckSettings): Finding[] {
  const { target, volume, maxFindings = DEFAULT_MAX_FINDINGS } = settings;
  if (target === undefined) return [];
  const findings = new Findings(maxFindings);
  const { image } = start;
  if (image) checkTarget(image, target, findings, volume === undefined ? undefined : image.anyRegion(volume));
  else skipTarget(target, start.kind === "wreck" ? "boot sector" : "partition table", findings);
  return findings.all;
}

/** A finding counts as repaired only if a check afterwards no longer makes it. */
function* untilSettled(
  device: BlockDevice,
  wantsRepair: boolean,
  onePass: (device: CountingDevice, repair: boolean) => Job<Pass>,
): Job<Pass> {
  const counting = new CountingDevice(device);
  let earlier: Finding[] = [];
  for (let repairs = 0; ; repairs++) {
    const writesBefore = counting.counts.writes;
    const { findings, volumes } = yield* onePass(counting, wantsRepair && repairs < MAX_REPAIRS);
    if (counting.counts.writes > writesBefore) {
      earlier = earlier.concat(findings.filter(({ repairable }) => repairable));
      continue;
    }
    const keyOf = ({ code, partition, path }: Finding): string => `${code} ${partition} ${path}`;
    const left = new Set(findings.map(keyOf));
    const repaired = earlier
      .filter((finding) => !left.has(keyOf(finding)))
      .map((finding) => ({ ...finding, repaired: true }));
    return { findings: [...repaired, ...findings], volumes };
  }
}

function reportOf({ findings, volumes }: Pass): CheckReport {
  findings.sort((first, second) => (first.partition ?? 0) - (second.partition ?? 0));
  return { clean: findings.every((finding) => finding.repaired || finding.severity === "note"), findings, volumes };
}

/** A repair writes to `device` as it goes, in an order that survives a power cut. `name` is for messages. */
export function* checkDevice(device: BlockDevice, name: string, settings: CheckSettings): Job<CheckReport> {
  try {
    // The last pass writes nothing, so the image that it opened is the one to hold against the target.
    let start: Start | undefined;
    const { findings, volumes } = yield* untilSettled(device, settings.repair === true, (counting, repair) => {
      start = examineStart(counting, name, settings);
      return pass(counting, start, settings, repair);
    });
    return reportOf({ findings: [...findings, ...demandsOf(start as Start, settings)], volumes });
  } catch (error) {
    throw located(error, "check", name);
  }
}

/** For a device that is one volume, `byteOffset` into a disk whose table is not the check's concern. */
export function* checkLoneVolume(
  device: BlockDevice,
  request: { byteOffset: number; environment: Environment; repair: boolean },
): Job<CheckReport> {
  const settled = yield* untilSettled(device, request.repair, function* (counting, repair) {
    const disk = new BufferCache().attach(counting);
    const type = detectFileSystem(disk)?.type ?? wreckIn(disk);
    if (!type) {
      const foreign = markedVolume(disk);
      throw new DiskwrightError(
        "EMEDIUMTYPE",
        foreign ? `holds ${foreign}, which cannot be checked` : "holds no known file system",
      );
    }
    const findings = new Findings(DEFAULT_MAX_FINDINGS);
    const totals = yield* type.check(disk, { ...request, findings, repair });
    return { findings: findings.all, volumes: totals ? [{ partition: null, ...totals }] : [] };
  });
  return reportOf(settled);
}
