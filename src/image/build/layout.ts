// What an image is to hold: the argument of `buildImage`, and what a layout file says.
// layout-shape.ts checks it, and layout.schema.json describes it to editors.

import type { Size } from "../../base/size.js";
import type { TargetName } from "../targets/names.js";

/**
 * At most one of `text`, `from`, `directory`, `symlink`, `hardlink` and `device`. With none, it sets the mode
 * and owner of what the path already has. FAT takes only the first three, and no mode or owner.
 */
export interface FileEntry<File = string, Folder = string> {
  text?: string | undefined;
  /** A file or folder of the host, or a file's bytes. */
  from?: File | Folder | Uint8Array | undefined;
  /** A folder, which may stay empty. */
  directory?: boolean | undefined;
  /** The link's target. */
  symlink?: string | undefined;
  /** The path in the volume of the file that this is another name of. */
  hardlink?: string | undefined;
  /** It needs `major` and `minor`. */
  device?: "char" | "block" | undefined;
  major?: number | undefined;
  minor?: number | undefined;
  /** A number such as `0o640`, or octal digits. */
  mode?: number | string | undefined;
  /** With a folder in `from`, these two are also for all that is in it. */
  uid?: number | undefined;
  gid?: number | undefined;
}

/** A file or folder of the host, the bytes of a file, or a description. */
export type FileContent<File = string, Folder = string> = File | Folder | Uint8Array | FileEntry<File, Folder>;

/** A partition that has a `type` and no setting of a volume is left unformatted. */
export interface PartitionLayout<File = string, Folder = string> {
  /** `fat` (the default, which picks the width), `fat12`, `fat16`, `fat32` or `rfs`. */
  fs?: string | undefined;
  /** The folder whose contents go into the volume. */
  from?: Folder | undefined;
  /**
   * By their paths in the volume. They are stored first and in this order, and replace the same path in `from`.
   * An object moves keys that are whole numbers to the front; a leading `/` or a `Map` prevents that.
   */
  files?: Record<string, FileContent<File, Folder>> | Map<string, FileContent<File, Folder>> | undefined;
  label?: string | undefined;
  /** Such as `1A2B-3C4D`. Derived from the input unless given. */
  serial?: string | undefined;
  /** On RFS, the block size. */
  clusterSize?: Size | undefined;
  /** RFS only: the fewest files, folders and links to have room for. */
  inodes?: number | undefined;
  /** RFS only: keep the host's owners, and its modes bit for bit. */
  preserve?: boolean | undefined;
  /** Room to leave unused: a size, or a share of the volume such as `20%`. */
  free?: Size | undefined;
  /** A ready-made file system, as a file of the host or as bytes, in place of a new volume. */
  image?: File | Uint8Array | undefined;
  /**
   * A size; `auto` to fit the content; `rest` for all that is left; or a weight, to share what is left.
   * By default `auto`, and `rest` for the last partition of an image whose size is given.
   */
  size?: Size | { weight: number } | undefined;
  /** From the start of the image. By default the first MiB boundary with room, after the partition before. */
  start?: Size | undefined;
  /** Another name for `start`. */
  offset?: Size | undefined;
  /** A short name such as `esp`, an MBR byte or a GUID. By default the one that goes with the volume. */
  type?: string | undefined;
  bootable?: boolean | undefined;
  /** GPT only. */
  name?: string | undefined;
  /** GPT only. Derived from the input unless given. */
  uuid?: string | undefined;
  /** GPT only: names such as `required` and `read-only`, or bit numbers. */
  attributes?: (string | number)[] | undefined;
}

/** Bytes at a fixed place outside the partitions, such as a boot loader. */
export interface RawLayout<File = string> {
  /** From the start of the image. */
  offset: Size;
  /** A file of the host, or the bytes themselves. */
  file: File | Uint8Array;
  /** How much of the file's start to leave out. */
  skip?: Size | undefined;
  /** The most to take. */
  length?: Size | undefined;
}

/** `File` and `Folder` are what stands for those of the host: in Node, their paths. */
export interface Layout<File = string, Folder = string> {
  /** What the image is for. That gives other defaults, and the build keeps to its rules. */
  target?: TargetName | undefined;
  /** Of the whole image; `auto` (the default) fits the partitions. */
  size?: Size | undefined;
  /** `mbr` by default. With `none` the one partition is the whole image. */
  table?: "mbr" | "gpt" | "none" | undefined;
  /** The disk's ID: eight hexadecimal digits on MBR, a GUID on GPT. Derived from the input unless given. */
  id?: string | undefined;
  /** 512 (the default), 1024, 2048 or 4096. */
  sectorSize?: number | undefined;
  raw?: RawLayout<File>[] | undefined;
  /** Of more than four on MBR, the fourth and later ones are logical, and numbered from 5. */
  partitions: PartitionLayout<File, Folder>[];
}
