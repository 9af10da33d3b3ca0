// Whether the boot sector is right about where things lie. A repair that went by a wrong one would wreck
// a volume whose files are all there, so another is believed only on evidence.

import { hasCode } from "../../../base/error.js";
import type { Job } from "../../../base/job.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { SECTOR_SIZES } from "../../../block/device.js";
import { OverlayDevice } from "../../../block/overlay-device.js";
import { clusterOffset, FIRST_CLUSTER, isCluster } from "../../fat-family/clusters.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import {
  BACKUP_SECTOR,
  BOOT_BYTES,
  type BootSector,
  common,
  decodeBootSector,
  encodeBootSector,
  extension,
  extensionOffset,
  fat32,
  readBootSector,
  sectorAt,
} from "../boot-sector.js";
import { readFsInfo } from "../fs-info.js";
import { clustersInDataArea, type Geometry } from "../geometry.js";
import { compareSurveys, copiesOf, hasHeader, type Reading, readVolume } from "./copies.js";
import { dotCluster } from "./folder.js";
import type { Survey } from "./survey.js";
import type { Subject, View } from "./view.js";

export interface Layout {
  boot: BootSector;
  /** The boot sector as it should be. */
  sector: Uint8Array;
  /** Why that is not the one on the disk: a key of `RESTORATIONS`, or the name of the field that is wrong. */
  correction: string | undefined;
  /** Holds what reading has changed in a table, and is what the reading's view looks at. */
  staged: OverlayDevice;
  /** Absent if the image ends before the root directory. */
  reading: Reading | undefined;
}

/** Where a whole boot sector can come from. */
export const RESTORATIONS: Readonly<Record<string, string>> = {
  backup: "restore it from its backup",
  floppy: "give it the standard values for a floppy of this size",
};

/** How far the start of a table is looked for, in sectors. */
const SEARCH_SECTORS = 32768;
/** How many damaged entries a volume may have by a boot sector that is only inferred. */
const INFERRED_TOLERANCE = 64;
/** Later formats have always recorded their parameters. */
const LARGEST_DOS_1_SECTORS = 720;
/** What boot code starts with, on x86 and on the 68000. */
const JUMPS = [0xeb, 0xe9, 0x60];
const SECTOR_COUNT = "number of sectors";
const ROOT_PLACE = "place of the root folder";

/** FAT32's backup, where nearly every formatter puts it. */
function findBackup(disk: CachedDisk): Uint8Array | undefined {
  for (const sectorSize of SECTOR_SIZES) {
    const sector = sectorAt(disk, BACKUP_SECTOR * sectorSize);
    const boot = sector && decodeBootSector(sector);
    if (boot?.backupSector !== BACKUP_SECTOR || boot.geometry.sectorSize !== sectorSize) continue;
    if (copiesOf(boot).some((copy) => hasHeader({ disk, geometry: boot.geometry }, copy))) return sector;
  }
  return undefined;
}

/** The boot sector that a floppy has lost, if it is known only by its size and media byte and must have had one. */
function standardSector(sector: Uint8Array, { geometry }: BootSector): Uint8Array | undefined {
  if (decodeBootSector(sector)) return undefined;
  const standard = encodeBootSector(geometry, { startSector: 0, serial: 0, label: undefined });
  const at = extensionOffset(geometry);
  if (extension.fields.typeName.get(sector, at).startsWith("FAT")) {
    const { offset } = common.fields.sectorSize;
    const mended = sector.slice();
    mended.set(standard.subarray(offset, at), offset);
    return mended;
  }
  return geometry.totalSectors > LARGEST_DOS_1_SECTORS && !JUMPS.includes(sector[0] as number) ? standard : undefined;
}

/** Whether the disk starts with what is left of a FAT volume. */
export function resemblesFat(disk: CachedDisk): boolean {
  const sector = sectorAt(disk, 0);
  if (!sector) return false;
  const named = (width: 16 | 32): boolean =>
    /^FAT(12|16|32| {2})/.test(extension.fields.typeName.get(sector, extensionOffset({ width })));
  return named(16) || named(32) || findBackup(disk) !== undefined;
}

