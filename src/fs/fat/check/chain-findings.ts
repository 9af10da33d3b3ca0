// Says what the survey found about chains, in terms of files.

import type { Finding } from "../../../base/findings.js";
import { counted, formatCount, formatSize } from "../../../base/size.js";
import type { ChainEnd } from "../../../wasm/fat-table.js";
import { RECOPY_ADVICE, RESCUE_ADVICE } from "../../checker.js";
import { CHAIN_DAMAGE, clusterOffset } from "../../fat-family/clusters.js";
import type { FatCode, Report } from "./catalogue.js";
import type { ChainPlan, FileMend } from "./chain-plan.js";
import { dotCluster, type Folder, type Paths } from "./folder.js";
import { MAX_LOST_CHAINS } from "./lost.js";
import type { DamagedFile, Survey } from "./survey.js";
import type { View } from "./view.js";

/** The findings whose remedy is to name the place where something was saved, by that thing's first cluster. */
export type Promises = Map<number, Finding>;

function bytesPastTheEnd({ table, geometry, disk }: View, { firstCluster, length, size }: DamagedFile): number {
  const { extents } = table.chain(firstCluster, length);
  let missing = 0;
  for (let index = 0, position = 0; index < extents.length; index += 2) {
    const count = Math.min((extents[index + 1] as number) * geometry.clusterSize, size - position);
    missing += Math.min(
      count,
      Math.max(0, clusterOffset(geometry, extents[index] as number) + count - disk.byteLength),
    );
    position += count;
  }
  return missing;
}

function codeOf(end: ChainEnd): FatCode {
  if (end === "shared") return "cross-linked";
  if (end === "loop") return "chain-loop";
  if (end === "limit") return "chain-long";
  return end === "proper" ? "chain-short" : "chain-broken";
}

/** A chain that is longer than its file needs is named by what it runs into, unless that is data of its own. */
function endOf({ file, owner }: FileMend, lostStarts: ReadonlySet<number>): ChainEnd {
  if (file.end !== "limit" || lostStarts.has(file.next)) return file.end;
  return owner ? "shared" : "outside";
}

function describeFile(
  { file, size, guessCount, remove }: FileMend,
  end: ChainEnd,
  other: string,
  clusterSize: number,
): { message: string; remedy: string } {
  const { length, firstCluster } = file;
  const extent = `${formatCount(Math.min(length * clusterSize, file.size))} of its ${counted(file.size, "byte")}`;
  const cut =
    size < file.size ? `shorten it to ${counted(size, "byte")}` : "end the chain there; it keeps all its bytes";
  if (file.end === "limit" && end !== "limit") {
    const where =
      end === "shared" ? `into ${other}, so deleting it would harm that` : "into clusters that hold nothing of it";
    return {
      message: `has all its bytes, but its cluster chain runs on ${where}`,
      remedy: "end the chain at its size",
    };
  }
  if (end === "shared") {
    const where = length === 0 ? "all its clusters" : `its clusters after ${extent}`;
    const copy = size < file.size ? `give it a copy of them, and ${cut}` : "give it a copy of them";
    return {
      message: `shares ${where} with ${other}, so one of the two shows the other's data, and changing either harms both`,
      remedy: remove
        ? "remove this entry: it is a second one for the same file, and there is no room for a copy"
        : copy,
    };
  }
  if (end === "limit") {
    const message = `has more clusters than its ${counted(file.size, "byte")} need; the rest may be data that was still being written`;
    return { message, remedy: "end the chain at its size, and save the rest as a lost file" };
  }
  if (length === 0) {
    const message = `has ${firstCluster === 0 ? "no first cluster" : "a first cluster outside the volume"}`;
    if (file.size === 0) return { message, remedy: "clear it" };
    return {
      message: `${message}, so none of its ${counted(file.size, "byte")} can be read`,
      remedy: "make it empty; its data may come back as a lost file",
    };
  }
  const outcome = size < file.size ? "so reading it fails there" : "which some systems take for an error";
  const message = `has a cluster chain that ${CHAIN_DAMAGE[end]} after ${extent}, ${outcome}`;
  if (end === "bad")
    return { message, remedy: `move that cluster's data to a good one${size < file.size ? `, and ${cut}` : ""}` };
  return {
    message,
    remedy: guessCount > 0 ? `${cut}, and save the clusters that follow, probably its rest, as a lost file` : cut,
  };
}

