// The mappings in the mapping area, and the bytes at their addresses.
//
// Anonymous pages, and private pages that were stored to, live at their own addresses. Every other page is a window:
// its bytes are fetched from the backing just before each read, and handed to it just after each store. So no two
// views of a file or object can disagree, and a page that is never touched costs nothing.

import { DiskwrightError, messageOf } from "../../base/error.js";
import { formatSize, roundDown, roundUp } from "../../base/size.js";
import { runAll } from "../../base/steps.js";
import type { Ram } from "../../wasm/memory.js";
import { type Access, type AddressRange, fault, PAGE_BYTES } from "./layout.js";
import { allows, type Backing, type Mapping, notMapped, requireGrantable } from "./mapping.js";
import { PageSet } from "./page-set.js";

/** What one `mmap` made. */
export interface Origin {
  readonly backing: Backing | undefined;
  readonly sharing: Mapping["sharing"];
  /** Added to an address, it gives the position in the backing. */
  readonly shift: number;
  readonly mayWrite: boolean;
}

/** `munmap` and `mprotect` cut a mapping into these. */
interface Piece extends AddressRange {
  readonly origin: Origin;
  readonly protection: string;
}

export class MappingTable {
  private readonly ram: Ram;
  private readonly area: AddressRange;
  /** In order of address. */
  private readonly pieces: Piece[] = [];
  private readonly bytesLeft = new Map<Origin, number>();
  /** Pages that may not be all zeros. */
  private readonly touched: PageSet;
  /** Pages of private mappings that no longer follow their backing. */
  private readonly copied: PageSet;

  constructor(ram: Ram, area: AddressRange) {
    this.ram = ram;
    this.area = area;
    this.touched = new PageSet(area.end);
    this.copied = new PageSet(area.end);
  }

  list(): Mapping[] {
    return this.pieces.map(({ start, end, protection, origin: { backing, sharing, shift } }) => {
      const offset = backing ? start + shift : 0;
      return { start, end, kind: backing?.kind ?? "anonymous", name: backing?.name, offset, protection, sharing };
    });
  }

  /** The wished address if that is free, or else the lowest that is. */
  findRoom(length: number, wish = 0): number {
    const { area } = this;
    const wished = roundDown(wish, PAGE_BYTES);
    if (wished >= area.start && wished + length <= area.end && this.within(wished, wished + length).length === 0) {
      return wished;
    }
    let start = area.start;
    for (const piece of this.pieces) {
      if (piece.start - start >= length) break;
      start = piece.end;
    }
    if (start + length <= area.end) return start;
    const size = formatSize(area.end - area.start);
    const reason = `the mapping area of ${size} has no room for ${formatSize(length)}; raise memory.mappingBytes`;
    throw new DiskwrightError("ENOMEM", reason);
  }

  /** In place of what is there, which has been written back. */
  add(start: number, end: number, origin: Origin, protection: string): void {
    const replaced = this.replace(start, end, [{ start, end, origin, protection }]);
    this.bytesLeft.set(origin, end - start);
    this.copied.set(start, end, false);
    if (!origin.backing) {
      for (const run of this.touched.runs(start, end, true)) this.ram.range(run.start, run.end - run.start).fill(0);
      this.touched.set(start, end, false);
    }
    this.letGo(replaced);
  }

  /** The range has been written back, or its changes are given up. */
  remove(start: number, end: number): void {
    for (const { origin, ...piece } of this.sharedWithin(start, end)) {
      origin.backing?.discard?.(piece.start + origin.shift, piece.end + origin.shift);
    }
    this.letGo(this.replace(start, end, []));
  }

  protect(start: number, end: number, protection: string): void {
    this.requireMapped(start, end);
    const pieces = this.within(start, end);
    for (const { origin } of pieces) requireGrantable(protection, origin.mayWrite);
    this.replace(
      start,
      end,
      pieces.map((piece) => ({ ...piece, protection })),
    );
  }

  /** One file's failure does not keep the others from being written; the first is thrown. */
  writeBack(start: number, end: number, durably: boolean): void {
    runAll(
      this.sharedWithin(start, end).map(({ origin, ...piece }) => () => {
        origin.backing?.writeBack?.(piece.start + origin.shift, piece.end + origin.shift);
        if (durably) origin.backing?.sync?.();
      }),
    );
  }

  /** The areas below this one count as mapped. */
  requireMapped(start: number, end: number): void {
    let address = Math.max(start, this.area.start);
    for (const piece of this.within(start, end)) if (piece.start === address) address = piece.end;
    if (address < end) throw notMapped(address);
  }

  /** The first address that is mapped, but in a page wholly past the end of its backing. */
  firstUnbacked(start: number, end: number): number | undefined {
    for (const piece of this.within(start, end)) {
      const address = this.unbackedIn(piece);
      if (address !== undefined) return address;
    }
    return undefined;
  }

