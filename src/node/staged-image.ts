// The raw sectors of any image with an overlay on them, for a repair or its undoing: neither can rely on opening it.

import { runAll } from "../base/steps.js";
import type { OverlayDevice } from "../block/overlay-device.js";
import type { Medium } from "../image/check/undo.js";
import type { HostStats } from "./file-key.js";
import { givenSource, hostSource, type ImageSource, stagingOn } from "./image-source.js";
import { type ChangeRequest, openToChange } from "./writable-file.js";

export interface StagedImage extends Medium {
  overlay: OverlayDevice;
  /** If it is a file or device of the host. */
  stats: HostStats | undefined;
}

/** What `use` does not commit is dropped. */
export async function withStagedImage<Result>(
  given: ImageSource,
  options: ChangeRequest,
  use: (image: StagedImage) => Promise<Result>,
): Promise<Result> {
  const source =
    typeof given === "string"
      ? hostSource(given, await openToChange(given, options), options)
      : givenSource(given, options);
  const { name, device, file } = source;
  const overlay = stagingOn(source);
  try {
    return await use({ name, device, tail: source.tail(), stats: file?.stats, overlay });
  } finally {
    runAll([() => overlay.close(), source.close]);
  }
}
