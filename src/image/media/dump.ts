// The disk inside a raw dump of flash or NV memory. Nothing is written to the dump before a block is.

import type { ByteOrder } from "../../base/byte-order.js";
import { DiskwrightError } from "../../base/error.js";
import { counted } from "../../base/size.js";
import { type BlockDevice, byteLength, checkRequest } from "../../block/device.js";
import { FlashDisk } from "../../block/flash/flash-disk.js";
import { mendFlash } from "../../block/flash/survey.js";
import { eachBlock, type FlashMedium, readBytes } from "../../block/media/medium.js";
import { NvDisk } from "../../block/nv/nv-disk.js";
import { describeImage, type ImageInfo } from "../describe.js";
import { DiskImage, type ImageOptions } from "../disk-image.js";
import type { ByteSource } from "../dump/byte-source.js";
import type { MediaDescription } from "./description.js";
import type { Media } from "./media.js";
import { type PageFault, type PageSurvey, surveyPages } from "./pages.js";

export interface MediaInfo {
  format: "flashdisk" | "nvdisk";
  byteOrder: ByteOrder;
  /** Of the dump. */
  bytes: number;
  blockSize: number;
  /** Of the disk inside. */
  blocks: number;
  /** An interrupted write counts as dead. NV memory has no dead pages, and its free ones are the unwritten blocks. */
  pages: { live: number; dead: number; bad: number; free: number };
}

export function diskOnMedium(medium: FlashMedium, description: MediaDescription): BlockDevice {
  return description.format === "flashdisk" ? new FlashDisk(medium, description) : new NvDisk(medium, description);
}

export class Dump implements BlockDevice {
  readonly sectorSize: number;
  readonly sectorCount: number;
  /** What messages call it. */
  readonly name: string;
  readonly medium: FlashMedium;
  readonly media: Media;
  /** The same disk, where a lost block is no error: it reads as its bad page if it has one, and else as blank flash. */
  readonly salvaged: BlockDevice;
  /** With the bytes of each one's bad page. */
  private readonly lost = new Map<number, Uint8Array | undefined>();
  private disk: BlockDevice;
  private latest: PageSurvey | undefined;

  constructor(medium: FlashMedium, media: Media, name: string) {
    this.name = name;
    this.media = media;
    this.medium = medium;
    this.sectorSize = media.blockSize;
    this.sectorCount = media.diskBytes / media.blockSize;
    const { mismatch, faults } = this.survey();
    if (mismatch) throw media.mismatch(mismatch, name);
    for (const { kind, block = 0, byteOffset } of faults.filter(({ losesBlock }) => losesBlock))
      this.lost.set(block, kind === "crc-mismatch" ? readBytes(medium, byteOffset, this.sectorSize) : undefined);
    this.disk = diskOnMedium(medium, media.description);
    this.salvaged = this.pastLosses(true);
  }

  read(sector: number, buffers: readonly Uint8Array[]): void {
    try {
      this.disk.read(sector, buffers);
    } catch (error) {
      const end = sector + byteLength(buffers) / this.sectorSize;
      const isLoss = [...this.lost.keys()].some((block) => block >= sector && block < end);
      if (!isLoss || !(error instanceof DiskwrightError) || error.code !== "EIO") throw error;
      throw new DiskwrightError("EIO", `${error.reason}; see \`diskwright check\``, { cause: error });
    }
  }

  write(sector: number, buffers: readonly Uint8Array[]): void {
    this.latest = undefined;
    this.disk.write(sector, buffers);
    const end = sector + byteLength(buffers) / this.sectorSize;
    for (let block = sector; block < end && this.lost.size > 0; block++) this.lost.delete(block);
  }

  flush(): void {
    this.disk.flush();
  }

  /** The same disk, where a lost block reads as blank flash unless its bad page is asked for. */
  pastLosses(withRemains: boolean): BlockDevice {
    return {
      sectorSize: this.sectorSize,
      sectorCount: this.sectorCount,
      read: (sector, buffers) => this.readPastLosses(sector, buffers, withRemains),
      write: (sector, buffers) => this.write(sector, buffers),
      flush: () => this.flush(),
    };
  }

  /** The pages as they are now. */
  survey(): PageSurvey {
    this.latest ??= surveyPages(this.medium, this.media.description);
    return this.latest;
  }

  /** Marks the pages of the mendable faults as dead. */
  mend(): void {
    const { description } = this.media;
    if (description.format !== "flashdisk") return;
    this.latest = undefined;
    mendFlash(this.medium, description);
    this.disk = diskOnMedium(this.medium, description);
  }

  info(): MediaInfo {
    const { format, byteOrder } = this.media.description;
    const pages = { ...this.survey().counts };
    return {
      format,
      byteOrder,
      bytes: this.media.dumpBytes,
      blockSize: this.sectorSize,
      blocks: this.sectorCount,
      pages,
    };
  }

  warnings(): string[] {
    const isFault = ({ kind }: PageFault): boolean => kind !== "block-reads-as-unwritten";
    const count = this.survey().faults.filter(isFault).length;
    const loss = this.lost.size > 0 ? `, and ${counted(this.lost.size, "block is", "blocks are")} lost` : "";
    const damage = `${counted(count, "page is", "pages are")} faulty${loss}; see \`diskwright check\``;
    return [...this.media.warnings, ...(count > 0 ? [damage] : [])];
  }

  /** Adds the pages to what is said about the disk. */
  summarise<Info extends ImageInfo>(info: Info): Info {
    return { ...info, warnings: [...this.warnings(), ...info.warnings], media: this.info() };
  }

  /** What `info` reports. `image` is this disk, if it is open: a look at that knows of changes not yet written. */
  describe(options: ImageOptions, image?: DiskImage): ImageInfo {
    if (image && this.lost.size === 0) return this.summarise(describeImage(image));
    return this.summarise(describeImage(DiskImage.on(this.salvaged, this.name, options)));
  }

  /** Every block, for showing. A lost block of flash is 0xFF, as on the board; one of NV memory is its bad page. */
  bytes(): ByteSource {
    const { sectorSize } = this;
    const block = new Uint8Array(sectorSize);
    const read = (position: number, target: Uint8Array): number => {
      this.readPastLosses(Math.floor(position / sectorSize), [block], this.media.description.format === "nvdisk");
      const part = block.subarray(position % sectorSize).subarray(0, target.length);
      target.set(part);
      return part.length;
    };
    return { byteLength: this.media.diskBytes, read };
  }

  private readPastLosses(sector: number, buffers: readonly Uint8Array[], withRemains: boolean): void {
    checkRequest(this, sector, buffers);
    eachBlock(sector, buffers, this.sectorSize, (block, bytes) => {
      const remains = withRemains && this.lost.get(block);
      if (remains) bytes.set(remains);
      else if (this.lost.has(block)) bytes.fill(0xff);
      else this.disk.read(block, [bytes]);
    });
  }
}
