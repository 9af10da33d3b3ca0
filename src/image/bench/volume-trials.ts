// Chains, directories and files of a volume in the user's image. Nothing here writes.

import { type Job, startProgress } from "../../base/job.js";
import { counted, formatSize } from "../../base/size.js";
import { BufferCache } from "../../block/buffer-cache.js";
import { FatNode } from "../../fs/fat/node.js";
import { FatVolume } from "../../fs/fat/volume.js";
import type { Environment, FileSystem } from "../../fs/file-system.js";
import { type Location, resolvePath } from "../../vfs/path.js";
import { walk } from "../../vfs/walk.js";
import { tour } from "./block-trials.js";
import { measuredDevice } from "./measured-device.js";
import { once, type RowPlan, type Sampler, type Trial, trial, Unmeasurable, verify } from "./meter.js";
import { type Access, mount } from "./replay.js";
import { FILE_COPY, MEMORY_COPY } from "./result.js";
import { readPass } from "./sweep.js";
import type { VolumeSurvey } from "./volume-survey.js";

/** What a name counts as in a share: one slot of a directory. */
const ENTRY_BYTES = 32;

function* countEntries(fs: FileSystem, stepCount: number): Job<number> {
  const progress = startProgress("scan");
  let [steps, entries] = [0, 0];
  for (const { kind } of walk(fs, { path: "/", name: "", node: fs.root })) {
    if (kind === "file" || kind === "enter") entries++;
    if (++steps === stepCount) break;
    if (kind === "enter") yield progress;
  }
  return entries;
}

/** `survey` is the reason instead, if there is no volume that can be opened. */
export function volumeTrials(survey: VolumeSurvey | string, environment: Environment): Trial[] {
  const known = typeof survey === "string" ? undefined : survey;
  const newAccess = (): Access => ({ cache: new BufferCache(), blockSize: 512, route: "driver", environment });
  // The rows that are counted have a cache that the others leave nothing in.
  const [cold, warm] = [once(newAccess), once(newAccess)];
  const { files = 0, bytes = 0 } = known?.workload.summary ?? {};
  const needing = (amount: number | undefined, row: RowPlan, prepare: (survey: VolumeSurvey) => Sampler): Trial =>
    trial(row, () => {
      if (typeof survey === "string") throw new Unmeasurable(survey);
      if (!amount) throw new Unmeasurable(`the volume holds no ${survey.damaged > 0 ? "readable " : ""}data`);
      return prepare(survey);
    });

  const chains = needing(
    bytes,
    {
      id: "fat.walk",
      title: "Walk the files' cluster chains",
      unit: "clusters",
      bytesPerUnit: 4,
      baseline: MEMORY_COPY,
    },
    ({ device, files: nodes, clusterSize }) => {
      if (!(nodes[0] instanceof FatNode)) throw new Unmeasurable("only FAT has cluster chains");
      const { table, geometry } = new FatVolume(warm().cache.attach(device), environment);
      const chained = nodes.filter(({ size }) => size > 0) as FatNode[];
      const next = tour(chained.length, "sequential");
      return (meter) => {
        meter.bytesPerUnit = geometry.width / 8;
        meter.loop(() => {
          const { firstCluster, size } = chained[next()] as FatNode;
          const clusters = Math.ceil(size / clusterSize);
          verify(table.chain(firstCluster, clusters).clusterCount === clusters, "a chain is shorter than it was");
          return clusters;
        });
      };
    },
  );

  const names = { unit: "names", bytesPerUnit: ENTRY_BYTES };
  const walking = needing(
    known?.entries,
    { id: "file.walk", title: `Walk ${counted(known?.entries ?? 0, "name")}, cold`, ...names, baseline: FILE_COPY },
    ({ device: base, steps, entries }) =>
      async (meter) => {
        const device = measuredDevice(base);
        do {
          const { vfs, unmount } = mount(device, cold());
          verify((await meter.job(entries, countEntries(vfs.fs, steps))) === entries, "a walk found other names");
          meter.count(device.take());
          unmount();
        } while (meter.hasTime);
      },
  );

  const lookUps = needing(
    known?.reachable.length,
    { id: "file.look-up", title: "Look paths up in random order", ...names, baseline: MEMORY_COPY },
    ({ device, reachable }) => {
      const { fs } = mount(device, warm()).vfs;
      const next = tour(reachable.length, "random");
      return (meter) => {
        meter.loop(() => {
          const { path, node } = reachable[next()] as Location;
          verify(resolvePath(fs, path, "entry").node.id === node.id, "a path led to another file");
          return 1;
        });
      };
    },
  );

  const title = `Read ${formatSize(bytes)} from ${counted(files, "file")}, cold`;
  const reading = needing(
    bytes,
    { id: "file.read", title, unit: "bytes", bytesPerUnit: 1, baseline: FILE_COPY },
    ({ device, workload }) =>
      async (meter) => {
        do await readPass(device, cold(), workload, meter, bytes);
        while (meter.hasTime);
      },
  );
  return [chains, walking, lookUps, reading];
}
