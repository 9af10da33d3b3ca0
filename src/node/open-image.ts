import { checkSwitches } from "../base/settings.js";
import { describeImage } from "../image/describe.js";
import type { ImageOptions } from "../image/disk-image.js";
import { type ChangeOptions, givenClock, type OpenImage, openImageOn } from "../image/open-image.js";
import { closeAtExit } from "./close-at-exit.js";
import { type ImageFs, imageFsOn } from "./fs/image-fs.js";
import { type ImageFile, imageInFile, openImageFile } from "./image-file.js";
import type { ImageSource } from "./image-source.js";
import { withMedia } from "./media/index.js";
import { clampedClock } from "./source-date.js";
import { WritableFile, type WriteOptions } from "./writable-file.js";

export interface OpenOptions extends ImageOptions, WriteOptions, ChangeOptions {}

export type Image = OpenImage<ImageFs>;

function openForWriting(source: ImageSource, options: OpenOptions): ImageFile {
  if (typeof source !== "string") return openImageFile(source, options);
  return imageInFile(source, WritableFile.openSync(source, options), options);
}

export function openImage(source: ImageSource, given: OpenOptions = {}): Image {
  checkSwitches({ write: given.write, force: given.force });
  const options = given.media === undefined ? given : withMedia(given);
  const writable = options.write === true;
  // A reader stamps nothing, so a bad SOURCE_DATE_EPOCH need not stop it.
  const clock = writable ? clampedClock(givenClock(options), options.sourceDateEpoch) : undefined;
  const { image, byteLength, dump, close } = writable
    ? openForWriting(source, options)
    : openImageFile(source, options);
  const opened = openImageOn({
    image,
    clock,
    describe: () => (dump ? dump.describe(options, image) : describeImage(image, byteLength)),
    fsOn: imageFsOn,
    release() {
      callOff?.();
      close();
    },
  });
  const callOff: (() => void) | undefined = writable ? closeAtExit(opened.close) : undefined;
  return opened;
}
