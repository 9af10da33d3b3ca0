// Carries out an import's changes on a staged volume.
//
// File data whose place nothing refers to goes round the staging, straight into the image, and may be
// written after its entry is made: the entry reaches the image only with the commit. Data that reuses
// a freed place is staged like everything else.

import { DiskwrightError, hasCode, located, locating } from "../../base/error.js";
import { type Job, type Progress, startProgress } from "../../base/job.js";
import { formatSize, roundUp } from "../../base/size.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { DiskEditor, Reservation } from "../../fs/editor.js";
import type { Node } from "../../fs/file-system.js";
import type { SourceFile, TreeTotals } from "../../fs/source.js";
import type { Volume } from "../disk-image.js";
import { removeTree } from "../files/remove-tree.js";
import {
  BATCH_BYTES,
  BATCH_FILES,
  type Batch,
  type BatchRunner,
  batchesOf,
  countBatch,
  partsOf,
  writeBatch,
} from "../volume/file-batches.js";
import { type Change, type Graft, holdsPosix, isStore, pathOf, type Store, totalsOf } from "./changes.js";

export interface ImportSite {
  volume: Volume;
  editor: DiskEditor;
  /** For messages: the image, and the room in the volume before the changes were planned. */
  name: string;
  freeBytes: number;
  /** The whole image without the staging. Absent for a dry run, which moves no file data. */
  unstaged: { disk: CachedDisk; runBatches: BatchRunner } | undefined;
}

export interface ImportTotals {
  stored: TreeTotals;
  removed: TreeTotals;
}

/** More than any name takes in a directory. */
const ENTRY_BYTES = 1024;

class Importer {
  readonly totals: ImportTotals;
  private readonly site: ImportSite;
  private readonly stores: Store[];
  private readonly grafts: Graft[];
  private readonly unit: number;
  private readonly progress: Progress;
  /** The index of the next file whose old contents may be given up early. */
  private nextToEmpty = 0;

  constructor(site: ImportSite, changes: readonly Change[]) {
    this.site = site;
    this.stores = changes.filter(isStore);
    this.grafts = changes.filter((change) => change.action === "graft");
    this.unit = site.editor.rules.allocationUnit;
    const stored = totalsOf(changes);
    this.totals = { stored, removed: { files: 0, directories: 0, bytes: 0 } };
    this.progress = startProgress("copy", stored.files, stored.bytes);
  }

  *run(changes: readonly Change[]): Job<void> {
    const { volume, editor, unstaged } = this.site;
    const { progress } = this;
    // Removals first: they make room, and free names.
    for (const change of changes) {
      if (change.action === "remove")
        yield* removeTree(volume.fs, editor, change.parent.node as Node, change.location, this.totals.removed);
    }
    for (const change of changes) if (this.rearrange(change)) yield progress;

    let batches: Iterator<Batch, void>;
    if (this.surelyFits()) {
      batches = withoutPauses(this.storeAll());
    } else {
      // All the room is found before any data is written, so that a copy that does not fit changes no byte.
      const waiting: Batch[] = [];
      for (const batch of this.storeAll()) {
        if (batch) waiting.push(batch);
        yield progress;
      }
      for (const change of changes) if (change.action === "link") this.link(change);
      if (holdsPosix(editor)) this.restoreFolderTimes(changes);
      batches = waiting.values();
    }
    if (unstaged) yield* unstaged.runBatches(batches, unstaged.disk, progress, (batch) => countBatch(batch, progress));
    else while (!batches.next().done) yield progress;
  }

  /** Makes a change that moves no file data, if it is one. */
  private rearrange(change: Change): boolean {
    const { editor, volume } = this.site;
    const parent = change.parent.node as Node;
    try {
      if (change.action === "rename") {
        editor.rename(parent, change.oldName, parent, change.name);
      } else if (change.action === "touch") {
        editor.setAttributes(volume.fs.lookUp(parent, change.name)?.node as Node, change.attributes);
      } else if (change.action === "mkdir") {
        change.folder.node = editor.makeDirectory(parent, change.name, change.modified);
        if (change.permissions) editor.setAttributes(change.folder.node, change.permissions);
      } else if (change.action === "symlink" || change.action === "mknod") {
        const node = editor.makeSpecial?.(parent, change.name, change.source, change.source.modified);
        editor.setAttributes(node as Node, change.permissions ?? {});
      } else {
        return false;
      }
      return true;
    } catch (error) {
      throw located(error, change.action, pathOf(change));
    }
  }

  private link(change: Change & { action: "link" }): void {
    const { editor, volume } = this.site;
    const { first, parent, name, modified } = change;
    const node = volume.fs.lookUp(first.parent.node as Node, first.name)?.node as Node;
    locating("link", pathOf(change), () => editor.link?.(node, parent.node as Node, name, modified));
  }

  /** Such an editor stamps a directory when a name comes or goes. */
  private restoreFolderTimes(changes: readonly Change[]): void {
    for (const { node, modified } of new Set(changes.map(({ parent }) => parent)))
      this.site.editor.setAttributes(node as Node, { modified });
  }

