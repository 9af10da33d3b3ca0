import { checkSwitches } from "../base/settings.js";
import { withoutVhdFooter } from "../image/convert/fixed-vhd.js";
import { describeImage } from "../image/describe.js";
import { DiskImage, type ImageOptions } from "../image/disk-image.js";
import { type ChangeOptions, givenClock, type OpenImage, openImageOn } from "../image/open-image.js";
import { clockUntil, parseSourceDate } from "../image/source-date.js";
import { imageFsOn } from "./fs/image-fs.js";
import type { ImageFs } from "./fs/types.js";
import { type ImageSource, openSource } from "./image-source.js";
import { refuseNodeOptions } from "./node-only.js";

export interface OpenOptions extends Omit<ImageOptions, "media">, ChangeOptions {}

export type Image = OpenImage<ImageFs>;

/** Nothing closes it when the page goes away: changes are saved only by `sync` and `close`. */
export function openImage(source: ImageSource, options: OpenOptions = {}): Image {
  refuseNodeOptions(options, "media");
  checkSwitches({ write: options.write });
  const writable = options.write === true;
  const clock = writable ? clockUntil(givenClock(options), parseSourceDate(options.sourceDateEpoch)) : undefined;
  const { device, name, byteLength } = openSource(source, writable);
  const inner = withoutVhdFooter(device);
  const image = DiskImage.on(inner, name, options);
  const describe = () => describeImage(image, inner === device ? byteLength : undefined);
  return openImageOn({ image, clock, describe, fsOn: imageFsOn, release: () => image.close() });
}
