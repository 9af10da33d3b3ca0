// What owns a range of a volume, such as one cell of its map.

import type { Job } from "../../base/job.js";
import type { Allocation, SpaceKind, VolumeOwner } from "../../fs/allocation.js";
import type { Volume } from "../disk-image.js";

/** Naming one may take a walk of the whole tree. */
const MOST_RUNS = 8;
const SECTOR_BYTES = 512;

const ignore = (): void => undefined;

export interface RangeOwners {
  /** In the order of the volume, each with the first of its bytes that lies in the range. */
  owners: (VolumeOwner & { byteOffset: number })[];
  /** The range has more runs, or more parts of a table, than were looked into. */
  hasMore: boolean;
}

function* ownerAt(allocation: Allocation, byteOffset: number): Job<VolumeOwner | undefined> {
  return (yield* allocation.ownersOf(byteOffset, 1, ignore)).owners[0];
}

/** Where one structure gives way to another between two sectors, found by halving. */
function* bordersIn(allocation: Allocation, first: number, last: number): Job<number[]> {
  const [low, high] = [yield* ownerAt(allocation, first), yield* ownerAt(allocation, last)];
  if (low?.kind === high?.kind && low?.copy === high?.copy) return [];
  if (last - first <= SECTOR_BYTES) return [last];
  const middle = first + Math.ceil((last - first) / 2 / SECTOR_BYTES) * SECTOR_BYTES;
  return [...(yield* bordersIn(allocation, first, middle)), ...(yield* bordersIn(allocation, middle, last))];
}

/** Every kind of space in the range is named at least once, however little there is of it. */
export function* ownersOfRange({ fs }: Volume, start: number, end: number): Job<RangeOwners> {
  const allocation = fs.allocation();
  const firstOfKind = new Map<SpaceKind, number>();
  const others: number[] = [];
  let hasMore = false;
  const structures: [first: number, last: number][] = [];
  yield* allocation.survey({
    space(kind, byteOffset, byteLength) {
      if (byteOffset >= end || byteOffset + byteLength <= start) return;
      const place = Math.max(start, byteOffset);
      const last = Math.min(end, byteOffset + byteLength) - SECTOR_BYTES;
      // The survey tells of a boot sector and the tables after it as one run.
      if (kind === "metadata" && byteLength > allocation.unitBytes && last > place && structures.length < MOST_RUNS)
        structures.push([place, last]);
      if (!firstOfKind.has(kind)) firstOfKind.set(kind, place);
      else if (kind === "free") return;
      else if (others.length < MOST_RUNS) others.push(place);
      else hasMore = true;
    },
    node: ignore,
    damage: ignore,
  });

  for (const [first, last] of structures) {
    others.push(...(yield* bordersIn(allocation, first, last)));
    hasMore ||= (yield* ownerAt(allocation, first))?.description !== (yield* ownerAt(allocation, last))?.description;
  }
  const places = [...firstOfKind.values(), ...others].sort((left, right) => left - right);
  const found = new Map<string, RangeOwners["owners"][number]>();
  for (const byteOffset of places.length > 0 ? places : [start]) {
    for (const owner of (yield* allocation.ownersOf(byteOffset, MOST_RUNS, ignore)).owners) {
      const key = owner.path ?? owner.description;
      if (!found.has(key)) found.set(key, { ...owner, byteOffset });
    }
  }
  return { owners: [...found.values()], hasMore };
}
