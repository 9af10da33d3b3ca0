// The root, and its own entries: the allocation bitmap, the up-case table and the label.

import { checksum, scanSets } from "../../../wasm/exfat.js";
import { CHAIN_DAMAGE } from "../../fat-family/clusters.js";
import { readMapped } from "../../fat-family/extent-map.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import { AllocationBitmap } from "../bitmap.js";
import type { Boot } from "../boot-region.js";
import { type ClusterRun, mapOf } from "../clusters.js";
import { bitmapEntry, ENTRY_TYPE, extentOf, labelEntry, MAX_LABEL_UNITS, upCaseEntry } from "../entry.js";
import { bitmapBytes, MAX_DIRECTORY_BYTES } from "../geometry.js";
import { decodeLabel } from "../label.js";
import { MAX_TABLE_BYTES, UpCase } from "../up-case.js";
import { TABLE_NAMES } from "../walk.js";
import { Folder } from "./folder.js";
import { freeSlots } from "./sets.js";
import type { Streams } from "./streams.js";
import type { Survey } from "./survey.js";

export interface Tables {
  readonly root: Folder;
  /** Undefined if it has to be made anew. */
  readonly bitmap: ClusterRun[] | undefined;
  readonly hasUpCase: boolean;
  /** What the damaged up-case table had. It holds nothing that is worth saving. */
  readonly spare: ClusterRun[];
}

function takeRoot(streams: Streams): Folder {
  const { clusters, claims } = streams;
  const { runs, end } = claims.follow(
    { firstCluster: clusters.geometry.rootCluster, isContiguous: false },
    MAX_DIRECTORY_BYTES,
  );
  const root = new Folder(clusters, undefined, "", runs);
  streams.claim(runs, root, undefined);
  if (end === "proper") return root;
  const code = end === "loop" ? "chain-loop" : "chain-broken";
  streams.report(code, { path: "/", message: `its cluster chain ${CHAIN_DAMAGE[end]}`, remedy: "end the chain there" });
  streams.endAfter(runs);
  return root;
}

/** The clusters of a table, if it has all that its size needs. A chain that is wiped is taken to have been one run. */
function runsOfTable(streams: Streams, bytes: Uint8Array, slot: number, name: string): ClusterRun[] | undefined {
  const { claims, clusters } = streams;
  const extent = { ...extentOf(bytes, slot), isContiguous: false };
  const chained = claims.follow(extent, extent.size);
  const isChained = chained.count * clusters.geometry.clusterSize >= extent.size;
  const { runs, count, end } = claims.unsharedStart(
    isChained ? chained : claims.follow({ ...extent, isContiguous: true }, extent.size),
  );
  if (count === 0 || count * clusters.geometry.clusterSize < extent.size) return undefined;
  if (!isChained || end !== "proper") {
    streams.report("chain-broken", { message: `the cluster chain of ${name} is damaged`, remedy: "write it anew" });
    streams.chains.push(runs);
  }
  return runs;
}

export function reviewTables(streams: Streams, survey: Survey, { activeFat }: Boot): Tables {
  const { clusters, report } = streams;
  const { disk, geometry } = clusters;
  const root = takeRoot(streams);
  survey.admit(root);
  const { bytes } = root;
  const complain = survey.complainer(root);
  const seen = new Set<number>();
  const spare: ClusterRun[] = [];
  let bitmap: ClusterRun[] | undefined;
  let upCase: UpCase | undefined;
  for (const { slot, kind } of scanSets(disk.engine, bytes).sets) {
    const [at, type] = [slot * SLOT_BYTES, bytes[slot * SLOT_BYTES] as number];
    if (kind !== "other" || type > ENTRY_TYPE.label) continue;
    const isSecondBitmap =
      type === ENTRY_TYPE.bitmap &&
      geometry.fatCount === 2 &&
      (bitmapEntry.fields.flags.get(bytes, at) & 1) !== activeFat;
    const { size } = extentOf(bytes, slot);
    if (seen.has(type) && !isSecondBitmap) {
      complain("directory-garbage", undefined, "it has one of the volume's own entries twice", "clear the second");
      freeSlots(bytes, slot, 1);
    } else if (type === ENTRY_TYPE.label) {
      seen.add(type);
      if (labelEntry.fields.length.get(bytes, at) <= MAX_LABEL_UNITS) continue;
      complain("label-invalid", undefined, `the label's length is over ${MAX_LABEL_UNITS}`, "go by its text");
      labelEntry.fields.length.set(bytes, decodeLabel(bytes, at).replace(/\0.*/s, "").length, at);
    } else if (type === ENTRY_TYPE.bitmap) {
      const isPlausible = size >= bitmapBytes(geometry) && size <= bitmapBytes(geometry) + 2 * geometry.fatBytes;
      const runs = isPlausible ? runsOfTable(streams, bytes, slot, TABLE_NAMES.bitmap) : undefined;
      if (runs) streams.claim(runs, undefined, TABLE_NAMES.bitmap);
      else freeSlots(bytes, slot, 1);
      if (runs && !isSecondBitmap) {
        seen.add(type);
        bitmap = runs;
      }
    } else {
      const runs = size <= MAX_TABLE_BYTES ? runsOfTable(streams, bytes, slot, TABLE_NAMES["up-case"]) : undefined;
      const table = new Uint8Array(runs ? size : 0);
      if (runs) readMapped(disk, mapOf(geometry, runs), 0, table);
      if (runs && checksum(disk.engine, table) === upCaseEntry.fields.checksum.get(bytes, at)) {
        streams.claim(runs, undefined, TABLE_NAMES["up-case"]);
        seen.add(type);
        upCase = UpCase.decode(table);
      } else {
        spare.push(...(runs ?? []));
        freeSlots(bytes, slot, 1);
      }
    }
  }
  if (!bitmap)
    report("bitmap-damaged", {
      message: "the allocation bitmap is missing or too short, so systems refuse the volume",
      remedy: "make it anew from the files",
    });
  if (!upCase)
    report("up-case-damaged", {
      message: "the table by which names are compared is missing or damaged",
      remedy: "write the usual one",
    });
  root.isChanged ||= !bitmap || !upCase;
  if (upCase) survey.upCase = upCase;
  const map = bitmap && mapOf(geometry, bitmap);
  const isThere = map?.runs(0).every(({ byteOffset, length }) => byteOffset + length <= disk.byteLength);
  streams.marked = map && isThere ? new AllocationBitmap(clusters, map).load() : undefined;
  return { root, bitmap, hasUpCase: upCase !== undefined, spare };
}
