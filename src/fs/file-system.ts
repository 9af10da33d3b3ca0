// The narrow interface behind which every file system type lives. Paths, descriptors and the POSIX
// calls are written once above it, in `src/vfs`.

import type { ByteOrder } from "../base/byte-order.js";
import type { DiskwrightError } from "../base/error.js";
import type { Job } from "../base/job.js";
import type { TimeZone } from "../base/time-zone.js";
import type { CachedDisk } from "../block/cached-disk.js";
import type { Allocation } from "./allocation.js";
import type { CheckRequest, VolumeTotals } from "./checker.js";
import type { CodePage } from "./code-page.js";
import type { DeletedSearch } from "./deleted.js";
import type { DiskEditor, Editor } from "./editor.js";
import type { VolumePlanner, VolumeRequest } from "./plan.js";
import type { Salvage } from "./salvage.js";
import type { ContentRules } from "./source.js";
import type { DeviceNumber, SpecialFile, SpecialMode } from "./special.js";
import type { Span, Structures } from "./structures.js";
import type { Traits } from "./traits.js";

/** What a volume does not record about itself. */
export interface Environment {
  codePage: CodePage;
  timeZone: TimeZone;
  /** As the user has named it. Without it, a format that has one must find it out, or choose for a new volume. */
  byteOrder?: ByteOrder | undefined;
}

/** A path this deep is already longer than any host takes. */
export const MAX_DEPTH = 2048;

export type NodeType = "file" | "directory" | "symlink" | "character-device" | "block-device" | "fifo";

export interface Node {
  /**
   * Unique in the volume, and the same by every name until it is unmounted. Only when a directory has
   * been removed, or a file removed and closed, may another node get its ID.
   */
  readonly id: number;
  readonly type: NodeType;
  /** 0 for a directory; for a symbolic link, the length of its target. */
  readonly size: number;
  /** @internal Of a file that has to be read until it ends. Its `size` is 0. */
  readonly sizeUnknown?: boolean | undefined;
  /** Permission, set-ID and sticky bits. */
  readonly mode: number;
  /** Milliseconds since 1970. */
  readonly modified: number;
  readonly accessed: number;
  readonly created: number;
  /** The rest are absent where the format does not record them. */
  readonly changed?: number | undefined;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
  readonly linkCount?: number | undefined;
  /** Of a device node. */
  readonly device?: DeviceNumber | undefined;
}

export interface DirectoryEntry {
  /** As stored. A damaged or hostile image can put any text here, slashes and `..` included. */
  readonly name: string;
  readonly node: Node;
}

export interface Listing {
  /** Without the entries for the directory itself and its parent. */
  readonly entries: readonly DirectoryEntry[];
  /** Set when there may be more entries than could be read. */
  readonly damage?: DiskwrightError | undefined;
}

export interface OpenFile {
  readonly node: Node;
  /**
   * Returns how many bytes it read: 0 at the end of the file. It stops short where damage starts,
   * and a read from there throws.
   */
  read(position: number, target: Uint8Array): number;
  close(): void;
  /** Where one file can be made durable alone, so that another's failure is not its own. */
  sync?(): void;
  /** @internal In place of `close`, where files take effect only then: what was written is dropped. It never throws. */
  abandon?(): void;
  /** @internal Of such a file, also once it is closed: the server has been sent some of it in place, and has not confirmed it all. */
  readonly mayBePartial?: boolean;
}

export interface VolumeIdentity {
  /** Such as `fat16`. */
  type: string;
  label: string;
  serial: string | null;
}

export interface VolumeUsage {
  sectorSize: number;
  clusterSize: number;
  /** Room for files and directories, used or not. */
  totalBytes: number;
  /** Counted in the allocation table, not taken from a hint. */
  freeBytes: number;
}

export interface NameLimits {
  /** In the unit that the format counts in. */
  readonly nameLength: number;
  /** 1 where there are no hard links. */
  readonly linkCount: number;
  readonly fileBytes: number;
}

/** What any file system provides, whether it lives on a disk, in memory or elsewhere. */
export interface FileSystem {
  readonly root: Node;
  readonly limits: NameLimits;
  /** Set if it changes a directory's times itself when a name comes or goes. */
  readonly touchesDirectories?: boolean;
  /** Set if names that differ in case are different names, for wildcards too. */
  readonly exactCase?: boolean;
  /**
   * @internal Set if files are written from start to end only, and take effect when they are closed. A new file that is
   * abandoned, or fails to close, has no name afterwards.
   */
  readonly sequential?: boolean;
  identity(): VolumeIdentity;
  usage(): VolumeUsage;
  list(directory: Node): Listing;
  /** @internal Where that is quicker to tell than by listing. */
  isEmpty?(directory: Node): boolean;
  /** Never asked for `.` or `..`. `wantsDirectory` says that a slash follows, for a protocol that cannot tell what a name is. */
  lookUp(directory: Node, name: string, wantsDirectory?: boolean): DirectoryEntry | undefined;
  /** Whoever will write or truncate must say so: a host folder opens the host's file with just those rights. */
  open(file: Node, mode?: SpecialMode): OpenFile;
  /** Absent where there are no symbolic links. */
  readLink?(link: Node): string;
  /** Of a device or FIFO node that has handlers of its own. For the others the kernel finds them. */
  openSpecial?(node: Node, mode: SpecialMode): SpecialFile | undefined;
  /** The file system's one editor. */
  edit(): Editor;
  /** Returns when every change would survive a power cut. It writes nothing if there was none. */
  sync(): void;
  /** Changes since the last `sync` are dropped. */
  unmount(): void;
}

export interface DiskFileSystem extends FileSystem {
  /** How long the volume says it is, which is more than its disk if the image was cut. */
  readonly byteLength: number;
  /** Where on its disk a file's bytes start, if all of them are there in one run. */
  contiguousAt(file: Node): number | undefined;
  /** These four look behind the files: for `map`, `undelete`, `dump` and the rules of a target. */
  allocation(): Allocation;
  findDeleted(): Job<DeletedSearch>;
  /** `span` asks also for those of which there are too many to give all. */
  structures(span?: Span): Structures;
  traits(): Traits;
  /** For the files that damage keeps from an ordinary reader. */
  salvage(): Salvage;
  /** It refuses a volume whose damage would spread. */
  edit(): DiskEditor;
}

export interface FileSystemType {
  /** What `--fs` calls it. */
  readonly names: readonly string[];
  readonly content: ContentRules;
  readonly hasLabel: boolean;
  /** Its volumes are for processors of one byte order. */
  readonly hasByteOrder?: boolean;
  /** If the disk starts with such a volume: the size of the sectors that it was made for. */
  probe(disk: CachedDisk): number | undefined;
  /** Of a disk that `probe` refuses: whether it starts with what is left of such a volume. */
  resembles(disk: CachedDisk): boolean;
  /** There are no totals if the volume is too damaged to count anything in. */
  check(disk: CachedDisk, request: CheckRequest): Job<VolumeTotals | undefined>;
  mount(disk: CachedDisk, environment: Environment): DiskFileSystem;
  plan(request: VolumeRequest, environment: Environment): VolumePlanner;
}
