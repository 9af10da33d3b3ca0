import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { drawMap } from "../../../cli/map-drawing.js";
import { columnsOf } from "../../../src/base/columns.js";
import { mapPicture } from "../../../src/image/map/picture.js";
import { parsePlace } from "../../../src/image/map/sector.js";
import { failureOf, imageOf } from "../../support/images.js";
import { sfdiskWrite } from "../../support/judges.js";
import { needs } from "../../support/needs.js";
import { scratchFolder } from "../../support/scratch.js";
import { writeAt } from "../../support/sparse-file.js";
import { END, mapOf, ownersAt, rawVolume } from "./volumes.js";

function partitioned(sectors: number, script: string): string {
  const image = join(scratchFolder(), "disk.img");
  writeFileSync(image, "");
  truncateSync(image, sectors * 512);
  sfdiskWrite(image, script);
  return image;
}

async function areasIn(image: string): Promise<string[]> {
  return (await mapOf(image)).areas.map(({ kind, start, sectors, structures, partitions, container, missing }) =>
    [`${start}+${sectors}`, kind, ...structures, ...partitions, container && `in ${container}`, missing && "missing"]
      .filter(Boolean)
      .join(" "),
  );
}

describe("tables from sfdisk", needs("sfdisk"), () => {
  const LOGICAL = "2048,2048,83\n4096,12288,5\n6144,1,83\n10240,2048,83\n";

  test("logical partitions and their records lie in their container, and one sector shows", async () => {
    const image = partitioned(20480, LOGICAL);
    expect(await areasIn(image)).toEqual([
      "0+1 table mbr",
      "1+2047 gap",
      "2048+2048 partition 1",
      "4096+1 table ebr in 2",
      "4097+2047 gap in 2",
      "6144+1 partition 5 in 2",
      "6145+2047 gap in 2",
      "8192+1 table ebr in 2",
      "8193+2047 gap in 2",
      "10240+2048 partition 6 in 2",
      "12288+4096 gap in 2",
      "16384+4096 gap",
    ]);
    const [, bar, under] = drawMap(await mapOf(image), "disk.img", { columns: 80, colour: false });
    expect(bar).toMatch(/^ {2}T\.+\[~+ 1 ~+\]T\.+\[5\]\.+T\.+\[~+ 6 ~+\]\.+$/);
    expect(under?.search(/\\-+ 2: extended -+\/$/)).toBe(bar?.indexOf("T", 3));
    expect((await ownersAt(image, 8192 * 512)).owners).toMatchObject([{ kind: "ebr" }]);
    expect((await ownersAt(image, 8193 * 512)).owners).toMatchObject([{ kind: "gap", partition: 2 }]);
    expect(await ownersAt(image, 1024, 6)).toMatchObject({ sector: 10242, owners: [{ kind: "opaque", offset: 1024 }] });
    expect((await failureOf(ownersAt(image, 512, 5))).reason).toBe(
      "there is no sector 1: the last of partition 5 is 0",
    );
    expect((await failureOf(ownersAt(image, 20480 * 512))).reason).toMatch(/the last of the image is 20479$/);
  });

  test("an overlap belongs to both partitions", async () => {
    const image = partitioned(8192, "2048,2048,83\n4096,2048,83\n");
    writeAt(image, 446 + 12, Uint8Array.of(0, 9));
    expect(await areasIn(image)).toContain("4096+256 overlap 1 2");
    expect((await ownersAt(image, 4100 * 512)).owners.map(({ partition }) => partition)).toEqual([1, 2]);
    expect((await mapOf(image, 2)).warnings).toEqual(["partition 2 overlaps partition 1"]);
  });

  test("both copies of a GPT are where it says, in an image that is whole, damaged, grown or cut", async () => {
    const image = partitioned(8192, "label: gpt\n2048,4096\n");
    const head = ["0+1 table mbr", "1+1 table gpt-header", "2+32 table gpt-entries", "34+2014 gap"];
    const tail = ["6144+2015 gap", "8159+32 table backup-gpt-entries", "8191+1 table backup-gpt-header"];
    const whole = [...head, "2048+4096 partition 1", ...tail];
    expect(await areasIn(image)).toEqual(whole);
    truncateSync(image, 9000 * 512);
    expect(await areasIn(image)).toEqual([...whole, "8192+808 gap"]);
    truncateSync(image, 3000 * 512);
    const lost = ["3000+3144 partition 1", ...tail].map((area) => `${area} missing`);
    expect(await areasIn(image)).toEqual([...head, "2048+952 partition 1", ...lost]);

    const damaged = partitioned(8192, "label: gpt\n2048,4096\n");
    writeAt(damaged, 512 + 72, Uint8Array.of(99));
    expect(await areasIn(damaged)).toEqual(whole);
  });

  test("a hundred partitions all show, at any width", async () => {
    const map = await mapOf(partitioned(2 ** 22, `label: gpt\n${",1\n".repeat(100)}`));
    for (const columns of [40, 47, 80, 200]) {
      const lines = drawMap(map, "disk.img", { columns, colour: false });
      const bar = lines.slice(0, lines.indexOf("")).join("\n");
      expect(new Set([...bar.matchAll(/\[[ ~]*(\d+)[ ~]*\]/g)].map(([, number]) => number)).size).toBe(100);
      expect(lines.filter((line) => /^ {2}~ +\d+ .* Linux$/.test(line))).toHaveLength(100);
      expect(lines.filter((line) => line.length > columns)).toEqual([]);
    }
  });
});

