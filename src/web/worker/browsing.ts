// Lists folders and reads files for the page.
//
// A damaged image may have any text for a name, `..` and slashes too, and the same name twice. So a folder is
// a list of names and never a path, and an entry is known by its place in the listing.

import { DiskwrightError, locating } from "../../base/error.js";
import { type Job, startProgress } from "../../base/job.js";
import { KiB, MiB } from "../../base/size.js";
import type { NodeType } from "../../fs/file-system.js";
import { attempt } from "../../fs/salvage.js";
import { kindOf } from "../../fs/source.js";
import type { Volume } from "../../image/disk-image.js";
import { joinPath, type Location } from "../../vfs/path.js";
import { HexDump } from "../../wasm/dump.js";
import { BlobStore } from "./blob-store.js";
import { readText } from "./text-file.js";

export interface EntryId {
  name: string;
  index: number;
}

export interface Entry extends EntryId {
  type: NodeType;
  size: number;
  modified: number;
}

export interface Folder {
  entries: Entry[];
  /** Why there may be more. */
  damage: string | null;
}

export type Preview =
  | { kind: "text"; text: string; format: string; isWhole: boolean }
  | { kind: "picture"; picture: Blob }
  | { kind: "bytes"; dump: string; shownBytes: number }
  | { kind: "special"; description: string };

const TEXT_BYTES = MiB;
const PICTURE_BYTES = 16 * MiB;
const DUMP_BYTES = 4 * KiB;
/** Only those made of pixels. An SVG file is a program, and is shown as text. */
const PICTURE_NAME = /\.(png|jpe?g|gif|bmp|webp)$/i;

export function folderAt({ fs }: Volume, names: readonly string[]): Location {
  let here: Location = { path: "/", name: "", node: fs.root };
  for (const name of names) {
    const path = joinPath(here.path, name);
    const { entries } = fs.list(here.node);
    const [entry, twin] = entries.filter((other) => other.name === name && other.node.type === "directory");
    if (!entry) throw new DiskwrightError("ENOENT", "there is no such folder", { path });
    if (twin) throw sameName(path);
    here = { path, ...entry };
  }
  return here;
}

export function sameName(path: string): DiskwrightError {
  return new DiskwrightError("EUCLEAN", "its name is damaged, or another entry has it too; run the check", { path });
}

export function entriesIn({ fs }: Volume, folder: Location, ids: readonly EntryId[]): Location[] {
  const { entries } = fs.list(folder.node);
  return ids.map(({ name, index }) => {
    const entry = entries[index];
    const path = joinPath(folder.path, name);
    if (entry?.name !== name) throw new DiskwrightError("ENOENT", "it is no longer there", { path });
    return { path, ...entry };
  });
}

export function listFolder({ fs }: Volume, folder: Location): Folder {
  const { entries, damage } = fs.list(folder.node);
  return {
    entries: entries.map(({ name, node: { type, size, modified } }, index) => ({ name, index, type, size, modified })),
    damage: damage?.reason ?? null,
  };
}

/** Its first `length` bytes. A piece is valid until the next is asked for. */
function* piecesOf({ fs }: Volume, { path, node }: Location, length: number): Generator<Uint8Array, void> {
  if (node.type !== "file") throw new DiskwrightError("EINVAL", `is a ${kindOf(node)}, not a file`, { path });
  const buffer = new Uint8Array(Math.min(length, MiB));
  const file = locating("open", path, () => fs.open(node));
  try {
    for (let position = 0; position < length; ) {
      const count = locating("read", path, () => file.read(position, buffer.subarray(0, length - position)));
      if (count === 0) throw new DiskwrightError("EUCLEAN", "it is shorter than its entry says", { path });
      yield buffer.subarray(0, count);
      position += count;
    }
  } finally {
    file.close();
  }
}

export function startOf(volume: Volume, file: Location, most: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(Math.min(most, file.node.size));
  let position = 0;
  for (const piece of piecesOf(volume, file, bytes.length)) {
    bytes.set(piece, position);
    position += piece.length;
  }
  return bytes;
}

export function* blobOf(volume: Volume, file: Location): Job<Blob> {
  const store = new BlobStore();
  const progress = startProgress("copy", 0, file.node.size);
  for (const piece of piecesOf(volume, file, file.node.size)) {
    store.append(piece);
    progress.bytes = store.length;
    yield progress;
  }
  return store.toBlob("application/octet-stream");
}

function describeSpecial({ fs }: Volume, { node }: Location): string {
  if (node.device) return `A ${kindOf(node)}: major ${node.device.major}, minor ${node.device.minor}`;
  if (node.type !== "symlink") return `A ${kindOf(node)}`;
  const target = attempt(() => fs.readLink?.(node));
  return target instanceof DiskwrightError ? `A symbolic link: ${target.reason}` : `A symbolic link to ${target}`;
}

async function isPicture(blob: Blob): Promise<boolean> {
  try {
    (await createImageBitmap(blob)).close();
    return true;
  } catch {
    return false;
  }
}

export async function previewOf(volume: Volume, file: Location): Promise<Preview> {
  const { size, type } = file.node;
  if (type !== "file") return { kind: "special", description: describeSpecial(volume, file) };
  if (PICTURE_NAME.test(file.name) && size <= PICTURE_BYTES) {
    // Browsers tell pictures apart by their bytes. The type keeps it from ever being taken for a document.
    const picture = new Blob([startOf(volume, file, size)], { type: "image/png" });
    if (await isPicture(picture)) return { kind: "picture", picture };
  }
  const bytes = startOf(volume, file, TEXT_BYTES);
  const isWhole = size <= TEXT_BYTES;
  const text = readText(bytes, isWhole);
  if (text) return { kind: "text", ...text, isWhole };
  const shown = bytes.subarray(0, DUMP_BYTES);
  const dump = new TextDecoder().decode(new HexDump(volume.disk.engine, 0, true).lines(shown));
  return { kind: "bytes", dump, shownBytes: shown.length };
}