/** The sectors, of the given size, that start as a table does. */
function tableStarts(disk: CachedDisk, sectorSize: number, media: number): number[] {
  const starts: number[] = [];
  const head = new Uint8Array(3);
  const end = Math.min(SEARCH_SECTORS, Math.floor(disk.byteLength / sectorSize));
  for (let sector = 1; sector < end && starts.length < 2; sector++) {
    disk.readBytes(sector * sectorSize, head);
    if (head[0] === media && head[1] === 0xff && head[2] === 0xff) starts.push(sector);
  }
  return starts;
}

/** The boot sector with each field in turn set to each value that it is likely to have had. */
function* variantsOf(disk: CachedDisk, sector: Uint8Array): Generator<[field: string, sector: Uint8Array], void> {
  const { sectorSize, media, totalSectors16, rootSlots } = common.decode(sector);
  const { fields } = common;
  const isWide = extension.fields.typeName.get(sector, extensionOffset({ width: 32 })).startsWith("FAT32");
  const [first, second] = SECTOR_SIZES.includes(sectorSize) ? tableStarts(disk, sectorSize, media) : [];
  const available = Math.min(Math.floor(disk.byteLength / Math.max(sectorSize, BOOT_BYTES)), 2 ** 32 - 1);
  const wholeSlots = rootSlots - (rootSlots % (sectorSize / SLOT_BYTES) || 0);
  const choices = [
    ["sector size", fields.sectorSize, SECTOR_SIZES],
    ["cluster size", fields.sectorsPerCluster, [1, 2, 4, 8, 16, 32, 64, 128]],
    ["number of reserved sectors", fields.reservedSectors, first ? [first] : []],
    ["number of tables", fields.fatCount, [1, 2]],
    [
      "size of a table",
      isWide ? fat32.fields.fatSectors : fields.fatSectors16,
      first && second ? [second - first] : [],
    ],
    [
      "size of the root folder",
      fields.rootSlots,
      isWide ? [0] : new Set([64, 112, 224, 240, 256, 512, 1024, wholeSlots]),
    ],
    [ROOT_PLACE, fat32.fields.rootCluster, isWide ? [FIRST_CLUSTER] : []],
    [
      SECTOR_COUNT,
      available <= 0xffff || totalSectors16 > 0 ? fields.totalSectors16 : fields.totalSectors32,
      [available],
    ],
  ] as const;
  for (const [name, field, values] of choices) {
    for (const value of values) {
      const variant = sector.slice();
      field.set(variant, value);
      if (field.get(variant) === value && field.get(sector) !== value) yield [name, variant];
    }
  }
}

function hasHeaders(disk: CachedDisk, boot: BootSector): boolean {
  return copiesOf(boot).every((copy) => hasHeader({ disk, geometry: boot.geometry }, copy));
}

/** Formatters make the table as large as the clusters need, or a little larger. */
function fitsTable(geometry: Geometry): boolean {
  const entries = (geometry.fatSectors * geometry.sectorSize * 8) / geometry.width;
  return clustersInDataArea(geometry) === geometry.clusterCount && geometry.clusterCount > entries / 2;
}

function* tryLayout(
  subject: Subject,
  boot: BootSector,
  sector: Uint8Array,
  correction?: string,
  tolerance?: number,
): Job<Layout> {
  const { geometry } = boot;
  const staged = new OverlayDevice(subject.device);
  const isThere = geometry.rootOffset <= staged.sectorCount * staged.sectorSize;
  const reading = isThere ? yield* readVolume({ ...subject, device: staged }, boot, tolerance) : undefined;
  return { boot, sector, correction, staged, reading };
}