  /** `start` is not below the area. */
  check(start: number, end: number, access: Access): void {
    let address = start;
    for (const piece of this.within(start, end)) {
      const { protection, origin } = piece;
      if (piece.start > address) break;
      if (!allows(protection, access)) {
        throw fault(access, address, `the mapping's protection is ${protection ? `"${protection}"` : "none"}`);
      }
      const unbacked = this.fetching(access, address, () => this.unbackedIn(piece));
      if (unbacked !== undefined) throw fault(access, unbacked, `its page is past the end of ${origin.backing?.name}`);
      address = piece.end;
    }
    if (address >= end) return;
    throw fault(
      access,
      address,
      address < this.area.end ? "nothing is mapped there" : "it is outside the address space",
    );
  }

  /** These two follow `check`. */
  load(start: number, end: number): void {
    for (const piece of this.within(start, end)) this.fetch("read", piece.origin, piece.start, piece.end);
  }

  store(start: number, end: number, change: () => void): void {
    const pieces = this.within(start, end);
    for (const { origin, ...piece } of pieces) {
      if (origin.sharing === "shared") continue;
      // A private page is copied whole, so what the store leaves of it is needed.
      this.fetch("write", origin, roundDown(piece.start, PAGE_BYTES), piece.start, piece.start);
      this.fetch("write", origin, piece.end, roundUp(piece.end, PAGE_BYTES), piece.end - 1);
    }
    change();
    this.touched.set(start, end, true);
    for (const { origin, ...piece } of pieces) {
      const { backing, sharing, shift } = origin;
      if (!backing) continue;
      const length = Math.min(piece.end, backing.size - shift) - piece.start;
      if (sharing === "private") this.copied.set(piece.start, piece.end, true);
      else if (length > 0) backing.store(this.ram.range(piece.start, length), piece.start + shift);
    }
  }

  private fetch(access: Access, { backing, shift }: Origin, start: number, end: number, blamed?: number): void {
    if (!backing) return;
    for (const run of this.copied.runs(start, end, false)) {
      this.touched.set(run.start, run.end, true);
      const window = this.ram.range(run.start, run.end - run.start);
      const inside = window.subarray(0, Math.max(0, backing.size - shift - run.start));
      window.fill(0, inside.length);
      this.fetching(access, blamed ?? run.start, () => backing.read(inside, run.start + shift));
    }
  }

  private fetching<Result>(access: Access, address: number, ask: () => Result): Result {
    try {
      return ask();
    } catch (error) {
      throw fault(access, address, `the mapped file cannot be read: ${messageOf(error)}`, error);
    }
  }

  private unbackedIn({ start, end, origin: { backing, shift } }: Piece): number | undefined {
    if (!backing) return undefined;
    return this.copied.runs(Math.max(start, roundUp(backing.size, PAGE_BYTES) - shift), end, false)[0]?.start;
  }

  /** Of the first piece that ends after the address. */
  private indexAt(address: number): number {
    let [low, high] = [0, this.pieces.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.pieces[middle]?.end ?? 0) > address) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Cut to the range. */
  private within(start: number, end: number): Piece[] {
    const found: Piece[] = [];
    for (let index = this.indexAt(start); start < end; index++) {
      const piece = this.pieces[index];
      if (!piece || piece.start >= end) break;
      const { origin, protection } = piece;
      found.push({ start: Math.max(start, piece.start), end: Math.min(end, piece.end), origin, protection });
    }
    return found;
  }

  private sharedWithin(start: number, end: number): Piece[] {
    return this.within(start, end).filter(({ origin }) => origin.sharing === "shared");
  }

  /** Returns what was there. Neighbours that are alike again become one. */
  private replace(start: number, end: number, fresh: readonly Piece[]): Piece[] {
    const old = this.within(start, end);
    const from = Math.max(0, this.indexAt(start) - 1);
    const around = this.pieces.slice(from, this.indexAt(end) + 1);
    const before = around
      .filter((piece) => piece.start < start)
      .map((piece) => ({ ...piece, end: Math.min(start, piece.end) }));
    const after = around
      .filter((piece) => piece.end > end)
      .map((piece) => ({ ...piece, start: Math.max(end, piece.start) }));
    const merged: Piece[] = [];
    for (const piece of [...before, ...fresh, ...after]) {
      const last = merged.at(-1);
      const alike = last?.end === piece.start && last.origin === piece.origin && last.protection === piece.protection;
      if (alike) merged[merged.length - 1] = { ...last, end: piece.end };
      else merged.push(piece);
    }
    this.pieces.splice(from, around.length, ...merged);
    return old;
  }

  private letGo(pieces: readonly Piece[]): void {
    runAll(
      pieces.map(({ origin, start, end }) => () => {
        const left = (this.bytesLeft.get(origin) ?? 0) - (end - start);
        this.bytesLeft.set(origin, left);
        if (left > 0) return;
        this.bytesLeft.delete(origin);
        origin.backing?.release();
      }),
    );
  }
}
