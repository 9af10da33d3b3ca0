import type { Node } from "./file-system.js";

/** An open file that its node counts, since one that is removed keeps its clusters until the last is closed. */
export class CountedFile<Volume, Counting extends Node & { openCount: number }> {
  readonly node: Counting;
  protected readonly volume: Volume;
  private onClose: ((node: Counting) => void) | undefined;

  constructor(volume: Volume, node: Counting, onClose: (node: Counting) => void) {
    this.volume = volume;
    this.node = node;
    this.onClose = onClose;
    node.openCount++;
  }

  close(): void {
    const { onClose } = this;
    if (!onClose) return;
    this.onClose = undefined;
    this.node.openCount--;
    onClose(this.node);
  }
}
