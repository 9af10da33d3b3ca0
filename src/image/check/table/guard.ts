// Examines the protective or hybrid MBR in front of a GPT, and plans its repair.

import { describeExtent, endOf, gapsIn, overlap, sameExtent, spanning } from "../../../partition/extents.js";
import { guardEntries, PROTECTIVE } from "../../../partition/guard.js";
import { FIRST_ENTRY, MBR_SECTOR_LIMIT, readRecord, record, SIGNATURE, withPrimaries } from "../../../partition/mbr.js";
import type { Patch } from "../../../partition/steps.js";
import type { Partition } from "../../../partition/table.js";
import { isBlank } from "../../identify/blank.js";
import type { Problem } from "./problems.js";
import type { Survey } from "./survey.js";

/** What Windows writes for a disk of any size. */
const WHOLE_DISK = MBR_SECTOR_LIMIT - 1;

/** The partition that a stray entry must have mirrored, if nothing that only the entry reaches would be lost. */
function originalOf(survey: Survey, mirror: Partition, unmirrored: readonly Partition[]): Partition | undefined {
  const { disk, table, contentOf } = survey;
  const volume = contentOf(mirror);
  const aligned = unmirrored.find(({ start }) => start === mirror.start);
  if (aligned) {
    const fits =
      mirror.sectors <= aligned.sectors ||
      (volume?.sectors === undefined
        ? isBlank(disk, spanning(endOf(aligned), endOf(mirror)), table.sectorSize)
        : volume.sectors <= aligned.sectors);
    return fits ? aligned : undefined;
  }
  const alike = unmirrored.filter(({ sectors }) => sectors === mirror.sectors);
  const [only, second] = alike.length === 1 ? alike : unmirrored.filter((partition) => overlap(partition, mirror));
  if (!only || second || volume) return undefined;
  return contentOf(only) || isBlank(disk, mirror, table.sectorSize) ? only : undefined;
}

function mendMirrors(
  survey: Survey,
  mirrors: Partition[],
  mended: readonly Partition[],
  problems: Problem[],
): Partition[] {
  const { disk, table, name } = survey;
  const originals = mirrors.map((mirror) => table.partitions.findIndex((partition) => sameExtent(partition, mirror)));
  let unmirrored = mended.filter(
    (own, index) => !originals.includes(index) && own.sectors > 0 && endOf(own) <= WHOLE_DISK,
  );
  return mirrors.flatMap((mirror, index) => {
    const matched = mended[originals[index] ?? -1];
    if (matched) return endOf(matched) <= WHOLE_DISK ? { ...mirror, sectors: matched.sectors } : mirror;
    const original = originalOf(survey, mirror, unmirrored);
    unmirrored = unmirrored.filter((partition) => partition !== original);
    const idle =
      endOf(mirror) <= survey.sectorCount &&
      !mended.some((partition) => overlap(partition, mirror)) &&
      isBlank(disk, mirror, table.sectorSize);
    const removal = idle ? "remove the entry, which covers nothing but zeros" : undefined;
    problems.push({
      code: "gpt-hybrid-mismatch",
      ...(original && { partition: original.number }),
      message: `entry ${mirror.number} of the hybrid MBR (${describeExtent(mirror)}) matches no partition of the GPT: systems that read only the MBR see a different disk, and can overwrite what the others keep`,
      mend: original ? `make the entry mirror partition ${original.number}, ${describeExtent(original)}` : removal,
      advice: `see which is right with \`diskwright dump ${name} --offset ${mirror.start * table.sectorSize}\`, then correct the GPT with \`diskwright part set\`, or the MBR with \`sgdisk --hybrid\``,
    });
    if (original) return { ...mirror, start: original.start, sectors: original.sectors };
    return idle ? [] : mirror;
  });
}

/**
 * `mended` are the partitions as the repair leaves them, and `backupSector` is that of the backup's header.
 * Boot code stays, and every entry keeps its slot.
 */
export function examineGuard(
  survey: Survey,
  mended: readonly Partition[],
  backupSector: { said: number | undefined; planned: number },
): { problems: Problem[]; patch: Patch } {
  const { disk, defects, name, sectorCount } = survey;
  const problems: Problem[] = [];
  const before = guardEntries(disk);
  const mirrors = mendMirrors(survey, before.mirrors, mended, problems);
  const whole = { start: 1, sectors: Math.min(sectorCount - 1, WHOLE_DISK) };
  const advice = `write a new one with \`gdisk ${name}\` (its commands x, n and w)`;
  const unprotected = defects.find(({ code }) => code === "gpt-unprotected");
  if (unprotected)
    problems.push({ code: "gpt-unprotected", message: unprotected.message, mend: "write a protective MBR", advice });

  const protective = before.protective.sort((left, right) => left.start - right.start);
  const [first = { number: 1, type: PROTECTIVE, bootable: false, ...whole }, ...others] = protective;
  const alone = mirrors.length === 0 && others.length === 0;
  const rightLengths = [whole.sectors, WHOLE_DISK, backupSector.planned];
  let guard = first;
  if (first.start !== 1) {
    const next = Math.min(...[...mirrors, ...others].map(({ start }) => start));
    if (next > 1) guard = { ...first, ...(alone ? whole : spanning(1, Math.min(next, endOf(first)))) };
    problems.push({
      code: "gpt-protective-wrong",
      message: `the protective entry of the MBR starts at sector ${first.start}, not 1, so Linux and UEFI firmware ignore the GPT`,
      mend: guard === first ? undefined : "make the entry start at sector 1",
      advice,
    });
  } else if (alone && !rightLengths.includes(first.sectors)) {
    guard = { ...first, ...whole };
    // An image that was grown or cut has its own finding, and so has a hybrid MBR that loses its last entry.
    if (before.mirrors.length === 0 && first.sectors !== backupSector.said) {
      problems.push({
        code: "gpt-protective-wrong",
        // Some tools count the MBR's own sector.
        severity: first.sectors === sectorCount ? "note" : "fault",
        message: `the protective MBR covers ${describeExtent(first)}, but the last sector is ${sectorCount - 1}: tools that know only MBR get the disk wrong, and some firmware refuses it`,
        mend: "make the entry cover the image",
        advice,
      });
    }
  }
  const inImage = (own: Partition): Partition[] => {
    if (alone || own.sectors === WHOLE_DISK || endOf(own) <= sectorCount) return [own];
    return own.start < sectorCount ? [{ ...own, sectors: sectorCount - own.start }] : [];
  };
  // A mirror that has been set right must not run into a protective entry.
  const moved = mirrors.filter((mirror) => !before.mirrors.some((old) => sameExtent(old, mirror)));
  const guards = [guard, ...others].flatMap(inImage).flatMap((own) => {
    const [left] = gapsIn(own, moved);
    return left ? { ...own, ...left } : [];
  });
  const firstSector = readRecord(disk);
  if (protective.length === 0) firstSector.fill(0, FIRST_ENTRY);
  const bytes = withPrimaries(firstSector, [...guards, ...mirrors]);
  record.encode(bytes, { signature: SIGNATURE });
  return { problems, patch: { byteOffset: 0, bytes } };
}
