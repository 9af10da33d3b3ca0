/** The functions of `assembly/index.ts`. An address is a number; a boolean comes back as 0 or 1. */
export interface Exports {
  heapBase(): number;
  takeFault(): number;

  crc32(previous: number, address: number, length: number): number;
  crc16(address: number, length: number): number;
  isBlank(address: number, length: number): number;
  md5Blocks(state: number, address: number, length: number): void;
  digestPages(state: number, address: number, length: number): void;
  nonZeroRuns(address: number, length: number, firstPageSize: number, pageSize: number, runs: number): number;
  sameBytes(left: number, right: number, length: number): number;
  dumpLines(state: number, address: number, length: number, offset: number, squeeze: number, text: number): number;
  fillMemory(address: number, length: number, pattern: number): void;
  moveMemory(target: number, source: number, length: number): void;
  memoryLines(bytes: number, length: number, address: number, unit: number, flip: number, text: number): number;

  cacheInitialise(address: number, groupCount: number, smallestBuffer: number, largestBuffer: number): void;
  diskInitialise(
    disk: number,
    blockCount: number,
    blockSize: number,
    bufferSize: number,
    maxReadBlocks: number,
    maxWriteBlocks: number,
  ): void;
  getBuffer(disk: number, block: number): number;
  readBuffer(disk: number, block: number): number;
  bufferState(buffer: number): number;
  releaseBuffer(buffer: number): void;
  releaseModified(buffer: number): void;
  syncBuffer(buffer: number): void;
  writeBack(disk: number): void;
  setPeriod(now: number): void;
  writeExpired(disk: number, now: number, hold: number): number;
  blockState(disk: number, block: number): number;
  purgeBlocks(disk: number, first: number, count: number): void;
  modifiedBlockIn(disk: number, first: number, count: number): number;
  copyFromCache(disk: number, byteOffset: number, target: number, length: number): void;
  copyToCache(disk: number, byteOffset: number, source: number, length: number): void;
  treeHeight(): number;

  fatInitialise(
    table: number,
    disk: number,
    width: number,
    clusterCount: number,
    byteOffset: number,
    copyBytes: number,
    copyCount: number,
    hasWholeWords: number,
  ): void;
  fatGet(table: number, cluster: number): number;
  fatSet(table: number, cluster: number, value: number): void;
  fatMeasure(table: number, first: number, limit: number): number;
  fatChainEnd(): number;
  fatExtents(table: number, first: number, clusterCount: number, extents: number, capacity: number): number;
  fatAllocate(table: number, last: number, clusterCount: number, extents: number, capacity: number): number;
  fatAllocateChains(table: number, lengths: number, chainCount: number): number;
  fatFindRun(table: number, clusterCount: number): number;
  fatFreeRun(table: number, first: number, count: number): void;
  fatClaimChain(table: number, claims: number, first: number, limit: number): number;
  fatReleaseChain(table: number, claims: number, first: number, length: number): void;
  fatClaimEntries(table: number, claims: number, slots: number, slotCount: number, records: number): number;
  fatClaimFiles(
    table: number,
    claims: number,
    slots: number,
    slotCount: number,
    clusterSize: number,
    records: number,
  ): number;
  fatSweep(table: number, claims: number, sweep: number, clusterCount: number): number;
  fatStartDirectory(table: number, slotCount: number): void;
  fatReserveNames(names: number, count: number): void;
  fatEncodeEntries(names: number, count: number, details: number, slots: number): number;
  fatCensus(table: number, census: number, claimedMarks: number, address: number, first: number, end: number): void;
  fatReviewSlots(
    table: number,
    slots: number,
    firstSlot: number,
    slotCount: number,
    maxSize: number,
    results: number,
    set: number,
  ): void;
  listMarked(
    bitmap: number,
    without: number,
    alsoWithout: number,
    first: number,
    end: number,
    list: number,
    capacity: number,
  ): number;
  fatCountFree(address: number, first: number, end: number, width: number): number;
  fatMarkRuns(table: number, marks: number, first: number, runs: number, capacity: number): number;
  fatUseRuns(
    address: number,
    first: number,
    end: number,
    width: number,
    marks: number,
    base: number,
    runs: number,
  ): number;
  fatScanDirectory(slots: number, slotCount: number, records: number, names: number): number;

  exfatChecksum(sum: number, address: number, length: number): number;
  exfatSetChecksum(address: number, slotCount: number): number;
  exfatNameHash(address: number, unitCount: number): number;
  exfatSealSets(slots: number, slotCount: number): void;
  exfatCountSet(bitmap: number, bitCount: number): number;
  exfatFindBit(bitmap: number, first: number, end: number, value: number): number;
  exfatSetBits(bitmap: number, first: number, end: number, value: number): void;
  exfatStartReview(owned: number, clusterCount: number, clusterShift: number, upCase: number): void;
  exfatReviewedFiles(): number;
  exfatReviewDirectory(slots: number, slotCount: number, table: number, left: number): number;
  exfatScanDirectory(slots: number, slotCount: number, startLimit: number, records: number, names: number): number;

  rfsFindFree(bitmap: number, itemCount: number, start: number, most: number, length: number): number;
  rfsCountFree(bitmap: number, itemCount: number): number;
  rfsCountFreeOnlyIn(bitmap: number, other: number, itemCount: number): number;
  rfsHashNames(names: number, lengths: number, count: number): void;
  rfsScanDirectory(
    blocks: number,
    blockCount: number,
    blockSize: number,
    nameLimit: number,
    inodeCount: number,
    results: number,
  ): number;
}
