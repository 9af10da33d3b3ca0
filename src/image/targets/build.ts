// Builds for a target: fills in what the layout leaves open, and holds the plan to the rules before anything is written.

import { abridged, DiskwrightError } from "../../base/error.js";
import { parseSize } from "../../base/size.js";
import { plannedTraits } from "../../fs/fat/view/traits.js";
import type { Environment } from "../../fs/file-system.js";
import { isExtended } from "../../partition/table.js";
import { type DiskSettings, isWord } from "../build/disk-settings.js";
import type { Layout, PartitionLayout } from "../build/layout.js";
import { LayoutReport, type Place } from "../build/layout-report.js";
import { isUnformatted } from "../build/partition-draft.js";
import { type ImagePlan, type LayoutContent, planImage } from "../build/plan.js";
import { openReadyVolume } from "../build/ready-volume.js";
import { filesOfSource } from "./files.js";
import { type Breach, judge, messageOf } from "./judge.js";
import type { TargetName } from "./names.js";
import { TARGETS } from "./rules/index.js";
import { type Facts, partitionFacts, partitionIdsOf, type Subject, tableFacts, volumeIn } from "./subject.js";
import type { Defaults, Target } from "./target.js";

/** The key of a layout that decides a fact. */
const DISK_KEYS: Partial<Record<keyof Facts, keyof Layout>> = {
  table: "table",
  firstType: "table",
  diskBytes: "size",
  diskSectorSize: "sectorSize",
  sectorSize: "sectorSize",
};
const VOLUME_KEYS: Partial<Record<keyof Facts, keyof PartitionLayout>> = {
  type: "type",
  fs: "fs",
  label: "label",
  clusterSize: "clusterSize",
  standardFloppy: "clusterSize",
};

const MOST_LISTED = 100;

function needsTable({ id, raw = [], partitions }: Layout): boolean {
  const placed = partitions.some(
    ({ type, bootable, start, offset }) => bootable || (type ?? start ?? offset) !== undefined,
  );
  return placed || partitions.length !== 1 || raw.length > 0 || id !== undefined;
}

/** The one that says it is the target's, or else the first new volume; -1 if there is neither. */
function mainPartition(partitions: readonly PartitionLayout[], { type, label }: Defaults): number {
  const claimed = partitions.findIndex(
    (partition) =>
      (type && /^(esp|u?efi|(0x)?ef|c12a7328-.*)$/i.test(partition.type?.trim() ?? "")) ||
      (label && isWord(partition.label, label)),
  );
  if (claimed >= 0) return claimed;
  // Beside others, a ready-made volume is mostly a root file system.
  return partitions.findIndex((one) => (one.image === undefined || partitions.length === 1) && !isUnformatted(one));
}

/** `1.44M` is 1440K on a floppy, and nowhere else. */
function sizeOnBox(size: Layout["size"], { sizes = {} }: Defaults): Layout["size"] {
  const name = String(size)
    .replace(/\s|i?b$/gi, "")
    .toUpperCase();
  return Object.hasOwn(sizes, name) ? sizes[name] : size;
}

export class TargetBuild {
  /** With the defaults, but for the file system, which depends on the room. */
  readonly layout: Layout;
  private readonly given: Layout;
  private readonly name: TargetName;
  private readonly target: Target;
  private readonly report: LayoutReport;
  private readonly main: number;

  constructor(given: Layout, name: TargetName, report: LayoutReport) {
    this.given = given;
    this.name = name;
    this.report = report;
    this.target = TARGETS[name];
    const { defaults } = this.target;
    const usual = defaults.table === "none" && !defaults.sizes && needsTable(given) ? "mbr" : defaults.table;
    const { table = usual } = given;
    this.main = mainPartition(given.partitions, defaults);
    const size = sizeOnBox(given.size ?? defaults.size, defaults);
    const partitions = given.partitions.map((partition, index) => {
      if (index !== this.main) return partition;
      const { type = table === "none" ? undefined : defaults.type, label = defaults.label, fs = "fat" } = partition;
      return partition.image === undefined ? { ...partition, type, label, fs } : { ...partition, type };
    });
    this.layout = { ...given, table, size, partitions };
  }

  /** As `planImage`. `image` is what messages call the result. */
  plan(image: string, settings: DiskSettings, content: LayoutContent, environment: Environment): ImagePlan {
    const disk = { ...settings, containerType: this.target.defaults.containerType ?? settings.containerType };
    const trial = (layout: Layout, fixedSectors = disk.fixedSectors): ImagePlan | DiskwrightError => {
      try {
        return planImage(layout, { ...disk, fixedSectors }, content, environment, new LayoutReport("object"));
      } catch (error) {
        if (error instanceof DiskwrightError) return error;
        throw error;
      }
    };
    if (this.target.defaults.sizes)
      disk.fixedSectors = this.standardSize(image, disk, (size) => trial(this.layout, size));
    const plan = planImage(this.withFileSystem(trial), disk, content, environment, this.report);
    this.checkPlan(image, plan, content, environment);
    return plan;
  }

  private withFileSystem(trial: (layout: Layout) => ImagePlan | DiskwrightError): Layout {
    const { layout, main } = this;
    const { fs } = this.target.defaults;
    const partition = this.given.partitions[main];
    if (!fs || !partition || (partition.fs ?? partition.image) !== undefined) return layout;
    const preferred = { ...layout, partitions: layout.partitions.with(main, { ...layout.partitions[main], fs }) };
    if ((layout.size ?? partition.size) === undefined) return preferred;
    return trial(preferred) instanceof DiskwrightError ? layout : preferred;
  }