  /** Whether there is room without any old contents, and enough work to gain from finding it on the way. */
  private surelyFits(): boolean {
    // Inodes and index blocks run out too, and links wait for their files.
    if (holdsPosix(this.site.editor)) return false;
    const parents = new Set([...this.stores, ...this.grafts].map(({ parent }) => parent));
    const needed = this.stores.reduce(
      (sum, { source }) => sum + roundUp(source.size, this.unit) + ENTRY_BYTES,
      parents.size * this.unit + this.grafts.length * ENTRY_BYTES,
    );
    return needed <= this.site.editor.freeBytes && this.totals.stored.files > BATCH_FILES;
  }

  /** Yields the batches that go round the staging, and nothing where it has only made progress. */
  private *storeAll(): Generator<Batch | undefined, void> {
    const { editor, volume, unstaged } = this.site;
    const { unit } = this;
    for (const graft of this.grafts) {
      const { tree, parent, name, source } = graft;
      locating("copy", pathOf(graft), () => editor.placeTree(tree, parent.node as Node, name, source.modified));
      yield* batchesOf(tree.files, { byteOffset: volume.byteOffset + tree.byteOffset, unit, blank: false });
    }
    // Files that lie back to back, from `start` up to `end`. A batch's worth is enough to wait for.
    const row = { files: [] as SourceFile[], start: 0, end: 0 };
    const takeRow = (): Iterable<Batch> =>
      batchesOf(row.files.splice(0), { byteOffset: volume.byteOffset + row.start, unit, blank: false });
    for (const [index, store] of this.stores.entries()) {
      const { source } = store;
      const reservation = this.reserve(store, index);
      const { runs, unreferenced } = reservation;
      const [run = { byteOffset: row.end, length: 0 }] = runs;
      const inRow = unreferenced && runs.length <= 1;
      const isRowFull = row.files.length === BATCH_FILES || row.end - row.start >= BATCH_BYTES;
      if (!inRow || run.byteOffset !== row.end || isRowFull) yield* takeRow();
      if (inRow) {
        if (row.files.push(source) === 1) row.start = run.byteOffset;
        row.end = run.byteOffset + run.length;
      }
      let position = 0;
      for (const { byteOffset, length } of inRow ? [] : runs) {
        const placement = { byteOffset: byteOffset + (unreferenced ? volume.byteOffset : 0), unit, blank: false };
        for (const batch of partsOf(source, position, position + length, placement)) {
          if (!unreferenced && unstaged) writeBatch(batch, volume.disk);
          if (!unreferenced) countBatch(batch, this.progress);
          yield unreferenced ? batch : undefined;
        }
        position += length;
      }
      try {
        const node = editor.place(reservation, store.parent.node as Node, store.name, source.modified);
        if (store.permissions) editor.setAttributes(node, store.permissions);
      } catch (error) {
        throw located(error, "copy", pathOf(store));
      }
    }
    yield* takeRow();
  }

  /** Only when the volume has no room for old and new together are old contents given up first. */
  private reserve(store: Store, index: number): Reservation {
    const { editor } = this.site;
    for (this.nextToEmpty = Math.max(this.nextToEmpty, index); ; ) {
      try {
        return editor.reserve(store.source.size);
      } catch (error) {
        if (!hasCode(error, "ENOSPC")) throw located(error, "copy", pathOf(store));
      }
      while (this.stores[this.nextToEmpty]?.oldSize === 0) this.nextToEmpty++;
      const victim = this.stores[this.nextToEmpty++];
      if (!victim) throw this.noRoom();
      editor.place(editor.reserve(0), victim.parent.node as Node, victim.name, victim.source.modified);
    }
  }

  private noRoom(): DiskwrightError {
    const files = [...this.grafts.flatMap(({ tree }) => tree.files), ...this.stores.map(({ source }) => source)];
    const roomOf = (sizes: number[]): number => sizes.reduce((sum, size) => sum + roundUp(size, this.unit), 0);
    const freed = roomOf(this.stores.map(({ oldSize }) => oldSize)) + this.totals.removed.bytes;
    const growth = Math.max(0, roomOf(files.map(({ size }) => size)) - freed);
    const { freeBytes, name } = this.site;
    const needed = formatSize(growth) + (growth > freeBytes ? "" : " and room for their names and folders");
    const reason = `no space left: the files need ${needed}, and the volume has ${formatSize(freeBytes)} free; nothing was changed`;
    return new DiskwrightError("ENOSPC", reason, { operation: "copy", path: name });
  }
}

function* withoutPauses(batches: Iterable<Batch | undefined>): Generator<Batch, void> {
  for (const batch of batches) if (batch) yield batch;
}

export function* applyImport(site: ImportSite, changes: readonly Change[]): Job<ImportTotals> {
  const importer = new Importer(site, changes);
  yield* importer.run(changes);
  return importer.totals;
}
