// The files and folders that a layout names by their paths.

import { accessSync, constants, statSync } from "node:fs";
import { basename } from "node:path";
import { DiskwrightError, invalidSetting } from "../base/error.js";
import type { Job } from "../base/job.js";
import type { PosixOptions, SourceFile } from "../fs/source.js";
import type { ContentHost } from "../image/build/gather.js";
import type { Content } from "../image/build/plan.js";
import { type HostStats, identified, sameFile } from "./file-key.js";
import { permissionsOf, posixFactsOf } from "./host-attributes.js";
import { onHost } from "./host-error.js";
import { HostFile } from "./host-file.js";
import { storedName } from "./host-name.js";
import { type ScanOptions, scanFolder } from "./host-tree.js";
import type { Threads } from "./threads/threads.js";

function statOf(path: string): HostStats {
  return onHost("read", path, () => identified(path, statSync(path)));
}

export class PathContent implements ContentHost {
  readonly latestTime: number | undefined;
  private readonly threads: Threads;
  private readonly scan: ScanOptions;

  constructor(threads: Threads, scan: ScanOptions) {
    this.latestTime = scan.latestTime;
    this.threads = threads;
    this.scan = scan;
  }

  isFolder(path: string): boolean {
    return statOf(path).isDirectory();
  }

  folder(path: string, posix: PosixOptions | undefined): Job<Content> {
    return scanFolder(path, this.threads, { ...this.scan, posix });
  }

  file(path: string, name: string, posix?: PosixOptions): SourceFile {
    const stats = statOf(path);
    if (stats.isDirectory())
      throw new DiskwrightError("EISDIR", "is a folder, not a file", { operation: "read", path });
    if (!stats.isFile())
      throw new DiskwrightError("EINVAL", "is not a regular file; save it to one first", { operation: "read", path });
    if (sameFile(stats, this.scan.output))
      throw invalidSetting(`${path} is the image being built, which cannot be its own input; give that another name`);
    if (sameFile(stats, this.scan.blockMap?.existing))
      throw invalidSetting(
        `${path} is the block map being written, which cannot be its own input; give that another name`,
      );
    onHost("read", path, () => accessSync(path, constants.R_OK));
    const file = HostFile.at(path, name, stats, this.latestTime);
    return posix ? Object.assign(file, permissionsOf(posixFactsOf(path, stats), posix)) : file;
  }

  nameOf(path: string): string {
    return storedName(basename(path));
  }
}
