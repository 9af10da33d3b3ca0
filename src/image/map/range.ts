// What owns a range of a volume, such as one cell of its map.

import type { Job } from "../../base/job.js";
import type { SpaceKind, VolumeOwner } from "../../fs/allocation.js";
import type { Volume } from "../disk-image.js";

/** Naming one may take a walk of the whole tree. */
const MOST_RUNS = 8;

export interface RangeOwners {
  /** In the order of the volume, each with the first of its bytes that lies in the range. */
  owners: (VolumeOwner & { byteOffset: number })[];
  /** The range has more runs than were looked into. */
  hasMore: boolean;
}

/** Every kind of space in the range is named at least once, however little there is of it. */
export function* ownersOfRange({ fs }: Volume, start: number, end: number): Job<RangeOwners> {
  const allocation = fs.allocation();
  const firstOfKind = new Map<SpaceKind, number>();
  const others: number[] = [];
  let hasMore = false;
  const ignore = (): void => undefined;
  yield* allocation.survey({
    space(kind, byteOffset, byteLength) {
      if (byteOffset >= end || byteOffset + byteLength <= start) return;
      const place = Math.max(start, byteOffset);
      if (!firstOfKind.has(kind)) firstOfKind.set(kind, place);
      else if (kind === "free") return;
      else if (others.length < MOST_RUNS) others.push(place);
      else hasMore = true;
    },
    node: ignore,
    damage: ignore,
  });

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
