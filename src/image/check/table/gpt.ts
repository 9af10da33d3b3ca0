// Examines a GPT, and plans its repair. One copy is whole at every moment of that, and neither is ever written over
// a partition.

import { describeExtent, endOf, overlap, spanning } from "../../../partition/extents.js";
import { gptHeaderSectors } from "../../../partition/gpt.js";
import { type MendableGpt, mendableGpt } from "../../../partition/gpt-repair.js";
import { guardEntries } from "../../../partition/guard.js";
import { drawIds } from "../../../partition/ids.js";
import { entriesOf, isUsed, readRecord, record, SIGNATURE } from "../../../partition/mbr.js";
import type { Extent, GptLimits, Partition, PartitionTable } from "../../../partition/table.js";
import { isZero } from "../../identify/blank.js";
import { markedVolume } from "../../identify/foreign-volumes.js";
import { examineGuard } from "./guard.js";
import { mendLengths, placeProblems, worsens } from "./places.js";
import { type Examination, type Problem, rewriteAdvice, SEARCH_ADVICE } from "./problems.js";
import type { Survey } from "./survey.js";
import { mendType } from "./types.js";

/** The last sector, unless the image has grown and ends in something that is not ours, such as a signature. */
function placeForBackup({ disk, table, sectorCount }: Survey, { backupSector, backupAt }: MendableGpt): number {
  const { sectorSize } = table;
  const last = sectorCount - 1;
  if (backupSector >= last || gptHeaderSectors(disk, sectorSize).includes(last)) return last;
  const start = Math.max(backupAt(last).start, backupSector + 1);
  return isZero(disk, start * sectorSize, sectorCount * sectorSize) ? last : backupSector;
}

/** A GPT that no MBR announces may be left from the disk's former life, and the start of the disk somebody's data. */
function mayBeLeftover({ disk, table, defects, contentOf }: Survey, { hasPrimary }: MendableGpt): boolean {
  if (!defects.some(({ code }) => code === "gpt-unprotected")) return false;
  // A boot record with entries that cannot be read may still be the disk's real table.
  const firstSector = readRecord(disk);
  const entries = record.fields.signature.get(firstSector) === SIGNATURE ? entriesOf(firstSector) : [];
  if (entries.some((entry) => isUsed(entry) && entry.start !== 1)) return true;
  if (!defects.some(({ code }) => code === "gpt-primary-damaged" || code === "gpt-damaged")) return false;
  if (markedVolume(disk)) return true;
  const headEnd = Math.min(table.limits?.firstUsable ?? 0, 34) * table.sectorSize;
  return !hasPrimary && !table.partitions.some(contentOf) && !isZero(disk, table.sectorSize, headEnd);
}

/** The range stays as it is where it can: it may keep partitions off a boot loader. */
function mendLimits(limits: GptLimits, room: Extent, partitions: readonly Partition[], moves: boolean): GptLimits {
  const used = partitions.filter(({ sectors }) => sectors > 0);
  const first = Math.min(limits.firstUsable, ...used.map(({ start }) => start));
  const end = moves ? endOf(room) : Math.max(limits.lastUsable + 1, ...used.map(endOf));
  const range = spanning(Math.max(first, room.start), Math.min(end, endOf(room)));
  const { start, sectors } = range.sectors > 0 ? range : room;
  return { ...limits, firstUsable: start, lastUsable: start + sectors - 1 };
}

function copyProblems({ defects, name }: Survey, gpt: MendableGpt | undefined): Problem[] {
  const blocked = `correct the partitions that lie in its way, then repair again: ${rewriteAdvice(name)}`;
  return defects.flatMap(({ code, message }): Problem | [] => {
    switch (code) {
      case "gpt-primary-damaged":
        return {
          code,
          message:
            "the primary GPT is damaged: Linux and many boot ROMs do not fall back on the backup, and see no partitions",
          mend: "rebuild it from the backup",
          advice: `make sure that \`diskwright part list ${name}\` shows the right partitions; if so, ${rewriteAdvice(name)}`,
        };
      case "gpt-backup-damaged":
        return {
          code,
          message: `${message}: if the primary is damaged too, every partition is lost`,
          mend: "rebuild it from the primary",
          advice: blocked,
        };
      case "gpt-copies-differ":
        return {
          code,
          message: `${message}: a system that falls back on the backup sees another table`,
          mend: "rebuild the backup from the primary",
          advice: blocked,
        };
      case "gpt-damaged":
        return {
          code,
          message: "neither copy of the GPT has the right checksums, so systems see no partitions",
          mend: gpt && "rebuild both from the header of one and the entries of the other, which agree",
          advice: `see whether \`diskwright part list ${name}\` shows the right partitions; if so, ${rewriteAdvice(name)}; if not, ${SEARCH_ADVICE}`,
        };
      default:
        return [];
    }
  });
}

