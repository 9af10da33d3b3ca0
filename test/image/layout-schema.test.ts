import { createRequire } from "node:module";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { FILE_SYSTEM_NAMES } from "../../src/fs/registry.js";
import { LAYOUT_CHECKS, PARTITION_CHECKS, RAW_CHECKS } from "../../src/image/build/layout-shape.js";
import { imageOfText } from "../support/layouts.js";
import { blocksOf, PAGES } from "../support/manual.js";

const schema = createRequire(import.meta.url)("diskwright/layout.schema.json");
const validate = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(schema);

test("the schema has the reader's keys and file systems", () => {
  const { partition, blob } = schema.definitions;
  const keys = (object) => Object.keys(object).sort();
  expect([schema, partition, blob].map(({ properties }) => keys(properties))).toEqual(
    [LAYOUT_CHECKS, PARTITION_CHECKS, RAW_CHECKS].map(keys),
  );
  expect(partition.properties.fs.enum).toEqual(FILE_SYSTEM_NAMES);
});

test.for(PAGES.filter((page) => blocksOf(page).some(({ language }) => language === "yaml")))(
  "the schema takes the layouts in %s",
  (page) => {
    for (const { text } of blocksOf(page).filter(({ language }) => language === "yaml")) {
      validate(parse(text));
      expect(validate.errors).toBeNull();
    }
  },
);

const partition = (keys) => ({ table: "gpt", size: "16M", partitions: [keys] });
const blob = (keys) => ({ raw: [keys], partitions: [] });

test.for([
  ...["4M", "1.5m", "4MiB", "4MB", "8192s", 4194304, "0x400000", "auto", "rest", { weight: 0.5 }].map((size) => [
    true,
    partition({ size }),
  ]),
  ...["4Q", "1.5s", -1, true, [], null, {}, { weight: 0 }, { weight: 1, of: 2 }].map((size) => [
    false,
    partition({ size }),
  ]),
  [true, partition({ label: 2024, serial: 12345678, free: "20%", clusterSize: "1K", from: "d", files: null })],
  [true, partition({ name: "a", type: "esp", start: "2M", bootable: false, attributes: ["hidden", 48] })],
  [true, partition({ files: { a: "f", b: { text: "" } } })],
  [true, partition({ image: "f", offset: "2M" })],
  [true, blob({ offset: 512, file: "f", skip: 1, length: "1K" })],
  [true, { sectorSize: "4K", id: 12345678, raw: null, partitions: [] }],
  ...[
    { image: "f", fs: "fat" },
    { start: "2M", offset: "2M" },
    { fs: "zfs" },
    { free: "100%" },
    { from: "" },
    { label: "twelve chars" },
    { name: "n".repeat(37) },
    { uuid: "1" },
    { bootable: 1 },
    { attributes: [64] },
    { files: ["f"] },
    { files: { a: {} } },
    { other: 1 },
  ].map((keys) => [false, partition(keys)]),
  [false, blob({ file: "f" })],
  [false, blob({ offset: "8K" })],
  [false, {}],
  [false, { table: "apm", partitions: [] }],
  [false, { sectorSize: 520, partitions: [] }],
])("the schema and the reader both say %s to %j", async ([verdict, layout]) => {
  const built = await imageOfText(JSON.stringify(layout), { f: "bytes", d: {} }).then(
    () => true,
    (error) => (error.name === "DiskwrightError" ? false : error),
  );
  expect([validate(layout), built]).toEqual([verdict, verdict]);
});
