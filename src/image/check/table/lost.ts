// Volumes that are still there, though no table lists them any more.

import type { Findings } from "../../../base/findings.js";
import { formatCount, MiB, roundUp } from "../../../base/size.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { decodeBootSector } from "../../../fs/fat/boot-sector.js";
import { endOf } from "../../../partition/extents.js";
import { drawIds } from "../../../partition/ids.js";
import {
  entriesOf,
  FIRST_ENTRY,
  hasLegalFlags,
  isUsed,
  MBR_SECTOR_LIMIT,
  mbrSteps,
  RECORD_BYTES,
  readRecord,
  record,
  SIGNATURE,
} from "../../../partition/mbr.js";
import { writeInOrder } from "../../../partition/steps.js";
import { type Extent, isExtended, mbrIdName, type PartitionTable, PRIMARY_SLOTS } from "../../../partition/table.js";
import { parsePartitionType } from "../../../partition/types.js";
import { type Examination, SEARCH_ADVICE } from "./problems.js";
import { type Content, type Survey, startsFat, surveyOf, WRECK } from "./survey.js";
import { hasFatRemains, suitableType } from "./types.js";

export const LOST_TABLE_FINDINGS = {
  "mbr-signature-lost": { severity: "fault", repairable: true },
  "mbr-lost": { severity: "fault", repairable: true },
  "volume-unlisted": { severity: "note", repairable: false },
} as const;

export interface LostTable extends Pick<Examination, "steps"> {
  code: "mbr-signature-lost" | "mbr-lost";
  severity?: "note";
  message: string;
  remedy: string;
}

type Found = Extent & { content: Content };

/** Partitions are aligned to whole MiB, and on the largest cards to this. */
const SEARCH_BYTES = 64 * MiB;
/** Where DOS and its successors started the first partition. */
const TRACK_SECTORS = 63;

function hasSignature({ disk, table }: Survey, sector: number): boolean {
  return record.fields.signature.get(readRecord(disk, sector * table.sectorSize)) === SIGNATURE;
}

/** As a medium is when new, or erased. */
function isErased(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte === 0 || byte === 0xff);
}

/** FAT32's backup boot sector looks like the start of a volume, but has a FAT where the real start would. */
function isBackup({ disk, table }: Survey, sector: number): boolean {
  const byteOffset = sector * table.sectorSize;
  const boot = decodeBootSector(readRecord(disk, byteOffset));
  if (boot?.backupSector === undefined) return false;
  const { sectorSize, fatOffset } = boot.geometry;
  const start = byteOffset - boot.backupSector * sectorSize;
  const fatAt = start + fatOffset;
  return start >= 0 && fatAt + 3 <= disk.byteLength && startsFat(disk.readBytes(fatAt, new Uint8Array(3)));
}

/** The next volume that says how long it is. Cameras start one at nearly any sector of the first MiB. */
function nextVolume(survey: Survey, from: number): Found | undefined {
  const { sectorCount, table } = survey;
  const step = MiB / table.sectorSize;
  const end = Math.min(sectorCount - 1, from + SEARCH_BYTES / table.sectorSize);
  for (let start = from; start <= end; start += start < from + step ? 1 : step - (start % step)) {
    if (start !== from && start !== TRACK_SECTORS && start % step !== 0 && !hasSignature(survey, start)) continue;
    const content = survey.contentOf({ start, sectors: sectorCount - start });
    if (content?.type === "fat32" && isBackup(survey, start)) continue;
    // The mark of a foreign volume may be two bytes, which chance supplies, but not with a length that fits.
    if (content?.sectors && (content.type.startsWith("fat") || start + content.sectors <= sectorCount))
      return { start, sectors: content.sectors, content };
  }
  return undefined;
}

/** It stops at one more than an MBR has slots for. */
function volumesOn(survey: Survey): Found[] {
  const found: Found[] = [];
  for (let next = nextVolume(survey, 1); next; next = nextVolume(survey, endOf(next)))
    if (found.push(next) > PRIMARY_SLOTS) break;
  return found;
}

/** Whether a partition that was not recognised, or the record of a logical one, may lie between or after them. */
function mayHideMore(survey: Survey, found: readonly Found[]): boolean {
  const { disk, table, sectorCount } = survey;
  const { sectorSize } = table;
  const step = MiB / sectorSize;
  const holdsData = (start: number, end: number): boolean => {
    const bytes = new Uint8Array(Math.max(0, Math.min(end - start, 2 * step)) * sectorSize);
    if (bytes.length > 0) disk.readBulk(start * sectorSize, bytes);
    return !isErased(bytes);
  };
  const first = found[0]?.start ?? 0;
  // Boot loaders live before the first partition, but not with a boot record's mark a track or a MiB before it.
  if ([first - TRACK_SECTORS, first - step].some((sector) => sector > 0 && hasSignature(survey, sector))) return true;
  if (first > step && holdsData(step, first)) return true;
  return found.some((volume, index) => holdsData(endOf(volume), found[index + 1]?.start ?? sectorCount));
}

