import type { CachedDisk } from "../../block/cached-disk.js";
import type { FileSystem } from "../../fs/file-system.js";
import type { FileCalls, MountRequest } from "./file-calls.js";

/** What a type hands to the mount tree. */
export interface MountedFileSystem {
  readonly fs: FileSystem;
  /** What listings show in place of the request's, which may hold a password. */
  readonly source?: string | undefined;
  /** Set if the medium cannot be written, whatever was asked for. */
  readonly readOnly?: boolean | undefined;
  /** @internal With a disk, `fs` is a `DiskFileSystem`. */
  readonly disk?: CachedDisk | undefined;
  /** @internal Set once no sync can ever succeed. An unmount then throws what `sync` does, and still takes place. */
  readonly broken?: boolean | undefined;
  /** @internal Called before each change. It may throw to refuse it. */
  changing?(): void;
  /** Called after `fs.unmount()`. */
  release?(): void;
}

/** Makes a file system for `mount`. `files` are the calls of whoever asked, for resolving the source. */
export type MountType = (request: MountRequest, files: FileCalls) => MountedFileSystem;
