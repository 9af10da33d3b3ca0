// The order in which directories claim their clusters.

import type { Folder } from "./folder.js";

/** A directory waits its turn by how well its first entries agree with the one that leads to it. */
export enum Turn {
  Agrees,
  OtherTime,
  /** It agrees, but has entries past its end mark in clusters that may be another's. */
  RunsOn,
  Doubtful,
}

export class Turns {
  private readonly queues = Array.from({ length: Turn.Doubtful + 1 }, () => ({ folders: [] as Folder[], next: 0 }));

  /** All that have been added, whether or not their turn has come. */
  get folders(): Folder[] {
    return this.queues.flatMap(({ folders }) => folders);
  }

  add(folder: Folder, turn: Turn): void {
    this.queues[turn]?.folders.push(folder);
  }

  take(): { folder: Folder; turn: Turn } | undefined {
    const turn = this.queues.findIndex(({ folders, next }) => next < folders.length);
    const queue = this.queues[turn];
    return queue && { folder: queue.folders[queue.next++] as Folder, turn };
  }
}