function reportFiles(
  { view, lost }: Survey,
  { mends }: ChainPlan,
  paths: Paths,
  report: Report,
  promises: Promises,
): void {
  const { clusterSize } = view.geometry;
  const lostStarts = new Set(lost.chains.map(({ firstCluster }) => firstCluster));
  const keyOf = (folder: Folder, slot?: number): string => `${folder.firstCluster} ${slot}`;
  const named = new Set(mends.filter(({ owner }) => owner).map(({ file }) => keyOf(file.folder, file.slot)));
  for (const mend of mends) {
    const { file, owner } = mend;
    const path = (): string => paths.of(file.folder, file.slot);
    const missing = file.reachesMissing ? bytesPastTheEnd(view, file) : 0;
    if (missing > 0) {
      const extent = missing === file.size ? "all" : formatCount(missing);
      const message = `has ${extent} of its ${counted(file.size, "byte")} past the end of the image`;
      report("file-cut", () => ({ path: path(), message, remedy: RECOPY_ADVICE }));
    }
    if (file.end === "proper" && file.length * clusterSize >= file.size) continue;
    const other = (): string => (owner ? paths.of(owner.folder, owner.slot) : "another");
    const end = endOf(mend, lostStarts);
    const finding = report(codeOf(end), () => ({ path: path(), ...describeFile(mend, end, other(), clusterSize) }));
    if (finding && mend.guessCount > 0) promises.set(file.last + 1, finding);
    if (finding && end === "limit") promises.set(file.next, finding);
    if (owner?.slot === undefined || named.has(keyOf(owner.folder, owner.slot))) continue;
    named.add(keyOf(owner.folder, owner.slot));
    report("cross-linked", () => ({
      path: other(),
      message: `shares clusters with ${path()}`,
      remedy: "let it keep them",
    }));
  }
}

function reportFolders({ folders, unreadable, view }: Survey, paths: Paths, report: Report): void {
  const isCut = view.geometry.totalSectors * view.geometry.sectorSize > view.disk.byteLength;
  for (const [folder, { reason }] of unreadable) {
    const message = isCut
      ? "is a folder that lies past the end of the image, wholly or in part"
      : `is a folder that cannot be read: ${reason}`;
    report(isCut ? "file-cut" : "directory-unreadable", () => ({
      path: paths.of(folder),
      message: `${message}, so there may be more files in it than are named here`,
      remedy: RECOPY_ADVICE,
    }));
  }
  for (const folder of folders) {
    const { end, clusterCount } = folder;
    if (end === "proper") continue;
    const damage = end === "limit" ? "runs on into what is not its own" : CHAIN_DAMAGE[end];
    report(end === "shared" ? "directory-cross-linked" : codeOf(end), () => ({
      path: paths.of(folder),
      message: `is a folder whose cluster chain ${damage} after ${counted(clusterCount, "cluster")}, so listing or adding to it can fail`,
      remedy:
        "end the chain there; files that were further on come back as lost ones, if the table still has their chains",
    }));
  }
}

function reportLost(
  { view, folders, lostFolders, lost, census }: Survey,
  paths: Paths,
  report: Report,
  promises: Promises,
): void {
  const { geometry } = view;
  const byCluster = new Map(
    lostFolders.length > 0 ? folders.map((folder) => [folder.isRoot ? 0 : folder.firstCluster, folder]) : [],
  );
  for (const folder of lostFolders) {
    const finding = report("lost-directory", () => {
      const parent = byCluster.get(dotCluster(geometry, paths.bytesOf(folder), 1) ?? -1);
      const former = parent ? `, which was in ${paths.of(parent)}` : "";
      return {
        message: `nothing leads to the folder at cluster ${folder.firstCluster}${former}, so it and all that is in it are invisible`,
        remedy: "bring it back with its contents",
      };
    });
    if (finding) promises.set(folder.firstCluster, finding);
  }
  const size = formatSize(lost.clusterCount * geometry.clusterSize);
  if (lost.tooMany) {
    const message = `${size} in over ${formatCount(MAX_LOST_CHAINS)} chains belong to no file, which is too many to save`;
    report("lost-clusters", { message, remedy: RESCUE_ADVICE, repairable: false });
  } else if (lost.chains.length > 0) {
    const finding = report("lost-clusters", {
      message: `the volume has ${size} in ${counted(lost.chains.length, "chain")} that no file owns: wasted space, or the data of files that have lost their names`,
      remedy: "save each chain as a file",
    });
    if (finding) promises.set(0, finding);
  }
  if (census.bad > 0) {
    report("bad-clusters", {
      message: `the volume has ${counted(census.bad, "cluster")} (${formatSize(census.bad * geometry.clusterSize)}) marked bad, and kept out of use`,
      remedy: "replace the medium, if their number grows",
    });
  }
}

export function reportChains(survey: Survey, plan: ChainPlan, paths: Paths, report: Report): Promises {
  const promises: Promises = new Map();
  reportFolders(survey, paths, report);
  reportFiles(survey, plan, paths, report, promises);
  reportLost(survey, paths, report, promises);
  return promises;
}
