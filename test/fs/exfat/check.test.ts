import { describe, expect, test } from "vitest";
import { RamDevice } from "../../../src/block/ram-device.js";
import { EXFAT_FINDINGS } from "../../../src/fs/exfat/check/catalogue.js";
import { check } from "../../fuzz/parsers.js";
import { needs } from "../../support/needs.js";
import { PowerCutDevice } from "../../support/power-cut-device.js";
import { suiteFolder } from "../../support/scratch.js";
import { eachCut, filesOn, inspect, repair, sample, text } from "../fat/cut-recovery.js";
import { FIELD, fsckBytes, RawExfat, STOCK, stockedExfat } from "./sample.js";

const folder = suiteFolder();
const stocked = stockedExfat();
const [FIRST, CHAIN, TWIN] = ["/first.bin", "/one chain", "/docs/twin"];
const original = (path, length?) => text(STOCK[path].subarray(0, length));
const filesIn = (bytes) => new Map(inspect(bytes, ({ fs }) => filesOn(fs)));
const poke = (at, value) => (raw) => raw.bytes.writeUInt8(value, at(raw));
const rename = (raw, path, name) => {
  const set = raw.slotsOf(path);
  raw.bytes.fill(0, set[2] + 2, set[2] + 32).write(name, set[2] + 2, "utf16le");
  raw.bytes[set[1] + 3] = name.length;
  raw.seal(set);
};

/** The codes that it must give, the damage, and what is otherwise than in `STOCK` afterwards. */
const CASES = [
  ["boot-sector-damaged", (raw) => raw.bytes.fill(0, 0, 512)],
  ["boot-sector-damaged", (raw) => [200, 6144 + 200].map((at) => raw.bytes[at]++)],
  ["boot-backup-differs", (raw) => raw.bytes.fill(0, 6144, 6656)],
  ["dirty io-error-flag", poke(() => 106, 6)],
  ["bitmap-damaged", poke((raw) => raw.at(raw.root) + 32, 1)],
  ["up-case-damaged", (raw) => raw.bytes[raw.at(4)]++],
  ["label-invalid", poke((raw) => raw.at(raw.root) + 1, 99)],
  ["clusters-marked-free", (raw) => raw.mark(raw.clustersOf(FIRST)[2], false)],
  ["bad-clusters dirty", (raw) => [raw.mark(900, true), raw.link(900, 0xfffffff7), raw.bytes[106]++, raw.bytes[106]++]],
  [
    "cross-linked lost-clusters",
    (raw) => raw.change(TWIN, FIELD.first, raw.clustersOf(FIRST)[0]),
    { [TWIN]: original(FIRST, 90) },
  ],
  [
    "chain-loop lost-clusters",
    (raw) => raw.link(raw.clustersOf(CHAIN)[2], raw.clustersOf(CHAIN)[0]),
    { [CHAIN]: original(CHAIN, 1536) },
  ],
  [
    "chain-broken lost-clusters",
    (raw) => raw.link(raw.clustersOf(CHAIN)[1], 0x12345678),
    { [CHAIN]: original(CHAIN, 1024) },
  ],
  ["chain-broken", (raw) => raw.link(4, 0)],
  [
    "chain-short lost-clusters",
    (raw) => raw.link(raw.clustersOf(CHAIN)[0], 0xffffffff),
    { [CHAIN]: original(CHAIN, 512) },
  ],
  ["chain-long", (raw) => raw.link(raw.clustersOf(CHAIN).at(-1), raw.clustersOf("/another chain")[1])],
  ["stream-invalid", (raw) => raw.change(FIRST, FIELD.valid, 9999)],
  ["directory-size", (raw) => raw.change("/docs", FIELD.valid, 0)],
  [
    "directory-loop",
    (raw) => [raw.change("/empty", FIELD.first, raw.root), raw.change("/empty", FIELD.attributes, 0x10, 1)],
    { "/empty": undefined },
  ],
  [
    "directory-cross-linked",
    (raw) => [
      raw.change(TWIN, FIELD.first, raw.clustersOf("/many")[0]),
      raw.mark(raw.clustersOf(FIRST).at(-1) + 6, false),
      raw.change(TWIN, FIELD.attributes, 0x10, 1),
    ],
    { [TWIN]: undefined },
  ],
  ["directory-invalid", (raw) => raw.change(FIRST, FIELD.attributes, 0x10, 1)],
  ["directory-garbage", poke((raw) => raw.slotsIn("/docs/deep")[3], 0x99)],
  [
    "entries-past-end",
    (raw) => {
      const set = raw.slotsOf("/docs/deep/Übergröße.dat");
      raw.bytes.copyWithin(set[0] + 160, set[0], set[0] + 96).fill(0, set[0], set[0] + 96);
    },
  ],
  ["entry-checksum-wrong", (raw) => raw.bytes[raw.slotsOf("/docs")[0] + 2]++],
  ["entry-malformed", poke((raw) => raw.slotsOf(FIRST)[0] + 1, 9)],
  ["entry-malformed", poke((raw) => raw.slotsOf(FIRST)[0], 0x84)],
  ["entry-malformed", poke((raw) => raw.slotsOf(FIRST)[1] + 3, 200)],
  [
    "entry-orphaned lost-clusters",
    poke((raw) => raw.slotsOf(TWIN)[0], 5),
    { [TWIN]: undefined, "/FOUND.000/FILE0000.CHK": expect.stringContaining(original(TWIN)) },
  ],
  [
    "entry-orphaned lost-directory",
    poke((raw) => raw.slotsOf("/docs")[0], 5),
    Object.fromEntries(
      Object.keys(STOCK)
        .filter((path) => path.startsWith("/docs"))
        .flatMap((path) => [
          [path, undefined],
          [path.replace("/docs", "/FOUND.000/DIR0000.CHK"), original(path)],
        ]),
    ),
  ],
  ["name-invalid", (raw) => rename(raw, TWIN, "a/b"), { [TWIN]: undefined, "/docs/a_b": original(TWIN) }],
  ["name-duplicate", (raw) => rename(raw, TWIN, "DEEP"), { [TWIN]: undefined, "/docs/DEEP~1": original(TWIN) }],
  [
    "name-duplicate name-hash-wrong",
    (raw) => [FIRST, "/empty"].map((path) => rename(raw, path, "twelve units😀!")),
    {
      [FIRST]: undefined,
      "/empty": undefined,
      "/twelve units😀!": original(FIRST),
      "/twelve units~1": original("/empty"),
    },
  ],
  ["name-hash-wrong", (raw) => raw.change(TWIN, FIELD.hash, 1, 2)],
].map(([codes, harm, changes = {}]) => ({ codes, harm, changes }));