function isSuspect(disk: CachedDisk, { boot, reading }: Layout): boolean {
  if (!reading) return true;
  const { survey } = reading;
  const { damaged, undotted } = survey.evidence;
  if (!hasHeaders(disk, boot) || !hasRoot(boot.geometry)) return true;
  if (survey.isFlawless) return false;
  // Lost folders are whole too, so they say nothing for the place of the root.
  if (damaged + undotted >= survey.wholeCount) return true;
  if (boot.geometry.totalSectors * boot.geometry.sectorSize < disk.byteLength) return true;
  return !fitsTable(boot.geometry) || hasRaggedRoot(boot.geometry) || hasLostRoot(survey);
}

/** The root ends within a sector. By the specification the data starts after that sector, but mtools starts it there. */
export function hasRaggedRoot({ width, rootSlots, sectorSize }: Geometry): boolean {
  return width !== 32 && (rootSlots * SLOT_BYTES) % sectorSize !== 0;
}

/** The root is said to be elsewhere, and nothing owns the cluster where it nearly always is. */
function hasLostRoot({ view, lost }: Survey): boolean {
  return view.geometry.width === 32 && lost.chains.some(({ firstCluster }) => firstCluster === FIRST_CLUSTER);
}

/** With damage left, only folders count: each names its own cluster, which no wrong layout makes true. */
function outweighsDamage({ boot, correction }: Layout, survey: Survey, former: Survey | undefined): boolean {
  const { dotted, rootEntries } = survey.evidence;
  if (!fitsTable(boot.geometry) || dotted < 2 || rootEntries === 0) return false;
  if (!former || dotted >= former.evidence.dotted + 2) return true;
  // This does not move the folders, but decides which can be reached.
  return correction === ROOT_PLACE && survey.lostFolders.length < former.lostFolders.length;
}

/** A chain or two that fit by chance prove nothing. */
function isProven(disk: CachedDisk, variant: Layout, recorded: Layout | undefined): boolean {
  const { survey } = variant.reading as Reading;
  const former = recorded?.reading?.survey;
  // A longer volume moves nothing, and a chain that is whole only in it cannot be chance: a table is padded with zeros.
  if (
    variant.correction === SECTOR_COUNT &&
    former?.view.geometry.width === variant.boot.geometry.width &&
    survey.wholeCount > former.wholeCount
  )
    return true;
  if (!survey.isFlawless) return outweighsDamage(variant, survey, former);
  if (!former || !hasRoot(recorded.boot.geometry)) return true;
  if (variant.correction === ROOT_PLACE) return survey.evidence.rootEntries > 0;
  // With one table too few, the other passes for an empty root folder.
  if (!hasHeaders(disk, recorded.boot) && survey.wholeCount >= former.wholeCount)
    return variant.boot.geometry.fatCount >= recorded.boot.geometry.fatCount || survey.wholeCount > former.wholeCount;
  return survey.evidence.dotted > former.evidence.dotted || survey.wholeCount >= former.wholeCount + 3;
}

function hasRoot(geometry: Geometry): boolean {
  return geometry.width !== 32 || isCluster(geometry, geometry.rootCluster);
}

/** The one change of one field after which nothing is wrong, or far less. */
function* infer(
  subject: Subject,
  disk: CachedDisk,
  sector: Uint8Array,
  recorded: Layout | undefined,
): Job<Layout | undefined> {
  const found: Layout[] = [];
  for (const [field, variant] of variantsOf(disk, sector)) {
    const boot = decodeBootSector(variant);
    if (!boot || !hasHeaders(disk, boot) || !hasRoot(boot.geometry)) continue;
    if (boot.geometry.totalSectors * boot.geometry.sectorSize > disk.byteLength) continue;
    try {
      const layout = yield* tryLayout(subject, boot, variant, field, INFERRED_TOLERANCE);
      if (layout.reading && isProven(disk, layout, recorded)) found.push(layout);
    } catch (error) {
      if (!hasCode(error, "E2BIG")) throw error;
    }
  }
  const flawless = found.filter(({ reading }) => reading?.survey.isFlawless);
  const best = flawless.length > 0 ? flawless : found;
  const likely = best.length > 1 ? best.filter(({ boot }) => fitsTable(boot.geometry)) : best;
  return likely.length === 1 ? likely[0] : undefined;
}

