// What each kind of benchmark measures. Planning reads its subject, and times nothing.

import { abridged, DiskwrightError, hasCode } from "../../base/error.js";
import { runJob } from "../../base/job.js";
import { counted, formatSize } from "../../base/size.js";
import type { BlockDevice } from "../../block/device.js";
import type { SourceDirectory } from "../../fs/source.js";
import {
  blockReadTrials,
  blockWriteTrials,
  cacheTrials,
  SCRATCH_DEVICE_BYTES,
} from "../../image/bench/block-trials.js";
import { fatTrials, fileTrials, memoryTrials } from "../../image/bench/layer-trials.js";
import { once, type Trial, trial, Unmeasurable, verify } from "../../image/bench/meter.js";
import { FILE_COPY, type Skipped, type Subject } from "../../image/bench/result.js";
import { sweepOfTree, sweepOfVolume } from "../../image/bench/sweep.js";
import type { SweepLists } from "../../image/bench/sweep-settings.js";
import { surveyVolume, type VolumeSurvey } from "../../image/bench/volume-survey.js";
import { volumeTrials } from "../../image/bench/volume-trials.js";
import { sampleTree, workloadOf } from "../../image/bench/workload.js";
import { DiskImage, type ImageOptions, type Volume } from "../../image/disk-image.js";
import { environmentOf } from "../../image/environment.js";
import type { CheckOptions } from "../check-image.js";
import type { FileDevice } from "../file-device.js";
import { type ScanOptions, scanFolder } from "../host-tree.js";
import { Threads } from "../threads/threads.js";
import { checkPass, filledFile, wholeTrial } from "./host-trials.js";
import { kernelTrials } from "./kernel-trials.js";
import type { Scratch } from "./scratch.js";

export interface Plan {
  subject: Subject;
  trials: Trial[];
  skipped: Skipped[];
  notes: string[];
}

export interface ImageRequest extends ImageOptions {
  path: string;
  volume: string | undefined;
}

export function planLayers(scratch: Scratch): Plan {
  const device = once(() => filledFile(scratch, SCRATCH_DEVICE_BYTES));
  const trials = [
    ...cacheTrials(),
    ...blockReadTrials(device, SCRATCH_DEVICE_BYTES),
    ...blockWriteTrials(once(() => filledFile(scratch, SCRATCH_DEVICE_BYTES))),
    ...fatTrials(),
    ...fileTrials(),
    ...memoryTrials(),
    ...kernelTrials(),
    wholeTrial(scratch),
  ];
  return { subject: { kind: "layers", name: null, imageBytes: null, workload: null }, trials, skipped: [], notes: [] };
}

export async function treeOf(
  folder: string,
  options: ScanOptions,
  signal: AbortSignal | undefined,
): Promise<SourceDirectory> {
  const threads = new Threads();
  try {
    const { tree, problems } = await runJob(scanFolder(folder, threads, options), { signal });
    if (problems.length === 0) return tree;
    throw new DiskwrightError("EINVAL", "not all of it can be stored", { path: folder, problems: abridged(problems) });
  } finally {
    threads.stop();
  }
}

export function planSweep(given: SourceDirectory | undefined, lists: SweepLists, scratch: Scratch): Plan {
  const tree = given ?? sampleTree();
  const workload = workloadOf(tree);
  if (workload.summary.files === 0)
    throw new DiskwrightError("ENOENT", "holds no file to measure with", { path: tree.origin });
  return {
    subject: { kind: "sweep", name: given?.origin ?? null, imageBytes: null, workload: workload.summary },
    ...sweepOfTree(tree, workload, lists, scratch.device),
    notes: given ? [] : ["These are sample files; --from DIR measures yours."],
  };
}

interface Opened {
  /** The partition that was named, or else the image. */
  device: BlockDevice;
  /** Or why there is none. */
  survey: VolumeSurvey | string;
  notes: string[];
}

function withProblems({ reason, problems }: DiskwrightError): string {
  return problems.length > 0 ? problems.join("; ") : reason;
}

