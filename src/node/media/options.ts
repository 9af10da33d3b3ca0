// From the option `media`, a path or an object, to a description that has been checked.

import { closeSync, openSync, readSync } from "node:fs";
import { DiskwrightError, invalidSetting, messageOf } from "../../base/error.js";
import { formatSize, MiB } from "../../base/size.js";
import { decodeText } from "../../base/text.js";
import type { ImageOptions } from "../../image/disk-image.js";
import { checkDescription, type MediaDescription } from "../../image/media/description.js";
import { Media } from "../../image/media/media.js";
import { onHost } from "../host-error.js";

export type MediaOption = MediaDescription | string;

const MOST_BYTES = 4 * MiB;

/** It may be a pipe, which has no size. */
function readText(path: string): string {
  const bytes = new Uint8Array(MOST_BYTES + 1);
  let length = 0;
  onHost("read", path, () => {
    const descriptor = openSync(path, "r");
    try {
      for (let count = 1; count > 0 && length < bytes.length; length += count)
        count = readSync(descriptor, bytes, length, bytes.length - length, null);
    } finally {
      closeSync(descriptor);
    }
  });
  if (length <= MOST_BYTES) return decodeText(bytes.subarray(0, length), path);
  const reason = `over ${formatSize(MOST_BYTES)} is too long for a media description; is it the dump itself?`;
  throw new DiskwrightError("EFBIG", reason, { operation: "read", path });
}

/** What people write in JSON that it does not allow, where V8's message names neither the cause nor always the line. */
const STRAYS: [RegExp, string][] = [
  [/^```/m, "``` belongs to Markdown"],
  [/(?<=^|\s)(?:\/[/*]|#)/, "JSON has no comments"],
  [/,(?=\s*[\]}])/, "no comma may follow the last item"],
];

function mistakeIn(text: string, message: string): { what: string; position: number | undefined } {
  const bare = text.replace(/"(?:[^"\\\n]|\\.)*"/g, (quoted) => "x".repeat(quoted.length));
  const stray = STRAYS.find(([pattern]) => pattern.test(bare));
  if (stray) return { what: stray[1], position: bare.search(stray[0]) };
  const [, what = message, position] = /^(.*) (?:in JSON )?at position (\d+)/.exec(message) ?? [];
  return { what, position: position === undefined ? undefined : Number(position) };
}

function readJson(path: string): unknown {
  const text = readText(path);
  try {
    return JSON.parse(text);
  } catch (cause) {
    const { what, position } = mistakeIn(text, messageOf(cause));
    const line = position === undefined ? "" : `:${text.slice(0, position).split("\n").length}`;
    const why = text.trim() === "" ? "this file is empty" : `this is not: ${what.replace(/\s+/g, " ")}`;
    throw new DiskwrightError("EINVAL", `a media description is JSON, and ${why}`, {
      operation: "read",
      path: path + line,
      cause,
    });
  }
}

export function mediaOf(option: MediaOption): Media {
  if (option instanceof Checked) return option.media;
  if (option === "") throw invalidSetting("media must be a path or a description");
  const path = typeof option === "string" ? option : undefined;
  return new Media(checkDescription(path === undefined ? option : readJson(path), path), path);
}

/** Takes the option's place, so that a file is read once. */
class Checked {
  readonly media: Media;
  /** As they were before the description filled them in. */
  readonly given: Pick<ImageOptions, "byteOrder" | "sectorSize">;

  constructor(media: Media, { byteOrder, sectorSize }: ImageOptions) {
    this.media = media;
    this.given = { byteOrder, sectorSize };
  }

  /** As a command line would name it. */
  toString(): string {
    return this.media.path ?? "";
  }
}

/** The options with all that follows from the description. */
export function withMedia<Options extends ImageOptions>(options: Options): Options {
  if (options.media === undefined) return options;
  const media = mediaOf(options.media);
  const { byteOrder, geometry } = media.description;
  const { blockSize } = geometry;
  const { sectorSize = blockSize > 512 ? blockSize : undefined } = options;
  const contradiction = (reason: string): DiskwrightError =>
    new DiskwrightError("EINVAL", reason, { operation: "open", path: media.path });
  if ((options.byteOrder ?? byteOrder) !== byteOrder)
    throw contradiction(`the media description says ${byteOrder}-endian, but --byte-order says ${options.byteOrder}`);
  if (sectorSize !== undefined && sectorSize < blockSize)
    throw contradiction(
      `the media description has blocks of ${blockSize} bytes, so a sector cannot have ${sectorSize}`,
    );
  return { ...options, media: new Checked(media, options), byteOrder, sectorSize };
}

/** For an ordinary image beside a dump. */
export function withoutMedia<Options extends ImageOptions>(options: Options): Options {
  return { ...options, ...(options.media instanceof Checked && options.media.given), media: undefined };
}
