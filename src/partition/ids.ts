import type { CachedDisk } from "../block/cached-disk.js";
import { Digest } from "../wasm/bytes.js";
import { guidFrom } from "./guid.js";
import { mbrIdName, type Partition, type PartitionTable } from "./table.js";

/** Gives the table an ID and its partitions UUIDs where they have none. They depend on the table alone. */
export function drawIds(disk: CachedDisk, table: PartitionTable): void {
  const digest = new Digest(disk.engine);
  const seed = ({ number, start, sectors, type, name, uuid }: Partition) => [number, start, sectors, type, name, uuid];
  digest.addText(JSON.stringify([table.type, table.id, table.sectorSize, disk.byteLength, table.partitions.map(seed)]));
  const taken = new Set([table.id, ...table.partitions.map(({ uuid }) => uuid)]);
  const drawGuid = (purpose: string): string => {
    const drawn = guidFrom((word) => digest.draw(`${purpose} ${word}`));
    if (taken.has(drawn)) return drawGuid(`${purpose} again`);
    taken.add(drawn);
    return drawn;
  };
  table.id ||= table.type === "gpt" ? drawGuid("disk") : mbrIdName(digest.draw("disk"));
  if (table.type === "mbr") return;
  for (const partition of table.partitions) partition.uuid ??= drawGuid(`partition ${partition.number}`);
}
