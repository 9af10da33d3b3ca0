// Writes a planned volume: the bitmap, the up-case table, the directories, then the files. Only the first two and
// the root have chains in the allocation table, as the format demands; all else is marked as contiguous.

import { interleave, type Job } from "../../../base/job.js";
import { u32 } from "../../../base/layout.js";
import type { TimeZone } from "../../../base/time-zone.js";
import type { Engine } from "../../../wasm/engine.js";
import { checksum } from "../../../wasm/exfat.js";
import { clusterOffset, FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { directoryClusters, type FatContent } from "../../fat-family/content.js";
import type { Placement } from "../../fat-family/placement.js";
import { storeContent } from "../../fat-family/placement.js";
import { formatSerial } from "../../fat-family/serial.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import type { VolumeIdentity, VolumeUsage } from "../../file-system.js";
import type { VolumeOutput, VolumePlan } from "../../plan.js";
import { encodeBootRegion } from "../boot-region.js";
import { bitmapEntry, ENTRY_TYPE, upCaseEntry } from "../entry.js";
import { bitmapBytes, type Geometry } from "../geometry.js";
import { standardTableBytes, standardUpCase } from "../up-case.js";
import { tableClusters } from "./sizing.js";
import { placeInRun, TreeEncoder } from "./tree-encoder.js";

export interface WriterSettings {
  label: string;
  labelSlot: Uint8Array;
  serial: number | undefined;
  timeZone: TimeZone;
}

/** The entries of the label, the bitmap and the up-case table. */
export const ROOT_OWN_SLOTS = 3;
const SLOTS_PER_STEP = 1024;
const MEDIA_ENTRY = 0xfffffff8;
const LAST_ENTRY = 0xffffffff;

export class ExfatWriter implements VolumePlan {
  readonly sectorCount: number;
  readonly usage: VolumeUsage;
  readonly partitionType = "exfat";
  private readonly content: FatContent;
  private readonly geometry: Geometry;
  private readonly settings: WriterSettings;
  private readonly usedClusters: number;
  private readonly upCaseCluster: number;
  private readonly afterRoot: number;

  constructor(content: FatContent, geometry: Geometry, settings: WriterSettings) {
    const { sectorSize, clusterSize, clusterCount, rootCluster } = geometry;
    this.content = content;
    this.geometry = geometry;
    this.settings = settings;
    this.usedClusters = rootCluster - FIRST_CLUSTER + content.clustersNeeded(clusterSize, true);
    this.upCaseCluster = FIRST_CLUSTER + tableClusters(clusterSize, clusterCount)[0];
    this.afterRoot = rootCluster + directoryClusters(content.root, clusterSize);
    this.sectorCount = geometry.totalSectors;
    const freeBytes = (clusterCount - this.usedClusters) * clusterSize;
    this.usage = { sectorSize, clusterSize, totalBytes: clusterCount * clusterSize, freeBytes };
  }

  *write(output: VolumeOutput): Job<VolumeIdentity> {
    const { disk, startSector } = output;
    const { geometry, usedClusters } = this;
    const placement = placeInRun(this.content, geometry.clusterSize, geometry.rootCluster);
    const files = { firstCluster: this.afterRoot, endCluster: FIRST_CLUSTER + usedClusters };
    // In turns, so that a second thread can copy files while this one encodes directories.
    yield* interleave(storeContent(output, geometry, this.content, files), this.writeMetadata(output, placement));

    // Last, as the serial number derives from all the rest.
    const serial = this.settings.serial ?? output.drawId();
    const region = encodeBootRegion(disk.engine, geometry, { startSector, serial, usedClusters });
    // The tables end within sectors, which are still cached. A format must be able to flush them before the boot regions.
    disk.writeBack();
    disk.writeBytes(region.length, region);
    disk.writeBytes(0, region);
    return { type: "exfat", label: this.settings.label, serial: formatSerial(serial) };
  }

  private *writeMetadata({ disk, stream, progress }: VolumeOutput, placement: Placement): Job<void> {
    const { geometry, content } = this;
    const { engine } = disk;
    const rootOffset = clusterOffset(geometry, geometry.rootCluster);
    const upCaseTable = standardTableBytes();
    stream.clear(0, rootOffset);
    for (const [byteOffset, bytes] of [
      [geometry.fatOffset, this.encodeChains()],
      [geometry.dataOffset, this.encodeBitmap()],
      [clusterOffset(geometry, this.upCaseCluster), upCaseTable],
      [rootOffset, this.encodeOwnSlots(engine, upCaseTable)],
    ] as const) {
      stream.seek(byteOffset);
      stream.write(bytes);
    }

    const { clusterSize } = geometry;
    const settings = { engine, clusterSize, upCase: standardUpCase(), timeZone: this.settings.timeZone };
    const encoder = new TreeEncoder(content, placement, settings);
    let slotsInStep = 0;
    for (const [index, { slotCount }] of content.directories.entries()) {
      if (index === 1) stream.seek(clusterOffset(geometry, placement.directories[1] as number));
      encoder.write(index, stream);
      slotsInStep += slotCount;
      if (slotsInStep < SLOTS_PER_STEP) continue;
      slotsInStep = 0;
      stream.flush();
      yield progress;
    }
    stream.flush();
  }

  /** The start of the allocation table. */
  private encodeChains(): Uint8Array {
    const starts = [FIRST_CLUSTER, this.upCaseCluster, this.geometry.rootCluster, this.afterRoot];
    const bytes = new Uint8Array(4 * this.afterRoot);
    const entry = u32(0);
    entry.set(bytes, MEDIA_ENTRY);
    for (let next = FIRST_CLUSTER; next <= this.afterRoot; next++)
      entry.set(bytes, starts.includes(next) ? LAST_ENTRY : next, 4 * (next - 1));
    return bytes;
  }

  /** The start of the bitmap. */
  private encodeBitmap(): Uint8Array {
    const bytes = new Uint8Array(Math.ceil(this.usedClusters / 8)).fill(0xff);
    bytes[bytes.length - 1] = 0xff >>> (8 * bytes.length - this.usedClusters);
    return bytes;
  }

  private encodeOwnSlots(engine: Engine, upCaseTable: Uint8Array): Uint8Array {
    const slots = new Uint8Array(ROOT_OWN_SLOTS * SLOT_BYTES);
    slots.set(this.settings.labelSlot);
    const bitmap = { type: ENTRY_TYPE.bitmap, firstCluster: FIRST_CLUSTER, size: bitmapBytes(this.geometry) };
    bitmapEntry.encode(slots, bitmap, SLOT_BYTES);
    const upCase = { type: ENTRY_TYPE.upCase, firstCluster: this.upCaseCluster, size: upCaseTable.length };
    upCaseEntry.encode(slots, { ...upCase, checksum: checksum(engine, upCaseTable) }, 2 * SLOT_BYTES);
    return slots;
  }
}
