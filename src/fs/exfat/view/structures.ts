// The boot regions with their fields labelled.

import { u32 } from "../../../base/layout.js";
import { formatSize } from "../../../base/size.js";
import { formatSerial } from "../../fat-family/serial.js";
import { code, expecting, Labeller, padded, plain, type Reading, type Structures } from "../../structures.js";
import { bootSector, CHECKSUM_SECTOR, readRegion, regionChecksum, VOLUME_FLAG } from "../boot-region.js";
import type { ExfatVolume } from "../volume.js";

const FLAG_NAMES = {
  activeFat: "second FAT",
  dirty: "dirty",
  mediaFailure: "media failure",
  clearToZero: "clear to zero",
};

function flagsOf(value: number): Reading {
  const names = Object.entries(FLAG_NAMES).filter(([flag]) => value & VOLUME_FLAG[flag as keyof typeof FLAG_NAMES]);
  return [code(value, 4), names.map(([, name]) => name).join(", ")];
}

function labelBootSector(name: string, offset: number, bytes: Uint8Array): Labeller {
  const { fields } = bootSector;
  const sector = new Labeller(name, offset, bytes);
  const sectorSize = 2 ** fields.sectorShift.get(bytes);
  const sectors = (count: number): Reading => [count, formatSize(count * sectorSize)];
  sector.span("jump", 0, fields.name.offset);
  sector.field("file system name", fields.name, padded);
  sector.span("must be zero", fields.mustBeZero.offset, fields.partitionOffset.offset);
  sector.field("partition offset", fields.partitionOffset, plain);
  sector.field("total sectors", fields.totalSectors, sectors);
  sector.field("FAT offset", fields.fatSector, plain);
  sector.field("sectors per FAT", fields.fatSectors, sectors);
  sector.field("cluster heap offset", fields.heapSector, plain);
  sector.field("cluster count", fields.clusterCount, plain);
  sector.field("root cluster", fields.rootCluster, plain);
  sector.field("serial number", fields.serial, (serial) => [formatSerial(serial)]);
  sector.field("revision", fields.revision, (value) => [
    code(value, 4),
    `${value >> 8}.${String(value & 0xff).padStart(2, "0")}`,
  ]);
  sector.field("flags", fields.flags, flagsOf);
  sector.field("sector shift", fields.sectorShift, (shift) => [shift, `${sectorSize} bytes`]);
  sector.field("cluster shift", fields.clusterShift, (shift) => [shift, formatSize(sectorSize * 2 ** shift)]);
  sector.field("FAT count", fields.fatCount, plain);
  sector.field("drive", fields.driveSelect, (drive) => [code(drive, 2)]);
  sector.field("percent in use", fields.percentInUse, (percent) => [percent, percent === 0xff && "not known"]);
  sector.span("reserved", 113, 120);
  sector.span("boot code", 120, fields.signature.offset);
  sector.field("signature", fields.signature, expecting(0xaa55, 4));
  return sector;
}

export function structuresOf({ disk, geometry: { sectorSize } }: ExfatVolume): Structures {
  return ([0, 1] as const).flatMap((copy) => {
    const region = readRegion(disk, copy, sectorSize);
    if (!region) return [];
    const [offset, which] = [copy * region.length, copy ? "backup boot" : "main boot"];
    const start = CHECKSUM_SECTOR * sectorSize;
    const sums = new Labeller(`${which} checksum`, offset + start, region.subarray(start));
    sums.field("checksum", u32(0), expecting(regionChecksum(disk.engine, region, sectorSize), 8));
    sums.span("its repetitions", 4, sectorSize);
    return [labelBootSector(`${which} sector of exFAT`, offset, region.subarray(0, 512)).structure, sums.structure];
  });
}