function damaged(harm) {
  const raw = new RawExfat(Buffer.from(stocked));
  harm(raw);
  return raw.bytes;
}

function expectFiles(bytes, changes) {
  const files = filesIn(bytes);
  const expected = { ...Object.fromEntries(Object.keys(STOCK).map((path) => [path, original(path)])), ...changes };
  expect(Object.fromEntries(Object.keys(expected).map((path) => [path, files.get(path)]))).toEqual(expected);
}

describe("checking exFAT", needs("fsck.exfat"), () => {
  test("a sound volume is counted, and not written to", () => {
    const { findings, volumes, wrote } = check(Buffer.from(stocked), { repair: true });
    expect([findings, wrote, volumes]).toMatchObject([[], false, [{ type: "exfat", files: 19, directories: 3 }]]);
  });

  test.for(CASES)("$codes is found, and one repair mends it", ({ codes, harm, changes }) => {
    const bytes = damaged(harm);
    const found = check(bytes).findings.map(({ code }) => code);
    expect([...new Set(found)].sort()).toEqual(codes.split(" ").sort());
    repair(new RamDevice(bytes));
    expect([fsckBytes(bytes, folder), check(bytes).clean]).toEqual([[], true]);
    expectFiles(bytes, changes);
  });

  test.for(CASES.filter(({ codes }) => /lost|cross|damaged/.test(codes)))(
    "a power cut in the repair of $codes is made good by the next",
    ({ harm, changes }) => {
      const device = new PowerCutDevice(damaged(harm));
      repair(device);
      eachCut(device, ["torn 1"], (bytes) => {
        if (!sample("cuts in exFAT repairs", 3)) return;
        const copy = bytes.slice();
        repair(new RamDevice(copy));
        expectFiles(copy, Object.fromEntries(Object.entries(changes).filter(([path]) => !path.includes("FOUND"))));
      });
    },
  );

  test.for([
    ["boot-sector-unusable", damaged((raw) => raw.bytes.fill(0xff, 80, 96).fill(0, 6144, 6656))],
    ["volume-cut file-cut", Buffer.from(stocked.subarray(0, new RawExfat(stocked).at(40)))],
  ])("%s is found, and nothing is written", ([codes, bytes]) => {
    const { findings, wrote, clean } = check(bytes, { repair: true });
    expect([findings.map(({ code }) => code), wrote, clean]).toEqual([
      expect.arrayContaining(codes.split(" ")),
      false,
      false,
    ]);
  });

  test("a repair for which there is no room is not begun", () => {
    const raw = new RawExfat(stockedExfat({ freeClusters: 60 }));
    raw.change(FIRST, FIELD.size, 100_000);
    raw.change(FIRST, FIELD.first, raw.clustersOf("/BALLAST")[0]);
    const { findings, wrote } = check(raw.bytes, { repair: true });
    expect([wrote, findings[0].remedy]).toEqual([false, expect.stringMatching(/no room for a repair/)]);
  });

  test("every code has a case", () => {
    const covered = [
      ...CASES.flatMap(({ codes }) => codes.split(" ")),
      "boot-sector-unusable",
      "volume-cut",
      "file-cut",
    ];
    expect(new Set(covered)).toEqual(new Set(Object.keys(EXFAT_FINDINGS)));
  });
});
