import { DiskwrightError, locating } from "../../src/base/error.js";
import type { Volume } from "../../src/image/disk-image.js";
import type { Location } from "../../src/vfs/path.js";
import { parseAddress } from "../address.js";
import { command } from "../command.js";
import { reportFailure } from "../failure.js";
import { withMatches } from "../open.js";
import { imageOptions, pathsArgument } from "../options.js";
import { print } from "../output.js";
import { linkFollowed, refuseSpecial, withRescueAdvice } from "../places.js";

async function printFile(address: string, volume: Volume, location: Location): Promise<void> {
  if (location.node.type === "directory") {
    const advice = location.path === "/" ? `; name a file in it, like ${address.replace(/:\/?$/, "")}:/config.txt` : "";
    const kind = address.endsWith("/") || location.path !== "/" ? "directory" : "whole volume";
    throw new DiskwrightError("EISDIR", `is a ${kind}${advice}`, { operation: "read", path: address });
  }
  refuseSpecial(location, address);
  const buffer = volume.disk.engine.transfer;
  const file = locating("open", address, () => volume.fs.open(location.node));
  try {
    for (let position = 0; position < location.node.size; ) {
      const count = locating("read", address, () => file.read(position, buffer));
      await print(buffer.subarray(0, count));
      position += count;
    }
  } finally {
    file.close();
  }
}

/** Like cat(1), go on with the other files. */
function goOnAfter(error: unknown): void {
  if (!(error instanceof DiskwrightError)) throw error;
  reportFailure(error);
}

export const cat = command(
  {
    arguments: "<paths..>",
    summary: "Print files from an image",
    examples: [
      ["Show a file", "cat sd.img:/config.txt"],
      ["Feed a file of partition 1 to another program", "cat sd.img:1:/kernel8.img | sha256sum"],
    ],
  },
  (parser) => parser.positional("paths", pathsArgument()).options(imageOptions),
  async (given) => {
    for (const address of given.paths) {
      try {
        await withMatches(address, given, async ({ volume, locations, isPattern, prefix }) => {
          for (const named of locations) {
            const shown = isPattern ? prefix + named.path : address;
            try {
              const location = linkFollowed(volume, named, shown);
              if (!isPattern || location.node.type !== "directory") await printFile(shown, volume, location);
            } catch (error) {
              goOnAfter(withRescueAdvice(error, parseAddress(address)));
            }
          }
        });
      } catch (error) {
        goOnAfter(error);
      }
    }
  },
);