/** What holds no volume that we can open still has sectors to read. */
async function open(file: FileDevice, request: ImageRequest, signal: AbortSignal | undefined): Promise<Opened> {
  const { path, volume: selector } = request;
  const notes: string[] = [];
  let device: BlockDevice | undefined = selector === undefined ? file : undefined;
  let volume: Volume;
  try {
    const image = DiskImage.on(file, path, request);
    device ??= image.anyRegion(selector).disk.device;
    const volumes = selector === undefined ? image.regions().filter(({ fs }) => fs) : [];
    const first = volumes.length > 1 ? volumes[0]?.partition?.number : undefined;
    if (first) notes.push(`The files are those of partition ${first}; ${path}:N measures another.`);
    volume = image.volume(first ?? selector);
  } catch (error) {
    if (!device || !hasCode(error, "EMEDIUMTYPE", "ENOENT", "EUCLEAN")) throw error;
    return { device, survey: withProblems(error as DiskwrightError), notes };
  }
  const survey = await runJob(surveyVolume(volume), { signal });
  const { files, bytes } = survey.workload.summary;
  if (survey.partial) {
    const part = `${counted(survey.entries, "name")}, and ${formatSize(bytes)} from ${counted(files, "file")}`;
    notes.push(`The file rows use only a part of the volume: ${part}.`);
  }
  if (survey.damaged > 0)
    notes.push(
      `Damage keeps ${counted(survey.damaged, "file or folder", "files or folders")} out; see \`diskwright check\`.`,
    );
  return { device, survey, notes };
}

/** A check cannot be taken in parts, so one that outlasts `seconds` is given up. */
function checkTrial(file: FileDevice, options: CheckOptions, seconds: number): Trial {
  return trial(
    { id: "whole.check", title: "Check the image", unit: "checks", bytesPerUnit: 0, baseline: FILE_COPY },
    () => {
      let first: string | undefined;
      return async (meter) => {
        do {
          const deadline = performance.now() + 1000 * seconds;
          const onProgress = (): void => {
            if (performance.now() > deadline)
              throw new Unmeasurable(`one check takes more than ${seconds} s; raise --time`);
          };
          const report = await checkPass(file, meter, 1, { ...options, onProgress }).catch((error: unknown) => {
            const isRefusal = error instanceof DiskwrightError && error.operation !== "verify";
            throw isRefusal ? new Unmeasurable(withProblems(error)) : error;
          });
          const verdict = JSON.stringify(report);
          first ??= verdict;
          verify(verdict === first, "two checks disagree; is something writing to the image?");
        } while (meter.hasTime);
      };
    },
  );
}

/** With `lists` it is a sweep. */
export async function planImage(
  file: FileDevice,
  request: ImageRequest,
  { lists, seconds, signal }: { lists: SweepLists | undefined; seconds: number; signal: AbortSignal | undefined },
): Promise<Plan> {
  const { path, volume, codepage, timezone, byteOrder, sectorSize } = request;
  const name = volume === undefined ? path : `${path}:${volume}`;
  const { device, survey, notes } = await open(file, request, signal);
  const imageBytes = device.sectorCount * device.sectorSize;
  if (imageBytes === 0) throw new DiskwrightError("EMEDIUMTYPE", "there is not one sector to read", { path: name });
  const environment = environmentOf(request);
  const workload = typeof survey === "string" ? null : survey.workload.summary;
  if (lists) {
    if (typeof survey === "string" || !workload?.files) {
      const why = typeof survey === "string" ? survey : "the volume has none that can be read";
      throw new DiskwrightError("ENOENT", `a sweep reads files, and ${why}`, { path: name });
    }
    const subject = { kind: "image-sweep", name, imageBytes, workload } as const;
    return { subject, ...sweepOfVolume({ ...survey, environment }, lists), notes };
  }
  if (file.stats.isFile() && 512 * file.stats.blocks < file.byteLength / 2)
    notes.push("Most of the image is holes, which the host reads without touching its disk.");
  const trials = [
    ...blockReadTrials(() => device, imageBytes),
    ...volumeTrials(survey, environment),
    checkTrial(file, { volume, codepage, timezone, byteOrder, sectorSize }, Math.max(1, seconds / 2)),
  ];
  return { subject: { kind: "image", name, imageBytes, workload }, trials, skipped: [], notes };
}