function withoutSignature(survey: Survey, first: Uint8Array): LostTable | undefined {
  const entries = entriesOf(first);
  const isBorneOut = (extent: Extent): boolean => (survey.contentOf(extent) ?? WRECK) !== WRECK;
  if (hasSignature(survey, 0) || !entries.every(hasLegalFlags) || !entries.filter(isUsed).some(isBorneOut))
    return undefined;
  const bytes = first.slice();
  record.fields.signature.set(bytes, SIGNATURE);
  return {
    code: "mbr-signature-lost",
    message: "the MBR has lost its 55AA mark, so systems see no partitions, though they are still listed",
    remedy: "write the mark",
    steps: [[{ byteOffset: 0, bytes }]],
  };
}

function withoutEntries(survey: Survey, first: Uint8Array, isWreck: boolean): LostTable | undefined {
  const { disk, name, sectorCount } = survey;
  const found = volumesOn(survey);
  if (!found[0]) return undefined;
  const mayBeBare = isWreck || hasFatRemains(disk, survey.table.sectorSize, { start: 0, sectors: found[0].start });
  // Partitions fill most of a disk. What is smaller is an image among the files of a bare volume.
  if (mayBeBare && found.reduce((sum, { sectors }) => sum + sectors, 0) < sectorCount / 2) return undefined;
  const partitions = found.map(({ start, sectors, content }, index) => {
    const type = parsePartitionType(suitableType(content), "mbr");
    return { number: index + 1, start, sectors, type, bootable: false };
  });
  const list = found.map(({ start, content }) => `${content.name} at sector ${formatCount(start)}`).join(", ");
  const script = partitions.map(
    ({ start, sectors, type }) => `start=${start},size=${sectors},type=${type.slice(2)}\\n`,
  );
  const command = `\`printf '${script.join("")}' | diskwright part apply ${name} - --force\``;
  const code = "mbr-lost";
  // Deleting the last partition leaves just this.
  if (!isWreck && hasSignature(survey, 0) && !entriesOf(first).some(isUsed)) {
    const message = `the MBR lists no partitions, but the image still holds ${list}`;
    return { code, severity: "note", message, remedy: `run ${command}, if they are wanted back`, steps: undefined };
  }
  const message = `there is no partition table, so systems see nothing to mount, but the image still holds ${list}`;
  const fits =
    found.length <= PRIMARY_SLOTS && found.every((one) => endOf(one) <= Math.min(sectorCount, MBR_SECTOR_LIMIT - 1));
  if (!fits || mayBeBare || !isErased(first.subarray(FIRST_ENTRY, RECORD_BYTES - 2)) || mayHideMore(survey, found)) {
    const remedy = fits ? `${SEARCH_ADVICE}; if there were no others, run ${command}` : SEARCH_ADVICE;
    return { code, message, remedy, steps: undefined };
  }
  const id = record.fields.diskId.get(first);
  const table = { ...survey.table, id: id === 0 || id === 0xffffffff ? "" : mbrIdName(id), partitions };
  const lacks = table.id === "" ? "it gets a new disk ID, and no partition" : "no partition";
  drawIds(disk, table);
  const remedy = `write an MBR that lists what was found; ${lacks} is marked bootable`;
  return { code, message, remedy, steps: mbrSteps(disk, table) };
}

/** For a disk that shows no partitions. With `isWreck`, it also starts with the remains of a volume. */
export function findLostTable(
  disk: CachedDisk,
  name: string,
  sectorSize: number,
  isWreck: boolean,
): LostTable | undefined {
  if (disk.byteLength <= sectorSize) return undefined;
  const table: PartitionTable = { type: "mbr", id: "", sectorSize, partitions: [] };
  const survey = surveyOf({ disk, name, sectorSize, defects: [] }, table);
  const first = readRecord(disk);
  return withoutSignature(survey, first) ?? withoutEntries(survey, first, isWreck);
}

/** Every check runs this, so it tries only where a partition would follow the one before. */
export function reportUnlisted(survey: Survey, findings: Findings): void {
  const { table, sectorCount, name, isHybridIso } = survey;
  if (isHybridIso || table.partitions.length === 0) return;
  const step = MiB / table.sectorSize;
  const taken = table.partitions
    .filter(({ type }) => !isExtended(type))
    .sort((left, right) => left.start - right.start);
  let from = 0;
  for (const next of [...taken, { start: sectorCount, sectors: 0 }]) {
    const end = Math.min(next.start, sectorCount);
    const aligned = roundUp(from, step);
    for (const start of new Set(
      [from, from + TRACK_SECTORS, aligned, aligned + step].sort((left, right) => left - right),
    )) {
      const content = start < end ? survey.contentOf({ start, sectors: end - start }) : undefined;
      if (!content?.sectors || start + content.sectors > end) continue;
      findings.reporter(LOST_TABLE_FINDINGS)("volume-unlisted", {
        message: `there is ${content.name} at sector ${formatCount(start)}, in no partition: it was deleted, or the table has lost it`,
        remedy: `run \`diskwright part add ${name} --start ${start}s --size ${content.sectors}s --type ${suitableType(content)}\`, if it is wanted back, and check again`,
      });
      break;
    }
    from = Math.max(from, endOf(next));
  }
}

export function checkLostTable(disk: CachedDisk, lost: LostTable, findings: Findings, repair: boolean): void {
  const { code, steps, ...details } = lost;
  findings.reporter(LOST_TABLE_FINDINGS)(code, { ...details, repairable: steps !== undefined });
  if (repair && steps) writeInOrder(disk, steps);
}
