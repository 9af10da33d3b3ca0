// Changes what a file holds.

import { DiskwrightError } from "../../../base/error.js";
import { zeroFill } from "../../zero-fill.js";
import { eachRun } from "../file.js";
import type { RfsNode } from "../node.js";
import type { RfsVolume } from "../volume.js";
import type { Batch } from "./batch.js";
import type { Maps } from "./maps.js";
import { sizeProblem } from "./rules.js";

export function checkFileSize({ geometry }: RfsVolume, size: number): void {
  const problem = sizeProblem(geometry, size);
  if (problem) throw new DiskwrightError("EFBIG", `the file ${problem}`);
}

export class Contents {
  private readonly volume: RfsVolume;
  private readonly batch: Batch;
  private readonly maps: Maps;

  constructor(volume: RfsVolume, batch: Batch, maps: Maps) {
    this.volume = volume;
    this.batch = batch;
    this.maps = maps;
  }

  write(node: RfsNode, position: number, source: Uint8Array): void {
    const { volume } = this;
    const end = position + source.length;
    if (end > node.size) this.grow(node, end, position);
    eachRun(volume, volume.mapOf(node).extents, position, end, (byteOffset, length, done) =>
      volume.disk.writeBulk(byteOffset, source.subarray(done, done + length)),
    );
  }

  resize(node: RfsNode, size: number): void {
    if (size > node.size) {
      this.grow(node, size, size);
      return;
    }
    const { blockSize } = this.volume.geometry;
    this.shorten(node, Math.ceil(size / blockSize));
    node.inode.tail = size % blockSize;
  }

  shorten(node: RfsNode, blockCount: number): void {
    const { isNew } = this.batch.change(node);
    this.maps.shorten(node.inode, this.volume.mapOf(node).extents, blockCount, !isNew);
  }

  /** With zeros from the old end to `zerosEnd`, and in the new blocks after the new end. */
  private grow(node: RfsNode, size: number, zerosEnd: number): void {
    const { volume, batch, maps } = this;
    const { blockSize } = volume.geometry;
    const { inode, size: oldSize } = node;
    checkFileSize(volume, size);
    const blockCount = Math.ceil(size / blockSize);
    batch.blocks.require(maps.cost(inode.blockCount, blockCount));
    const { extents } = volume.mapOf(node);
    if (batch.hasShrunk(node)) batch.commit();
    const steps = maps.take(inode, blockCount);
    batch.settle();
    batch.change(node);
    maps.append(inode, steps, extents);
    const clear = (byteOffset: number, length: number): void => zeroFill(volume.disk, byteOffset, length);
    eachRun(volume, extents, oldSize, zerosEnd, clear);
    if (steps.length > 0) eachRun(volume, extents, size, blockCount * blockSize, clear);
    inode.tail = size % blockSize;
  }
}