test("sectors are the image's own, whatever their size", async () => {
  const { image } = await imageOf({ a: "a" }, { table: "gpt", sectorSize: 4096, size: "16M" });
  expect((await areasIn(image)).slice(0, 3)).toEqual([
    "0+1 table mbr",
    "1+1 table gpt-header",
    "2+4 table gpt-entries",
  ]);
  const report = await ownersAt(image, parsePlace("256", 4096));
  expect(report).toMatchObject({ sector: 256, owners: [{ kind: "boot-sector", partition: 1 }] });
  expect(["0x100", "256s", "1M", "1048576B"].map((place) => parsePlace(place, 4096))).toEqual(Array(4).fill(2 ** 20));
});

test("names stay text in the picture and the terminal, and fit", async () => {
  const { image, link, list } = await rawVolume({ fs: "fat16", size: "3M", clusterSize: 512 });
  const names = ["<script>&\"']]>", "\x1b[2J\x07\n\u202e", "\ud800 \uffff\ufffe \udc00.", "日本語".repeat(40)];
  link(2, [6, 7, 8, 9, END, END, END, END]);
  list(names.map((longName, index) => ({ first: 2 + index, size: 2000, longName })));
  const map = await mapOf(image);

  const svg = mapPicture(map, "<a>\0.img");
  expect(svg).toBe(mapPicture(await mapOf(image), "<a>\0.img"));
  for (const shown of [
    "/&lt;script&gt;&amp;&quot;&#39;]]&gt;",
    "/\\u001b[2J\\u0007\\u000a\\u202e",
    "/\\ud800 \\uffff\\ufffe \\udc00.",
    names[3],
  ])
    expect(svg).toContain(shown);
  expect(svg.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\p{Cs}\ufffe\uffff]|&(?!(lt|gt|amp|quot|#39);)|NaN|undefined/u);
  const open: string[] = [];
  const between = svg.replace(/<(\/?)(\w+)(?: [\w-]+="[^"<]*")*(\/?)>/g, (_, closing, name, empty) => {
    expect(["svg", "title", "style", "defs", "pattern", "g", "rect", "path", "text"]).toContain(name);
    if (closing) expect(open.pop()).toBe(name);
    else if (!empty) open.push(name);
    return "";
  });
  expect([open, between.match(/[<>]/g)]).toEqual([[], null]);

  for (const columns of [40, 80]) {
    const lines = drawMap(map, "disk.img", { columns, colour: false });
    expect(lines.join("")).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(lines.filter((line) => columnsOf(line) > columns)).toEqual([]);
  }
});
