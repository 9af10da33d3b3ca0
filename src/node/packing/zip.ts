// The one image in a zip file.

import { promisify } from "node:util";
import { crc32, createInflateRaw } from "node:zlib";
import type { Entry, LocalFileHeader, ZipFile } from "yauzl";
import { DiskwrightError } from "../../base/error.js";
import { printable } from "../../base/text.js";
import { chunksOf, type Input, PIECE_BYTES } from "../../image/packing/decoders.js";
import { through } from "./gzip.js";

const [STORED, DEFLATED] = [0, 8];
const IMAGE_NAME = /\.(img|raw|iso|wic|vhd|sdcard|sdimg|dd|bin)$/i;
/** Folders, and what macOS adds. */
const NO_FILE = /\/$|^__MACOSX\/|(^|\/)\.DS_Store$/;
const MOST_NAMED = 10;

function entriesOf(zip: ZipFile): Promise<Entry[]> {
  const entries: Entry[] = [];
  return new Promise((resolve, reject) => {
    zip
      .on("entry", (entry) => entries.push(entry))
      .on("end", () => resolve(entries))
      .on("error", reject);
  });
}

/** Beside it there may be a licence or a checksum. */
function imageAmong(entries: Entry[]): Entry {
  const files = entries.filter(({ fileName }) => !NO_FILE.test(String(fileName)));
  const images = files.length === 1 ? files : files.filter(({ fileName }) => IMAGE_NAME.test(String(fileName)));
  if (images.length === 1) return images[0] as Entry;
  const problems = (images.length > 0 ? images : files)
    .slice(0, MOST_NAMED)
    .map(({ fileName }) => printable(String(fileName)));
  throw new DiskwrightError(
    "EMEDIUMTYPE",
    `the zip file holds ${images.length === 0 ? "no image" : `${images.length} images; unpack the one you want`}`,
    { problems },
  );
}

export async function* unzip(input: Input, descriptor: number): AsyncGenerator<Uint8Array> {
  const { fromFd } = (await import("yauzl")).default;
  const zip = await new Promise<ZipFile>((resolve, reject) =>
    // Its names are never paths here, so the library need not judge them.
    fromFd(descriptor, { autoClose: false, decodeStrings: false }, (error, opened) =>
      error ? reject(error) : resolve(opened),
    ),
  );
  const entry = imageAmong(await entriesOf(zip));
  const { compressionMethod: method, compressedSize, uncompressedSize } = entry;
  if (entry.isEncrypted() || (method !== STORED && method !== DEFLATED))
    throw new DiskwrightError(
      "ENOTSUP",
      `the zip file ${entry.isEncrypted() ? "is encrypted" : `uses compression method ${method}`}; unpack it with 7z x`,
    );
  const readHeader = promisify<Entry, LocalFileHeader>(zip.readLocalFileHeader.bind(zip));
  const start = (await readHeader(entry)).fileDataStart;
  const chunks = chunksOf(input, start, start + compressedSize);
  let [sum, byteLength] = [0, 0];
  for await (const piece of method === STORED
    ? chunks
    : through(chunks, createInflateRaw({ chunkSize: PIECE_BYTES }))) {
    sum = crc32(piece, sum);
    byteLength += piece.length;
    yield piece;
  }
  if (sum !== entry.crc32 || byteLength !== uncompressedSize) throw new Error("its checksum is wrong");
}
