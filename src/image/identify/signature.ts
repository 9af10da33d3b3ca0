import type { CachedDisk } from "../../block/cached-disk.js";

/** Bytes by which a format is known. */
export interface Signature {
  /** For people. */
  name: string;
  offset: number;
  /** One character a byte. */
  magic: string;
  alsoZeroAt?: number;
}

export function present<Kind extends Signature>(disk: CachedDisk, signatures: Kind[]): Kind[] {
  return signatures.filter(
    ({ offset, magic, alsoZeroAt }) =>
      offset + magic.length <= disk.byteLength &&
      String.fromCharCode(...disk.readBytes(offset, new Uint8Array(magic.length))) === magic &&
      (alsoZeroAt === undefined || disk.readBytes(alsoZeroAt, new Uint8Array(1))[0] === 0),
  );
}
