import { basename } from "node:path";
import { runJob } from "../../src/base/job.js";
import { mapImage } from "../../src/image/map/map.js";
import { mapPicture } from "../../src/image/map/picture.js";
import { ownersOfSector, parsePlace } from "../../src/image/map/sector.js";
import { volumeAddress } from "../address.js";
import { stdout } from "../channel.js";
import { command } from "../command.js";
import { UsageError } from "../failure.js";
import { runLongJob } from "../long-job.js";
import { describeSector, drawMap, mapAsData, type Screen } from "../map-drawing.js";
import { withImage } from "../open.js";
import { argument, imageOptions, jsonOption, pathOption, textOption } from "../options.js";
import { print, printJson, printLines, printWarnings, styled } from "../output.js";
import { pictureFile, saveText } from "../text-output.js";

function screen(): Screen {
  const columns = stdout.terminal?.columns || Number.parseInt(process.env.COLUMNS ?? "", 10) || 80;
  return { columns, colour: styled(stdout, "bold", "") !== "" };
}

export const map = command(
  {
    arguments: "<image>",
    summary: "Draw an image's partitions, used space and fragmentation",
    surplus: "a partition is joined to its image, like sd.img:1",
    examples: [
      ["The whole disk, and each volume in it", "map sd.img"],
      ["One volume, and a picture of it too", "map sd.img:1 --svg boot.svg"],
      ["Which file a bad sector belongs to", "map sd.img --sector 81920"],
      ["What lies 5 MiB into partition 2", "map sd.img:2 --sector 5M"],
    ],
  },
  (parser) =>
    parser.positional("image", argument("volume", "IMAGE, or IMAGE:PARTITION for one volume")).options({
      svg: pathOption("svg", "file", "Also save the map as a picture in this file; - prints it instead"),
      sector: textOption("Say what owns this sector, or with a unit this byte: 2048, 5M", parsePlace),
      ...imageOptions,
      ...jsonOption,
    }),
  (given) => {
    const { svg, sector, json } = given;
    const { image: path, volume } = volumeAddress(given.image);
    if (svg !== undefined && sector !== undefined)
      throw new UsageError("--sector draws nothing, and does not go with --svg");
    if (svg === "-" && json) throw new UsageError("--svg - and --json would both print; give --svg a file");

    return withImage(path, given, async (file) => {
      const { image, byteLength } = file;
      if (sector !== undefined) {
        const place = parsePlace(sector, image.sectorSize);
        const report = await runLongJob((job) => runJob(ownersOfSector(image, place, volume), job));
        printWarnings(report.warnings);
        return json ? printJson(report) : printLines(describeSector(report, path));
      }
      const output =
        svg === undefined || svg === "-" ? undefined : pictureFile(svg, { "the image itself": file.image.name });
      const result = await runLongJob((job) => runJob(mapImage(image, volume, byteLength), job));
      printWarnings(result.warnings);
      // Without its folder, so that the picture is the same wherever it is made.
      if (svg === "-") return print(mapPicture(result, basename(path)));
      if (output) saveText(output, mapPicture(result, basename(path)));
      return json ? printJson(mapAsData(result)) : printLines(drawMap(result, path, screen()));
    });
  },
);
