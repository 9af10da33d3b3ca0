// What dd has done so far, and how it says so.

class BlockCount {
  whole = 0;
  partial = 0;

  add(byteCount: number, blockBytes: number): void {
    if (byteCount === blockBytes) this.whole++;
    else this.partial++;
  }
}

export class Tally {
  readonly read = new BlockCount();
  readonly written = new BlockCount();
  oddBlocks = 0;
  truncatedRecords = 0;
  sparseBlocks = 0;
  byteCount = 0;

  summary(elapsedMilliseconds: number): string {
    const { read, written, byteCount } = this;
    const remark = (count: number, kind: string): string =>
      count === 0 ? "" : `${count} ${kind} ${count === 1 ? "block" : "blocks"}\n`;
    const seconds = Math.max(1, Math.round(elapsedMilliseconds)) / 1000;
    return [
      `${read.whole}+${read.partial} records in\n`,
      `${written.whole}+${written.partial} records out\n`,
      remark(this.oddBlocks, "odd length swab"),
      remark(this.truncatedRecords, "truncated"),
      remark(this.sparseBlocks, "sparse output"),
      `${byteCount} bytes transferred in ${seconds.toFixed(3)} secs (${Math.round(byteCount / seconds)} bytes/sec)\n`,
    ].join("");
  }
}