  /** The planner would advise any size that works, where only a few exist. */
  private standardSize(image: string, disk: DiskSettings, trial: (sectors: number) => ImagePlan | DiskwrightError) {
    const { fixedSectors, sectorSize } = disk;
    const fs = this.layout.partitions[0]?.fs?.trim().toLowerCase();
    const diskBytes = fixedSectors ? fixedSectors * sectorSize : undefined;
    const facts = { table: disk.table ?? "none", diskBytes, diskSectorSize: sectorSize } as const;
    const volume = { facts: { ...facts, fs: fs === "fat" ? undefined : fs }, files: undefined };
    this.apply({ name: image, facts, partitionIds: [], volumes: [volume] }, true);

    const sizes = Object.values(this.target.defaults.sizes ?? {});
    const sectorsOf = (size: string): number => parseSize(size) / sectorSize;
    // Whatever else is wrong is for the real plan to report.
    const fitting = sizes.find((size) => {
      if (sectorsOf(size) < (fixedSectors ?? 0)) return false;
      const plan = trial(sectorsOf(size));
      if (plan instanceof DiskwrightError) return plan.code !== "ENOSPC";
      const planned = plan.partitions[0]?.volume;
      return !planned || this.given.partitions[0]?.clusterSize !== undefined || plannedTraits(planned).standardFloppy;
    });
    if (fitting && sectorsOf(fitting) === (fixedSectors ?? sectorsOf(fitting))) return sectorsOf(fitting);
    const present = sizes.find((size) => sectorsOf(size) === fixedSectors);
    const reason = fitting
      ? `the content does not fit on a ${this.name} of ${present}, or in its root; --size ${fitting} would work`
      : `the content fits on no ${this.name}: the largest has ${sizes.at(-1)}, and a root of 240 entries`;
    this.report.add(["size"], new DiskwrightError("ENOSPC", reason));
    this.report.throwIfAny();
    return fixedSectors;
  }

  private checkPlan(name: string, plan: ImagePlan, content: LayoutContent, environment: Environment): void {
    const { sectorSize, sectorCount, id = "" } = plan;
    const table = plan.table && {
      type: plan.table,
      id,
      sectorSize,
      partitions: plan.partitions.map((one) => one.partition),
    };
    const facts = { ...tableFacts(table), diskBytes: sectorCount * sectorSize, diskSectorSize: sectorSize };
    const opened: { close(): void }[] = [];
    try {
      const planned = plan.partitions.filter(({ partition }) => !isExtended(partition.type));
      const volumes = planned.map(({ partition, volume, ready }, index) => {
        const around = { ...facts, ...partitionFacts(table, partition) };
        if (ready) {
          const image = openReadyVolume(ready, environment);
          opened.push(image);
          return volumeIn(image.region, around);
        }
        const tree = content.partitions[index]?.tree;
        if (!volume || !tree) return { facts: { ...around, fs: "none" } };
        const { label = "" } = this.layout.partitions[index] ?? {};
        // Without the free space: every build warns of a full volume.
        const format = { fs: volume.partitionType, sectorSize, clusterSize: volume.usage.clusterSize };
        return {
          facts: { ...around, ...format, label, bootLabel: label, ...plannedTraits(volume) },
          files: filesOfSource(tree),
        };
      });
      this.apply({ name, facts, partitionIds: partitionIdsOf(table), volumes }, false);
    } finally {
      for (const image of opened) image.close();
    }
  }

  /** `early` is before there is a plan, when only settings can be judged. */
  private apply(subject: Subject, early: boolean): void {
    const warnings: [Place, string][] = [];
    for (const breach of judge(this.target, subject)) {
      if (!("rule" in breach)) continue;
      const { rule, severity, path, volume } = breach;
      const partition = subject.volumes.length > 1 && volume ? `partition ${volume.facts.number}` : undefined;
      const text = [partition, path, messageOf(breach, subject)].filter(Boolean).join(": ");
      const { place, advice } = this.blame(breach);
      if ((rule.build ?? (severity === "fault" ? "refuse" : "warn")) === "refuse")
        this.report.add(place, new DiskwrightError("EINVAL", `${text}; ${advice}`));
      else if (!early) warnings.push([place, text]);
    }
    this.report.throwIfAny();
    const lines = abridged(
      warnings.map(([, text]) => text),
      MOST_LISTED,
    );
    for (const [index, text] of lines.entries()) this.report.warn(warnings[index]?.[0] ?? [], text);
  }

  /** The key that is the cause, and what to do about it. */
  private blame({ fact, volume }: Breach): { place: Place; advice: string } {
    const index = (volume?.facts.position ?? 1) - 1;
    const partition = this.given.partitions[index] ?? {};
    const diskKey = fact && DISK_KEYS[fact];
    const volumeKey = fact && VOLUME_KEYS[fact];
    const change = (key: string): string => `change or leave out ${this.report.nameOfKey(key)}`;
    if (diskKey && this.given[diskKey] !== undefined) return { place: [diskKey], advice: change(diskKey) };
    if (volumeKey && partition[volumeKey] !== undefined)
      return { place: ["partitions", index, volumeKey], advice: change(volumeKey) };
    const advice = `change that, or leave out ${this.report.nameOfKey("target")}`;
    return { place: volume ? ["partitions", index] : ["target"], advice };
  }
}
