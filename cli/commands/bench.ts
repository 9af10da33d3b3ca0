import manifest from "../../package.json" with { type: "json" };
import { sizeArgument } from "../../src/base/size.js";
import { IMAGE_LAYERS, LAYERS, type Layer } from "../../src/image/bench/layer-names.js";
import type { Setting } from "../../src/image/bench/result.js";
import {
  completeLists,
  parseSizeList,
  SETTING_KEYS,
  type SweepLists,
  USUAL_LISTS,
} from "../../src/image/bench/sweep-settings.js";
import { volumeAddress } from "../address.js";
import { command } from "../command.js";
import { UsageError } from "../failure.js";
import { runLongJob } from "../long-job.js";
import { imageOptions, jsonOption, pathOption, valueOption } from "../options.js";
import { print, printError, printJson, printLines } from "../output.js";
import { pictureFile, saveText } from "../text-output.js";

const SECONDS = { usual: 10, least: 0.1, most: 3600 };

/** No measurement depends on the byte order. */
const { "byte-order": _byteOrder, ...measuredImageOptions } = imageOptions;

function parseSeconds(text: string): number {
  const seconds = Number(/^(\d+\.?\d*|\.\d+)s?$/.exec(text)?.[1]);
  if (seconds >= SECONDS.least && seconds <= SECONDS.most) return seconds;
  throw new Error(`--time takes seconds from ${SECONDS.least} to ${SECONDS.most}, not "${text}"`);
}

function parseLayers(text: string): Layer[] {
  return text.split(",").map((word) => {
    const layer = LAYERS.find((name) => name === word.trim().toLowerCase());
    if (layer) return layer;
    throw new Error(`"${word}" is not a layer; use ${LAYERS.join(", ")}`);
  });
}

function listOption(key: keyof Setting, describe: string): ReturnType<typeof valueOption<number[]>> {
  const usual = USUAL_LISTS[key].map(sizeArgument).join(",");
  return valueOption(`${describe} to try; with --sweep, ${usual}`, (text) => parseSizeList(key, text));
}

/** Nothing if no sweep is asked for. */
function listsOf(
  given: SweepLists & { sweep?: boolean | undefined; from?: string | undefined },
  onImage: boolean,
): SweepLists | undefined {
  const anyList = SETTING_KEYS.some((key) => given[key]);
  if (!anyList && !given.sweep && given.from === undefined) return undefined;
  if (onImage && given.from !== undefined) throw new UsageError("give an image or --from, not both");
  if (onImage && given.clusterSize)
    throw new UsageError("an image's cluster size is fixed; extract it, and sweep the folder with --from");
  const keys = SETTING_KEYS.filter((key) => !(onImage && key === "clusterSize"));
  return completeLists(given, given.sweep ?? !anyList, keys);
}

export const bench = command(
  {
    arguments: "[image]",
    summary: "Measure each layer, an image, or the settings that suit your files",
    examples: [
      ["Every layer, in about ten seconds", "bench"],
      ["One volume of an image, which is only read", "bench sd.img:1"],
      ["Which settings suit these files, with a chart", "bench --from boot/ --svg settings.svg"],
      ["Your own candidates", "bench --from boot/ --cluster-size 1K,4K --cache-size 16K,64K"],
      ["Write amplification and wear of a board's flash", "bench flash.bin --media board.json"],
      ["Keep a result", "bench --json > earlier.json"],
      ["Fail if anything has become slower since", "bench --compare earlier.json"],
    ],
  },
  (parser) =>
    parser
      .positional("image", { type: "string", offers: "volume", describe: "IMAGE or IMAGE:PARTITION to measure" })
      .options({
        time: valueOption("Seconds to spend", parseSeconds, String(SECONDS.usual)),
        only: { ...valueOption(`Layers to measure: ${LAYERS.join(",")}`, parseLayers), offers: LAYERS },
        from: pathOption("from", "folder", "Find the settings that suit this folder's files"),
        sweep: { type: "boolean", describe: "Try the usual list of each setting that is given none" },
        "cluster-size": listOption("clusterSize", "Cluster sizes"),
        "block-size": listOption("blockSize", "Cache block sizes"),
        "cache-size": listOption("cacheSize", "Cache sizes"),
        "read-ahead": listOption("readAhead", "Read-ahead sizes"),
        compare: pathOption("compare", "file", "Compare with this output of --json, and exit 1 on a regression"),
        svg: pathOption("svg", "file", "Also save a chart in this file; - prints it instead"),
        scratch: pathOption("scratch", "folder", "Folder for the benchmark's files, in place of the temporary one"),
        ...measuredImageOptions,
        ...jsonOption,
      }),
  async (given) => {
    const {
      time: seconds = SECONDS.usual,
      only,
      from,
      compare,
      svg,
      scratch,
      json,
      codepage,
      timezone,
      sectorSize,
      maxUnpacked,
    } = given;
    const address = given.image === undefined ? undefined : volumeAddress(given.image);
    if (given.media !== undefined) return (await import("../wear-report.js")).benchMedia(address, given.media, given);
    if (!address && (codepage ?? timezone ?? sectorSize) !== undefined)
      throw new UsageError("--codepage, --timezone and --sector-size go only with an image");
    const lists = listsOf(given, address !== undefined);
    if (lists && only) throw new UsageError("--only chooses layers, and does not go with a sweep");
    const unfit = address && only?.find((layer) => !IMAGE_LAYERS.includes(layer));
    if (unfit) throw new UsageError(`an image has no ${unfit} layer to measure; use ${IMAGE_LAYERS.join(", ")}`);
    if (svg === "-" && json) throw new UsageError("--svg - and --json would both print; give --svg a file");
    const inputs = { "the image itself": address?.image, "the earlier result": compare };
    const output = svg === undefined || svg === "-" ? undefined : pictureFile(svg, inputs);

    // The program's help loads every command, and needs none of this.
    const { runBench } = await import("../../src/node/bench/bench.js");
    const { secondsOfRepeat } = await import("../../src/node/bench/again.js");
    const { benchChart } = await import("../../src/image/bench/chart.js");
    const { describeBench, describeRegressions, ProgressLine } = await import("../bench-report.js");
    const image = address && { path: address.image, volume: address.volume, codepage, timezone, sectorSize };
    const options = {
      version: manifest.version,
      image,
      only,
      lists,
      from,
      scratch,
      maxUnpacked,
      output: output?.existing,
    };
    const repeat = secondsOfRepeat();
    const asked = repeat ? { seconds: repeat } : { seconds, compare };
    const result = await runLongJob(({ signal, onProgress }) => {
      const line = onProgress && new ProgressLine();
      return runBench({ ...options, ...asked, signal, onSample: line?.show }).finally(line?.clear);
    });
    if (repeat) return printJson(result);

    // Before printing, so that a closed pipe cannot hide it.
    const failure = describeRegressions(result);
    if (failure) process.exitCode = 1;
    try {
      if (output) saveText(output, benchChart(result));
    } finally {
      await (svg === "-" ? print(benchChart(result)) : json ? printJson(result) : printLines(describeBench(result)));
    }
    if (failure) printError(`${compare}: ${failure}`);
  },
);
