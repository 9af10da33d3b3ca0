// A new file appears under its name whole or not at all: it is written beside it, then renamed.

import {
  closeSync,
  fchmodSync,
  fchownSync,
  fsyncSync,
  ftruncateSync,
  linkSync,
  lstatSync,
  openSync,
  realpathSync,
  type Stats,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { DiskwrightError, hasCode } from "../base/error.js";
import { formatSize } from "../base/size.js";
import { FileDevice } from "./file-device.js";
import { type HostStats, sameFile, statsIfAny } from "./file-key.js";
import { removeFile, renameOver } from "./host-changes.js";
import { hostError, onHost } from "./host-error.js";
import { foldedName } from "./host-name.js";
import { refuseUnfitName } from "./host-path.js";

/** A name beside `path` for something that will take its place. */
export function unfinishedPath(path: string): string {
  return join(dirname(path), `.diskwright-${process.pid}_${Math.random().toString(36).slice(2, 10)}.partial`);
}

export class OutputFile {
  readonly folder: HostStats | undefined;
  readonly path: string;
  readonly existing: HostStats | undefined;
  /** Where `path` leads, if it is a symbolic link. */
  private readonly finalPath: string;
  private readonly force: boolean;
  private unfinished: { path: string; device: FileDevice } | undefined;

  /** Only checks that the name can be taken. `kind` is what messages call the file. */
  constructor(path: string, force: boolean, kind = "image") {
    this.path = path;
    this.force = force;
    refuseUnfitName(path);
    const present = onHost("create", path, () => lstatSync(path, { throwIfNoEntry: false }));
    this.existing = present && onHost("create", path, () => statsIfAny(path));
    if (this.existing?.isDirectory() || /[\\/]$/.test(path) || basename(path) === "") {
      throw this.refusal("EISDIR", `is a folder; name the ${kind} file to write`);
    }
    if (this.existing && !this.existing.isFile()) {
      const advice = kind === "image" ? "build an image file and copy that" : `name the ${kind} file to write`;
      throw this.refusal("EINVAL", `is not a regular file; ${advice}`);
    }
    if (present && !force) throw this.exists();
    this.finalPath = this.existing ? realpathSync(path) : path;
    this.folder = statsIfAny(dirname(this.finalPath));
    if (!this.folder) throw this.refusal("ENOENT", `the folder ${dirname(path)} does not exist`);
  }

  /** Whether this is to take the place of the file at that path. */
  covers(path: string): boolean {
    return (
      this.existing !== undefined &&
      sameFile(
        this.existing,
        onHost("open", path, () => statsIfAny(path)),
      )
    );
  }

  /** Whether both could end up under one name, whatever links lead there. Any host may have a folder that ignores case. */
  collidesWith(other: OutputFile): boolean {
    if (this.existing) return sameFile(this.existing, other.existing);
    const isBeside = this.folder !== undefined && sameFile(this.folder, other.folder);
    return isBeside && foldedName(basename(this.finalPath)) === foldedName(basename(other.finalPath));
  }

  /** A device of zeros that take no room. */
  create(bytes: number, mode = 0o666): FileDevice {
    const path = unfinishedPath(this.finalPath);
    const descriptor = onHost("create", this.path, () => openSync(path, "wx+", mode));
    try {
      if (this.existing) {
        keepOwner(descriptor, this.existing);
        keepMode(descriptor, this.existing);
      }
      ftruncateSync(descriptor, bytes);
      this.unfinished = { path, device: new FileDevice(descriptor, this.path) };
      return this.unfinished.device;
    } catch (error) {
      closeSync(descriptor);
      removeFile(path);
      if (!hasCode(error, "EFBIG")) throw hostError(error, "create", this.path);
      throw this.refusal("EFBIG", `the host cannot hold a file of ${formatSize(bytes)} here`);
    }
  }

  /**
   * An empty file, by a descriptor that is the caller's to close. One that was started before loses its name, and lasts
   * as long as its descriptor.
   */
  start(mode?: number): number {
    this.cleanUp();
    this.create(0, mode);
    const { path } = this.unfinished as { path: string };
    return onHost("create", this.path, () => openSync(path, "r+"));
  }

  commit(): void {
    if (!this.unfinished) return;
    const { path, device } = this.unfinished;
    // The old image is given up only once the new one would survive a power cut.
    if (this.existing) device.flush();
    device.close();
    onHost("rename", this.path, () => {
      if (this.force || !this.linkExclusively(path)) renameOver(path, this.finalPath);
    });
  }

  /** Returns when both the contents and the name would survive a power cut. */
  commitDurably(): void {
    this.unfinished?.device.flush();
    this.commit();
    onHost("fsync", this.path, () => syncFolder(dirname(this.finalPath)));
  }

  /** Removes the unfinished name, whether or not the image was committed. */
  cleanUp(): void {
    if (!this.unfinished) return;
    try {
      this.unfinished.device.close();
    } finally {
      removeFile(this.unfinished.path);
    }
  }

  /** Unlike renaming, linking fails if the name was taken in the meantime. False where there are no links. */
  private linkExclusively(path: string): boolean {
    try {
      linkSync(path, this.finalPath);
      return true;
    } catch (error) {
      if (hasCode(error, "EEXIST") || lstatSync(this.finalPath, { throwIfNoEntry: false })) throw this.exists();
      return false;
    }
  }

  private exists(): DiskwrightError {
    return this.refusal("EEXIST", "already exists; use --force to replace it");
  }

  private refusal(code: string, reason: string): DiskwrightError {
    return new DiskwrightError(code, reason, { operation: "create", path: this.path });
  }
}

function syncFolder(path: string): void {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    fsyncSync(descriptor);
  } catch (error) {
    // Windows and some network mounts cannot, and a folder may be writable but not readable.
    if (!hasCode(error, "EPERM", "EISDIR", "EINVAL", "ENOTSUP", "EACCES")) throw error;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Only root may give a file away, but others may still keep its group. */
function keepOwner(descriptor: number, { uid, gid }: Stats): void {
  for (const owner of [uid, -1]) {
    try {
      fchownSync(descriptor, owner, gid);
      return;
    } catch (error) {
      // EINVAL: the ID has no meaning in this user namespace.
      if (!hasCode(error, "EPERM", "EACCES", "EINVAL", "ENOTSUP", "ENOSYS")) throw error;
    }
  }
}

/** An image that was private stays private. */
function keepMode(descriptor: number, { mode }: Stats): void {
  try {
    fchmodSync(descriptor, mode & 0o777);
  } catch (error) {
    if (!hasCode(error, "EPERM", "ENOTSUP", "ENOSYS")) throw error;
  }
}