/** Whether folders lie about, in clusters that the table has in use, and none where this layout has its cluster. */
function hasStrayFolders({ disk, geometry, table }: View): boolean {
  const dots = new Uint8Array(2 * SLOT_BYTES);
  const end = Math.min(disk.byteLength, geometry.dataOffset + SEARCH_SECTORS * BOOT_BYTES);
  const start = Math.max(BOOT_BYTES, end - 2 * SEARCH_SECTORS * BOOT_BYTES);
  let found = false;
  for (let byteOffset = start; byteOffset < end; byteOffset += BOOT_BYTES) {
    const cluster = dotCluster(geometry, disk.readBytes(byteOffset, dots), 0);
    if (cluster === undefined || dotCluster(geometry, dots, 1) === undefined) continue;
    if (clusterOffset(geometry, cluster) === byteOffset) return false;
    found ||= isCluster(geometry, cluster) && table.get(cluster) !== 0;
  }
  return found;
}

/** Nothing says that the volume lies where its boot sector claims, and much says that it does not. */
function isBaseless(disk: CachedDisk, { boot, reading }: Layout): boolean {
  if (!hasRoot(boot.geometry)) return true;
  if (!reading || reading.survey.isFlawless || reading.survey.unreadable.size > 0) return false;
  const { evidence, wholeCount, view } = reading.survey;
  if (evidence.dotted > 0) return false;
  const headers = copiesOf(boot).filter((copy) => hasHeader({ disk, geometry: boot.geometry }, copy)).length;
  // Among much garbage, a slot or two pass for entries.
  const hasNoRoot = 4 * evidence.rootEntries <= evidence.damaged;
  return (
    ((headers < copiesOf(boot).length || !fitsTable(boot.geometry)) && hasNoRoot) ||
    (evidence.undotted >= 2 && evidence.damaged + evidence.undotted > wholeCount) ||
    (wholeCount <= evidence.damaged && hasStrayFolders(view))
  );
}

function isBetter(disk: CachedDisk, backup: Layout, recorded: Layout): boolean {
  if (!backup.reading || !recorded.reading) return backup.reading !== undefined;
  const merit = ({ boot }: Layout): number =>
    Number(hasHeaders(disk, boot)) +
    Number(hasRoot(boot.geometry)) +
    Number(boot.geometry.totalSectors * boot.geometry.sectorSize <= disk.byteLength);
  const free = ({ reading }: Layout): number =>
    Number(reading?.survey.census.free === readFsInfo(disk, backup.boot)?.freeClusters);
  return (
    (compareSurveys(backup.reading.survey, recorded.reading.survey) ||
      merit(backup) - merit(recorded) ||
      free(backup) - free(recorded)) > 0
  );
}

/** Surveys the volume by the boot sector that deserves belief. Undefined if there is none. */
export function* findLayout(subject: Subject, disk: CachedDisk): Job<Layout | undefined> {
  const sector = sectorAt(disk, 0);
  if (!sector) return undefined;
  const boot = readBootSector(disk);
  const standard = boot && standardSector(sector, boot);
  let best = standard
    ? yield* tryLayout(subject, decodeBootSector(standard) as BootSector, standard, "floppy")
    : boot && (yield* tryLayout(subject, boot, sector));
  const backupSector = boot?.geometry.width === 32 || !best || isSuspect(disk, best) ? findBackup(disk) : undefined;
  const backupBoot = backupSector && decodeBootSector(backupSector);
  if (backupBoot && JSON.stringify(backupBoot.geometry) !== JSON.stringify(boot?.geometry)) {
    const backup = yield* tryLayout(subject, backupBoot, backupSector, "backup");
    if (!best || isBetter(disk, backup, best)) best = backup;
  }
  if (best && !isSuspect(disk, best)) return best;
  return (yield* infer(subject, disk, sector, best)) ?? (best && !isBaseless(disk, best) ? best : undefined);
}
