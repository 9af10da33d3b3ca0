// Which settings a sweep tries.

import { invalidSetting } from "../../base/error.js";
import { GiB, isPowerOfTwo, KiB, MiB, parseSize, sizeArgument } from "../../base/size.js";
import type { Setting, Skipped } from "./result.js";

export type SweepLists = { [Key in keyof Setting]?: readonly number[] | undefined };

const MOST_COMBINATIONS = 96;

export const USUAL_LISTS: Record<keyof Setting, readonly number[]> = {
  clusterSize: [512, 4 * KiB, 32 * KiB],
  blockSize: [512, 4 * KiB],
  cacheSize: [64 * KiB, MiB],
  readAhead: [0, 16 * KiB],
};

/** What the other commands use. */
const OWN = { blockSize: 512, cacheSize: 4 * MiB, readAhead: 64 * KiB };

export const SETTING_NAMES: Record<keyof Setting, string> = {
  clusterSize: "cluster size",
  blockSize: "block size",
  cacheSize: "cache size",
  readAhead: "read-ahead",
};

export const SETTING_KEYS = Object.keys(SETTING_NAMES) as (keyof Setting)[];

/** The driver holds a block of each copy of the table at once. */
const FEWEST_BLOCKS = 2;
/** The cache's limit for one transfer. */
const MOST_BLOCKS_AHEAD = 1024;

function ruleBroken(key: keyof Setting, bytes: number): string | undefined {
  if (key === "clusterSize" || key === "blockSize")
    return isPowerOfTwo(bytes) && bytes >= 512 && bytes <= 64 * KiB ? undefined : "a power of two from 512 to 64K";
  const least = key === "cacheSize" ? FEWEST_BLOCKS * 512 : 0;
  if (bytes % 512 === 0 && bytes >= least && bytes <= GiB) return undefined;
  return `a multiple of 512 from ${sizeArgument(least)} to 1G`;
}

/** Takes `512,4K,32K`. */
export function parseSizeList(key: keyof Setting, text: string): number[] {
  const sizes = text.split(",").map((word) => {
    const bytes = parseSize(word);
    const rule = ruleBroken(key, bytes);
    if (rule) throw invalidSetting(`the ${SETTING_NAMES[key]} must be ${rule}, not ${word.trim()}`);
    return bytes;
  });
  return [...new Set(sizes)].sort((left, right) => left - right);
}

/** The part of a row's ID that names the setting. */
export function settingId({ clusterSize, blockSize, cacheSize, readAhead }: Setting): string {
  const sizes = { cluster: clusterSize, block: blockSize, cache: cacheSize, ahead: readAhead };
  return Object.entries(sizes)
    .map(([name, bytes]) => `${name}=${sizeArgument(bytes)}`)
    .join(",");
}

/** With `usual`, a setting that has no list gets the usual one. */
export function completeLists(given: SweepLists, usual: boolean, keys: readonly (keyof Setting)[]): SweepLists {
  const lists: SweepLists = {};
  for (const key of keys) lists[key] = given[key] ?? (usual ? USUAL_LISTS[key] : undefined);
  const lengths = keys.map((key) => lists[key]?.length ?? 1);
  const count = lengths.reduce((product, length) => product * length);
  if (count <= MOST_COMBINATIONS) return lists;
  throw invalidSetting(
    `the lists make ${count} combinations (${lengths.join(" x ")}), and a sweep takes at most ${MOST_COMBINATIONS}; shorten one`,
  );
}

/** Why the cache would not do as the setting says. */
function conflictIn({ blockSize, cacheSize, readAhead }: Setting): string | undefined {
  if (cacheSize < FEWEST_BLOCKS * blockSize) return `the cache must hold ${FEWEST_BLOCKS} blocks`;
  if (cacheSize % blockSize !== 0 || readAhead % blockSize !== 0) return "cache and read-ahead must be whole blocks";
  if (readAhead === blockSize) return "a read-ahead of one block is none: it includes the block asked for";
  if (readAhead > cacheSize / 4) return "the cache reads ahead by at most a quarter of its size";
  if (readAhead > MOST_BLOCKS_AHEAD * blockSize) return `the cache reads at most ${MOST_BLOCKS_AHEAD} blocks at once`;
  return undefined;
}

/** A setting without a list is as the other commands have it. */
export function combinations(
  lists: SweepLists,
  ownClusterSize: () => number,
): { settings: Setting[]; skipped: Skipped[] } {
  const settings: Setting[] = [];
  const skipped: Skipped[] = [];
  for (const clusterSize of lists.clusterSize ?? [ownClusterSize()]) {
    for (const blockSize of lists.blockSize ?? [OWN.blockSize]) {
      for (const cacheSize of lists.cacheSize ?? [OWN.cacheSize]) {
        const blocksAhead = Math.floor(Math.min(OWN.readAhead, cacheSize / 4) / blockSize);
        for (const readAhead of lists.readAhead ?? [blocksAhead > 1 ? blocksAhead * blockSize : 0]) {
          const setting = { clusterSize, blockSize, cacheSize, readAhead };
          const reason = conflictIn(setting);
          if (reason) skipped.push({ id: settingId(setting), reason });
          else settings.push(setting);
        }
      }
    }
  }
  return { settings, skipped };
}
