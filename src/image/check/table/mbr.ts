// Examines an MBR and its chain of logical partitions, and plans their repair.

import { SECTOR_SIZES } from "../../../block/device.js";
import { contains, endOf } from "../../../partition/extents.js";
import { gptHeaderSectors } from "../../../partition/gpt.js";
import { PROTECTIVE } from "../../../partition/guard.js";
import { entriesOf, isUsed, MBR_SECTOR_LIMIT, type MbrEntry } from "../../../partition/mbr.js";
import { type Chain, chainsOf, mbrRepairSteps } from "../../../partition/mbr-repair.js";
import {
  isExtended,
  isLogical,
  mbrIdName,
  mbrTypeName,
  type Partition,
  type PartitionTable,
} from "../../../partition/table.js";
import { isBlank } from "../../identify/blank.js";
import { limitOf, mendLengths, placeProblems, worsens } from "./places.js";
import { type Examination, type Problem, rewriteAdvice, SEARCH_ADVICE, type TableCode } from "./problems.js";
import type { Survey } from "./survey.js";
import { mendType } from "./types.js";

/** Whether the last link can go without the last trace of a partition going with it. */
function leadsNowhere({ disk, table, sectorCount }: Survey, { container, records, defect }: Chain): boolean {
  const link = records.at(-1)?.link;
  if (!link || !defect || defect.code === "ebr-too-long") return false;
  if (defect.code === "ebr-loop") return true;
  // Inside the container, a record past the end of the image was cut off with it.
  if (link.start >= sectorCount) return link.start >= endOf(container);
  return isBlank(disk, link, table.sectorSize);
}

function chainProblem({ name }: Survey, { container, defect }: Chain, ends: boolean): Problem | [] {
  if (!defect) return [];
  const consequence =
    defect.code === "ebr-loop"
      ? "systems list the same ones over and over, or hang"
      : "any logical partitions from there on are out of reach";
  return {
    code: defect.code as TableCode,
    partition: container.number,
    message: `${defect.message}: ${consequence}`,
    mend: ends ? "end the chain at its last good record" : undefined,
    advice: `${SEARCH_ADVICE}; if none is missing, ${rewriteAdvice(name)}`,
  };
}

/** Entries that systems pass over only because they do not fit: in more room, they would count. */
function hasRubbish({ records }: Chain): boolean {
  const isData = (entry: MbrEntry): boolean => isUsed(entry) && !isExtended(mbrTypeName(entry.type));
  return records.some(({ bytes, data }) => entriesOf(bytes).filter(isData).length > data.length);
}

/** Makes it hold its logical partitions, and keep clear of all else, where one length does both. */
function mendContainer(mended: PartitionTable, chain: Chain, end: number, complete: boolean): void {
  const { records } = chain;
  const container = mended.partitions.find(({ type }) => isExtended(type));
  if (!container || container.start === 0) return;
  const primaries = mended.partitions.filter((partition) => !isLogical(mended, partition));
  const logicals = mended.partitions.filter((partition) => isLogical(mended, partition));
  const needed = Math.max(container.start + 1, ...logicals.map(endOf), ...records.map(({ sector }) => sector + 1));
  const limit = limitOf(container, primaries, end);
  if (needed > limit || hasRubbish(chain)) return;
  if (logicals.some((logical) => !contains(container, logical))) container.sectors = needed - container.start;
  else if (complete && endOf(container) > limit) container.sectors = limit - container.start;
}

function notesOn({ disk, table, name, isHybridIso }: Survey): Problem[] {
  const notes: Problem[] = [];
  const active = table.partitions.filter((partition) => partition.bootable && !isLogical(table, partition));
  for (const { number } of active.length > 1 ? active : []) {
    notes.push({
      code: "mbr-several-active",
      partition: number,
      message: `it is one of ${active.length} partitions marked bootable, and the usual boot code refuses a table with more than one`,
      advice: `run \`diskwright part set ${name} ${number} --no-bootable\`, unless it is the one to boot`,
    });
  }
  if (table.id === mbrIdName(0) && table.partitions.length > 0) {
    notes.push({
      code: "mbr-id-zero",
      message: "the disk ID is zero: Windows writes one of its own, and Linux cannot tell the partitions by PARTUUID",
      advice: `run \`diskwright part set ${name} --disk-id ID\` with eight hexadecimal digits, if that matters`,
    });
  }
  // A header inside a partition is that partition's own business.
  const stale = SECTOR_SIZES.flatMap((size) => gptHeaderSectors(disk, size).map((sector) => sector * size)).filter(
    (at) =>
      !table.partitions.some(
        (own) => !isExtended(own.type) && contains(own, { start: Math.floor(at / table.sectorSize), sectors: 1 }),
      ),
  );
  if (stale.length > 0 && !isHybridIso && !table.partitions.some(({ type }) => type === PROTECTIVE)) {
    const erase = stale.map((at) => `\`dd if=/dev/zero of=${name} bs=512 seek=${at / 512} count=1 conv=notrunc\``);
    notes.push({
      code: "gpt-stale",
      message:
        "a GPT is left over behind the MBR: systems go by the MBR, but some tools refuse the disk or bring the GPT back",
      advice: `erase it with ${erase.join(" and ")}, if the MBR's partitions are the right ones`,
    });
  }
  return notes;
}

export function examineMbr(survey: Survey): Examination {
  const { disk, table, defects, name, sectorCount } = survey;
  const problems: Problem[] = [];
  for (const { code, message } of defects) {
    if (code === "mbr-flags-invalid")
      problems.push({ code, message, mend: "correct the flag", advice: rewriteAdvice(name) });
    if (code === "gpt-missing")
      problems.push({ code, message: `${message}: its partitions are out of reach`, advice: SEARCH_ADVICE });
  }
  const lostGpt = problems.some(({ code }) => code === "gpt-missing");
  const chains = chainsOf(disk, table);
  const ended = chains.filter((chain) => leadsNowhere(survey, chain));
  const complete = chains.every((chain) => (!chain.defect || ended.includes(chain)) && !hasRubbish(chain));
  problems.push(...chains.flatMap((chain) => chainProblem(survey, chain, ended.includes(chain))));

  const mended = { ...table, partitions: table.partitions.map((partition) => ({ ...partition })) };
  const bare = chains.filter(({ records, defect }) => !defect && records.every(({ data, link }) => !data[0] && !link));
  // An extended partition that lists nothing, and starts with a volume's boot sector, is not one.
  const mayHoldVolume = (partition: Partition): boolean =>
    !isExtended(partition.type) ||
    (bare.some(({ container }) => container.number === partition.number) &&
      /^(?:fat|exfat|ntfs)/.test(survey.contentOf(partition)?.type ?? ""));
  problems.push(...mended.partitions.filter(mayHoldVolume).flatMap((partition) => mendType(survey, partition) ?? []));

  const end = Math.min(sectorCount, MBR_SECTOR_LIMIT - 1);
  const records = chains.flatMap((chain) => chain.records.map(({ sector }) => ({ start: sector, sectors: 1 })));
  problems.push(...mendLengths(survey, mended.partitions, { end: sectorCount, obstacles: records, complete }));
  const [chain, second] = chains.filter(({ container }) =>
    mended.partitions.some(({ number, type }) => number === container.number && isExtended(type)),
  );
  if (chain && !second) mendContainer(mended, chain, end, complete);
  problems.push(...placeProblems(survey, mended), ...notesOn(survey));
  const unsafe = lostGpt || worsens(survey, mended);
  return { problems, steps: unsafe ? undefined : mbrRepairSteps(disk, mended, chains, ended) };
}
