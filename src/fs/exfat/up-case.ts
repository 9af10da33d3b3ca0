// The table by which a volume compares names. Each volume carries its own.

import { NOT_ASCII } from "../fat-family/names.js";

const UNIT_COUNT = 0x10000;
/** In a stored table, the next unit counts the units that stay as they are. */
const SKIP = 0xffff;
export const MAX_TABLE_BYTES = 2 * UNIT_COUNT;
export const STANDARD_TABLE_BYTES = 5836;

/** The mapping that the specification recommends: `first-last/step:what the first becomes`, in hexadecimal. */
const STANDARD_RUNS = `
  61-7a:41 e0-f6:c0 f8-fe:d8 ff:178 101-12f/2:100 133-137/2:132 13a-148/2:139 14b-177/2:14a 17a-17e/2:179 180:243
  183-185/2:182 188:187 18c:18b 192:191 195:1f6 199:198 19a:23d 19e:220 1a1-1a5/2:1a0 1a8:1a7 1ad:1ac 1b0:1af
  1b4-1b6/2:1b3 1b9:1b8 1bd:1bc 1bf:1f7 1c6:1c4 1c9:1c7 1cc:1ca 1ce-1dc/2:1cd 1dd:18e 1df-1ef/2:1de 1f3:1f1 1f5:1f4
  1f9-21f/2:1f8 223-233/2:222 23a:2c65 23c:23b 23e:2c66 242:241 247-24f/2:246 253:181 254:186 256-257:189 259:18f
  25b:190 260:193 263:194 268:197 269:196 26b:2c62 26f:19c 272:19d 275:19f 27d:2c64 280:1a6 283:1a9 288:1ae 289:244
  28a-28b:1b1 28c:245 292:1b7 37b-37d:3fd 3ac:386 3ad-3af:388 3b1-3c1:391 3c2:3a3 3c3-3cb:3a3 3cc:38c 3cd-3ce:38e
  3d9-3ef/2:3d8 3f2:3f9 3f8:3f7 3fb:3fa 430-44f:410 450-45f:400 461-481/2:460 48b-4bf/2:48a 4c2-4ce/2:4c1 4cf:4c0
  4d1-513/2:4d0 561-586:531 1d7d:2c63 1e01-1e95/2:1e00 1ea1-1ef9/2:1ea0 1f00-1f07:1f08 1f10-1f15:1f18 1f20-1f27:1f28
  1f30-1f37:1f38 1f40-1f45:1f48 1f51-1f57/2:1f59 1f60-1f67:1f68 1f70-1f71:1fba 1f72-1f75:1fc8 1f76-1f77:1fda
  1f78-1f79:1ff8 1f7a-1f7b:1fea 1f7c-1f7d:1ffa 1f80-1f87:1f88 1f90-1f97:1f98 1fa0-1fa7:1fa8 1fb0-1fb1:1fb8 1fb3:1fbc
  1fcc:1fc3 1fd0-1fd1:1fd8 1fe0-1fe1:1fe8 1fe5:1fec 1ffc:1ff3 214e:2132 2170-217f:2160 2184:2183 24d0-24e9:24b6
  2c30-2c5e:2c00 2c61:2c60 2c68-2c6c/2:2c67 2c76:2c75 2c81-2ce3/2:2c80 2d00-2d25:10a0 ff41-ff5a:ff21`;
/** The stretches that the recommended table skips. Some drivers know that table by its checksum. */
const STANDARD_SKIPS = new Map([
  [0x0587, 0x1d7d],
  [0x2185, 0x24d0],
  [0x24ea, 0x2c30],
  [0x2d26, 0xff41],
]);

function identity(): Uint16Array {
  const units = new Uint16Array(UNIT_COUNT);
  for (let unit = 0; unit < UNIT_COUNT; unit++) units[unit] = unit;
  return units;
}

export class UpCase {
  /** What each UTF-16 unit becomes. */
  readonly units: Uint16Array;
  /** The format demands this of the first 128. */
  readonly isPlainForAscii: boolean;

  constructor(units: Uint16Array) {
    this.units = units;
    this.isPlainForAscii = units
      .subarray(0, 128)
      .every((upper, unit) => upper === (unit >= 0x61 && unit <= 0x7a ? unit - 0x20 : unit));
  }

  /** Units that the table does not reach stay as they are. */
  static decode(bytes: Uint8Array): UpCase {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const units = identity();
    for (let at = 0, unit = 0; at + 2 <= bytes.length && unit < UNIT_COUNT; at += 2) {
      const value = view.getUint16(at, true);
      if (value === SKIP && at + 4 <= bytes.length) {
        at += 2;
        unit += view.getUint16(at, true);
      } else units[unit++] = value;
    }
    return new UpCase(units);
  }

  /** Equal for two names exactly when the volume takes them for the same. */
  readonly fold = (name: string): string => {
    if (this.isPlainForAscii && !NOT_ASCII.test(name)) return name.toUpperCase();
    let folded = "";
    for (let at = 0; at < name.length; at++) folded += String.fromCharCode(this.units[name.charCodeAt(at)] as number);
    return folded;
  };
}

let standard: UpCase | undefined;

export function standardUpCase(): UpCase {
  if (standard) return standard;
  const units = identity();
  for (const run of STANDARD_RUNS.matchAll(/(\w+)(?:-(\w+))?(?:\/(\d))?:(\w+)/g)) {
    const [, first = 0, last = first, step = 1, upper = 0] = run.map((part) =>
      part ? Number.parseInt(part, 16) : undefined,
    );
    for (let unit = first; unit <= last; unit += step) units[unit] = upper + unit - first;
  }
  standard = new UpCase(units);
  return standard;
}

/** As a new volume stores it. */
export function standardTableBytes(): Uint8Array {
  const { units } = standardUpCase();
  const bytes: number[] = [];
  for (let unit = 0; unit < UNIT_COUNT; ) {
    const skipTo = STANDARD_SKIPS.get(unit);
    for (const value of skipTo ? [SKIP, skipTo - unit] : [units[unit] as number]) bytes.push(value & 0xff, value >>> 8);
    unit = skipTo ?? unit + 1;
  }
  return Uint8Array.from(bytes);
}