function lengthProblems({ name, sectorCount, table }: Survey, said: number, planned: number): Problem[] {
  const last = sectorCount - 1;
  const mend =
    "put the backup at the end of the image, and make the protective MBR cover the image; the partitions stay";
  if (said > last) {
    const message = `the image ends at sector ${last}, but its GPT at ${said}: the backup is gone, and Linux and firmware may refuse the table`;
    const advice = "copy the image again from its source, onto a medium that holds all of it";
    return [{ code: "gpt-image-cut", message, mend, advice }];
  }
  if (said === last) return [];
  const message = `the image ends at sector ${last}, but its GPT at ${said}: tools miss the backup, and the room after it cannot be used`;
  const force = `run \`diskwright part set ${name} --disk-id ${table.id} --force\``;
  if (planned === last) return [{ code: "gpt-image-grown", message, mend, advice: rewriteAdvice(name) }];
  const advice = `${force} to move the backup, if the data at the end of the image is not needed`;
  return [{ code: "gpt-image-grown", severity: "note", message, advice }];
}

function rangeProblems({ table, name }: Survey, room: Extent | undefined): Problem[] {
  const { firstUsable, lastUsable } = table.limits as GptLimits;
  if (!room || (firstUsable >= room.start && lastUsable < endOf(room) && firstUsable <= lastUsable)) return [];
  return [
    {
      code: "gpt-range-invalid",
      message: `the GPT offers sectors ${firstUsable} to ${lastUsable} for partitions, but only ${describeExtent(room)} lie between its copies: systems may refuse it, and a new partition could overwrite it`,
      mend: "correct the range",
      advice: rewriteAdvice(name),
    },
  ];
}

/** The first partition with a UUID keeps it: that is the one that systems find. */
function mendUuids({ disk }: Survey, mended: PartitionTable): void {
  const seen = new Set<string | undefined>();
  for (const partition of mended.partitions) {
    if (seen.has(partition.uuid)) delete partition.uuid;
    else seen.add(partition.uuid);
  }
  if (seen.size < mended.partitions.length) drawIds(disk, mended);
}

export function examineGpt(survey: Survey): Examination {
  const { disk, table, sectorCount } = survey;
  const gpt = mendableGpt(disk, table.sectorSize);
  const backupSector = gpt ? placeForBackup(survey, gpt) : sectorCount - 1;
  const site = gpt && !mayBeLeftover(survey, gpt) ? gpt.site(backupSector) : undefined;
  const problems = copyProblems(survey, gpt);
  if (gpt) {
    problems.push(...lengthProblems(survey, gpt.backupSector, backupSector));
    problems.push(...rangeProblems(survey, gpt.site(gpt.backupSector)?.room));
  }

  const mended = { ...table, partitions: table.partitions.map((partition) => ({ ...partition })) };
  problems.push(...mended.partitions.flatMap((partition) => mendType(survey, partition) ?? []));
  // What only a hybrid MBR lists is not free.
  const strays = guardEntries(disk).mirrors.filter((mirror) => !table.partitions.some((own) => overlap(own, mirror)));
  const bounds = { end: site ? endOf(site.room) : sectorCount, obstacles: strays, complete: true };
  problems.push(...mendLengths(survey, mended.partitions, bounds));
  mendUuids(survey, mended);
  if (site && table.limits)
    mended.limits = mendLimits(table.limits, site.room, mended.partitions, backupSector !== gpt?.backupSector);
  problems.push(...placeProblems(survey, mended));

  const guard = examineGuard(survey, mended.partitions, { said: gpt?.backupSector, planned: backupSector });
  const copies = worsens(survey, mended) ? undefined : site?.steps(mended);
  return { problems: [...problems, ...guard.problems], steps: copies && [...copies, [guard.patch]] };
}
