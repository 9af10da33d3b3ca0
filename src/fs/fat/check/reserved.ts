// What lies before the files: the boot sector and its backup, FSInfo, and the first two entries of the table.

import { counted, formatCount, formatSize, roundUp } from "../../../base/size.js";
import { END_OF_CHAIN } from "../../../wasm/fat-table.js";
import { FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import {
  BACKUP_SECTOR,
  BOOT_BYTES,
  BOOT_MARK,
  common,
  DIRTY,
  decodeBootSector,
  EXTENSION_BYTES,
  extension,
  extensionOffset,
  FS_INFO_SECTOR,
  fat32,
  sectorAt,
} from "../boot-sector.js";
import { encodeFsInfo, FS_INFO_SIGNATURES, fsInfo, NO_HINT } from "../fs-info.js";
import { clustersInDataArea, firstDataSector, type Geometry, MAX_CLUSTERS } from "../geometry.js";
import { AllocationTable } from "../table.js";
import type { Report } from "./catalogue.js";
import { copiesOf, hasHeader, type Reading } from "./copies.js";
import { tidyBootLabel } from "./labels.js";
import { type Layout, RESTORATIONS } from "./layout.js";
import type { View } from "./view.js";

/** In the table's second entry: set after a clean unmount, and while no transfer has failed. */
function stateBits({ width }: Geometry): { clean: number; noErrors: number } {
  const top = { 12: 0, 16: 0x8000, 32: 0x08000000 }[width];
  return { clean: top, noErrors: top >>> 1 };
}

/** Reports on the geometry, and returns the boot sector that it should have. */
export function reviewGeometry({ boot, sector, correction }: Layout, startByte: number, report: Report): Uint8Array {
  const { geometry } = boot;
  const { clusterCount, sectorsPerCluster, sectorSize, clusterSize } = geometry;
  const wanted = sector.slice();
  if (correction !== undefined) {
    const restoration = RESTORATIONS[correction];
    report("boot-sector-damaged", {
      message: `the boot sector ${restoration ? "is damaged" : `has the wrong ${correction}`}, so the volume does not mount, or shows nonsense`,
      remedy: restoration ?? "set the one value with which the table and all folders agree",
    });
  }
  const rootSlots = roundUp(geometry.rootSlots, sectorSize / SLOT_BYTES);
  if (geometry.width !== 32 && rootSlots !== geometry.rootSlots && rootSlots <= 0xffff) {
    report("boot-sector-damaged", {
      message: `the root folder's ${counted(geometry.rootSlots, "slot")} do not fill whole sectors, so Linux refuses the volume`,
      remedy: "give it the rest of its last sector; nothing moves",
    });
    common.fields.rootSlots.set(wanted, rootSlots);
  }
  const surplus = clustersInDataArea(geometry) - clusterCount;
  if (surplus > 0) {
    report("fat-too-small", {
      message: `the table has no entries for the last ${formatSize(surplus * clusterSize)} of the volume, so some systems refuse it`,
      remedy: "end the volume where the table does; no file can lie beyond",
    });
    const { totalSectors16, totalSectors32 } = common.fields;
    const field = totalSectors16.get(wanted) === 0 ? totalSectors32 : totalSectors16;
    field.set(wanted, firstDataSector(geometry) + clusterCount * sectorsPerCluster);
  }
  if (geometry.width === 32 && clusterCount <= MAX_CLUSTERS[16]) {
    report("fat32-undersized", {
      message: `FAT32 with only ${counted(clusterCount, "cluster")}: Linux mounts it, but UEFI firmware and Windows may take it for FAT16`,
      remedy: "build it anew with `--fs fat`, if they have to read it",
    });
  }
  const hidden = common.fields.hiddenSectors.get(sector);
  const start = startByte / sectorSize;
  // 0 is what formatters of files write; in a logical partition DOS counts from its boot record, a track before.
  if (
    boot.serial !== undefined &&
    start > 0 &&
    ![0, start, common.fields.sectorsPerTrack.get(sector)].includes(hidden)
  ) {
    report("hidden-sectors-wrong", {
      message: `the volume believes that it starts at sector ${formatCount(hidden)}, not ${formatCount(start)}; only its boot code goes by that`,
      remedy: "install the boot loader again, if a BIOS is to boot from it",
    });
  }
  return wanted;
}

export function reviewTables(view: View, { copy, differingSectors, borrowed }: Reading, report: Report): void {
  const { disk, geometry, boot } = view;
  if (differingSectors > 0) {
    const others = borrowed > 0 ? ", with the chains that are whole or longer only in another," : "";
    report("fats-differ", {
      message: `the copies of the allocation table differ in ${counted(differingSectors, "sector")}, so systems disagree on where files lie`,
      remedy: `keep copy ${copy + 1}${others} as it agrees best with the folders`,
    });
  }
  if (!hasHeader(view, copy)) {
    report("fat-header-invalid", {
      message: "the allocation table does not start with the media byte, so some systems refuse the volume",
      remedy: "write it there",
    });
  }
  const { clean, noErrors } = stateBits(geometry);
  const states = copiesOf(boot)
    .map((other) => ({ other, state: new AllocationTable(disk, geometry, other).get(1) }))
    // A wiped sector records nothing.
    .filter(({ other, state }) => hasHeader(view, other) || (other === copy && state !== 0));
  const lacks = (bit: number): boolean => states.some(({ state }) => (state & bit) !== bit);
  if (boot.dirty || lacks(clean)) {
    report("dirty", {
      message: "the volume was not unmounted cleanly, so its last changes may be missing, and systems ask for a check",
      remedy: "clear the flag",
    });
  }
  if (lacks(noErrors)) {
    report("io-error-flag", {
      message: "a system has had a read or write error on this volume",
      remedy: "clear the flag",
    });
  }
}

/** Where a boot sector has FAT32's other reserved sectors. Neither is anywhere if both are in one place. */
function placesIn(sector: Uint8Array): { fsInfoSector?: number | undefined; backupSector?: number | undefined } {
  const boot = decodeBootSector(sector);
  return boot && boot.fsInfoSector !== boot.backupSector ? boot : {};
}

/** The FSInfo sector as it should be, if it is not. */
export function reviewFsInfo(
  { disk, geometry }: View,
  bootSector: Uint8Array,
  free: number,
  report: Report,
): Uint8Array | undefined {
  const { fsInfoSector } = placesIn(bootSector);
  const sector = fsInfoSector === undefined ? undefined : sectorAt(disk, fsInfoSector * geometry.sectorSize);
  if (!sector) return undefined;
  const stored = fsInfo.decode(sector);
  if (Object.entries(FS_INFO_SIGNATURES).some(([name, value]) => stored[name as keyof typeof stored] !== value)) {
    report("fsinfo-invalid", {
      message: "the FSInfo sector is damaged, so systems must count the free space at each mount",
      remedy: "write it anew",
    });
    return encodeFsInfo(BOOT_BYTES, free, FIRST_CLUSTER);
  }
  if (stored.freeClusters === free) return undefined;
  // Not to know is allowed, but a repair fills it in.
  if (stored.freeClusters !== NO_HINT) {
    report("free-count-wrong", {
      message: `the volume claims ${counted(stored.freeClusters, "free cluster")} and has ${formatCount(free)}, so systems show the wrong free space`,
      remedy: "correct the count",
    });
  }
  fsInfo.fields.freeClusters.set(sector, free);
  return sector;
}

/** FAT32 says where its FSInfo and its backup are: among the reserved sectors, or with 0 or 0xFFFF nowhere. */
function reviewPointers({ disk, boot, geometry }: View, sector: Uint8Array, report: Report): void {
  const { fsInfoSector, backupSector } = fat32.fields;
  const isInfo = (bytes: Uint8Array): boolean =>
    fsInfo.fields.leadSignature.get(bytes) === FS_INFO_SIGNATURES.leadSignature;
  const pointers = [
    ["FSInfo sector", fsInfoSector, FS_INFO_SECTOR, isInfo],
    ["backup", backupSector, BACKUP_SECTOR, (bytes: Uint8Array) => decodeBootSector(bytes) !== undefined],
  ] as const;
  for (const [name, field, usual, isOne] of pointers) {
    const holdsOne = (place: number): boolean => {
      const bytes = place < geometry.reservedSectors && sectorAt(disk, place * geometry.sectorSize);
      return bytes ? isOne(bytes) : false;
    };
    const place = field.get(sector);
    if (place === 0 || place === 0xffff || holdsOne(place)) continue;
    // What is there may be a boot loader, or the other of the two, so the usual place comes first.
    const isFound = holdsOne(usual);
    if (!isFound && place < geometry.reservedSectors && boot.fsInfoSector !== boot.backupSector) continue;
    report("boot-sector-damaged", {
      message: `the boot sector has its ${name} at sector ${formatCount(place)}, where there is none`,
      remedy: isFound ? `point to the one at sector ${usual}` : "record that there is none",
    });
    field.set(sector, isFound ? usual : 0);
  }
}

/** Brings `sector` to what the boot sector and its backup should both be. */
export function reviewBootSector(
  view: View,
  sector: Uint8Array,
  found: Uint8Array,
  label: Uint8Array | undefined,
  report: Report,
): void {
  const { disk, boot, geometry } = view;
  const at = extensionOffset(geometry);
  const { state, label: labelField } = extension.fields;
  tidyBootLabel(view, sector, label, report);
  if (geometry.width === 32) reviewPointers(view, sector, report);
  if (boot.dirty) state.set(sector, state.get(sector, at) & ~DIRTY, at);
  const { backupSector } = placesIn(sector);
  const backup = backupSector === undefined ? undefined : sectorAt(disk, backupSector * geometry.sectorSize);
  if (!backup) return;

  const { signature } = common.fields;
  if (signature.get(found) !== BOOT_MARK && signature.get(backup) === BOOT_MARK) {
    report("boot-sector-damaged", {
      message: "the boot sector has lost its 55AA mark, so Windows and much firmware refuse the volume",
      remedy: "restore it from its backup",
    });
    signature.set(sector, BOOT_MARK);
    signature.set(backup, signature.get(found));
  }
  // Systems set the flag and the label in the boot sector alone, and so do installers their code.
  state.set(backup, state.get(found, at), at);
  labelField.set(backup, labelField.get(found, at), at);
  const differing = [...found.keys()].filter((index) => found[index] !== backup[index]);
  if (differing.length === 0) return;
  const onlyCode = differing.every(
    (index) => index < common.fields.sectorSize.offset || (index >= at + EXTENSION_BYTES && index < signature.offset),
  );
  report("boot-backup-differs", {
    severity: onlyCode ? "note" : "fault",
    message: onlyCode
      ? "the backup boot sector has other boot code, or another maker's name"
      : "the backup boot sector is damaged or out of date, and would not save the volume if the first were lost",
    remedy: "copy the boot sector to it",
  });
}

function writeIfChanged(
  { disk, geometry }: Pick<View, "disk" | "geometry">,
  sectorNumber: number,
  wanted: Uint8Array,
): void {
  const byteOffset = sectorNumber * geometry.sectorSize;
  if (sectorAt(disk, byteOffset)?.some((byte, index) => byte !== wanted[index])) disk.writeBytes(byteOffset, wanted);
  disk.sync();
}

/** The first step of a repair: all the others go by this boot sector. */
export function writeLayout(view: View, { sector }: Layout): void {
  writeIfChanged(view, 0, sector);
}

/** The last step of a repair. One boot sector is whole at every moment. */
export function writeReserved(view: View, sector: Uint8Array, info: Uint8Array | undefined): void {
  const { table, boot, geometry } = view;
  const { fsInfoSector, backupSector } = placesIn(sector);
  if (info) writeIfChanged(view, fsInfoSector as number, info);
  if (!hasHeader(view, copiesOf(boot)[0] as number))
    table.set(0, (END_OF_CHAIN & ~0xff) | Math.max(geometry.media, 0xf0));
  const { clean, noErrors } = stateBits(geometry);
  const state = table.get(1);
  if ((state | clean | noErrors) !== state || state === 0) table.set(1, END_OF_CHAIN);
  view.disk.sync();
  if (backupSector !== undefined) writeIfChanged(view, backupSector, sector);
  writeIfChanged(view, 0, sector);
}
