// Every verdict on a deleted entry of FAT or exFAT. The codes are listed in docs/rescue.md.

import type { Confidence, Verdict } from "../deleted.js";

export const REASONS = {
  empty: ["likely", "it was empty"],
  "one-cluster": ["likely", "its one cluster is still free"],
  "one-run": ["likely", "it lay in one run of clusters, which are all still free"],
  "old-chain": ["guess", "a chain of its length still starts at its first cluster, and all of that is free"],
  "partly-used": ["doubtful", "some of its clusters have been used again"],
  "whole-folder": ["likely", "its list of files is still there"],
  "free-run": ["guess", "the clusters from its start on are free, but FAT forgets which were its own"],
  "near-pieces": ["guess", "its one cluster is free, but a piece of another deleted file may lie there"],
  "odd-ending": ["guess", "its one cluster is free, but the data there goes on past its end"],
  "two-names": ["guess", "another deleted entry has the same place, size and time"],
  "half-number": ["guess", "half of its cluster number may have been cleared, and one place fits best"],
  "open-ended": ["guess", "its list of files may have gone on elsewhere"],
  "skipped-clusters": ["doubtful", "clusters in use were skipped: it was in pieces, or is partly overwritten"],
  contested: ["doubtful", "another deleted file claims the same clusters"],
  "unknown-start": ["doubtful", "half of its cluster number may have been cleared, and no place fits best"],
  blank: ["doubtful", "its clusters look erased"],
  incomplete: ["doubtful", "part of it lies past the end of the free space or the image, or cannot be read"],
  "other-parent": ["doubtful", "its list of files says that it lay in another folder"],
  overwritten: ["lost", "its first cluster has been used again"],
  "no-start": ["lost", "its entry no longer says where it lay"],
  "cut-off": ["lost", "it lay past the end of the image"],
  moved: ["moved", "it is only an old name"],
} as const satisfies Record<string, readonly [Confidence, string]>;

export type Reason = keyof typeof REASONS;

export function verdictOf(reason: Reason, message: string = REASONS[reason][1]): Verdict {
  return { confidence: REASONS[reason][0], reason, message };
}
