// The module's whole interface. Nothing here allocates: the host (src/wasm) hands out every address.

export { digestPages, nonZeroRuns, sameBytes } from "./block";
export { copyFromCache, copyToCache } from "./cache/bytes";
export {
  blockState,
  bufferState,
  getBuffer,
  modifiedBlockIn,
  purgeBlocks,
  readBuffer,
  releaseBuffer,
  releaseModified,
  setPeriod,
  syncBuffer,
} from "./cache/cache";
export { cacheInitialise } from "./cache/pool";
export { diskInitialise } from "./cache/structures";
export { writeBack, writeExpired } from "./cache/transfer";
export { treeHeight } from "./cache/tree";
export { crc16, crc32 } from "./crc";
export { dumpLines } from "./dump";
export { exfatCountSet, exfatFindBit, exfatSetBits } from "./exfat/bitmap";
export { exfatChecksum, exfatNameHash, exfatSetChecksum } from "./exfat/checksum";
export { exfatScanDirectory, exfatSealSets } from "./exfat/directory";
export { exfatReviewDirectory, exfatReviewedFiles, exfatStartReview } from "./exfat/review";
export { fatAllocate, fatAllocateChains, fatCountFree, fatFindRun, fatFreeRun } from "./fat/allocate";
export { listMarked } from "./fat/bitmap";
export { fatCensus } from "./fat/census";
export { fatChainEnd, fatExtents, fatMeasure } from "./fat/chain";
export { fatScanDirectory } from "./fat/directory";
export { fatEncodeEntries, fatReserveNames, fatStartDirectory } from "./fat/encode";
export { fatClaimChain, fatClaimEntries, fatClaimFiles, fatReleaseChain } from "./fat/ownership";
export { fatReviewSlots } from "./fat/review";
export { fatMarkRuns, fatUseRuns } from "./fat/runs";
export { fatSweep } from "./fat/sweep";
export { fatGet, fatInitialise, fatSet } from "./fat/table";
export { takeFault } from "./fault";
export { md5Blocks } from "./md5";
export { fillMemory, moveMemory } from "./memory";
export { memoryLines } from "./memory-dump";
export { isBlank } from "./page";
export { rfsCountFree, rfsCountFreeOnlyIn, rfsFindFree } from "./rfs/bitmap";
export { rfsScanDirectory } from "./rfs/directory";
export { rfsHashNames } from "./rfs/hash";

/** The first address that the module's static data leaves free. */
export function heapBase(): usize {
  return __heap_base;
}
