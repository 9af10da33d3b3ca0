// The types of a volume in a browser, where those of `node:fs` are not to be had.

import type { BigIntStats, Dirent as DirentOf, Stats, VolumeStats } from "../../vfs/calls/stats.js";
import type { CONSTANTS, Encoding } from "./dialect.js";

export type { Stats };
export type Dirent<Name = string> = DirentOf<Name>;

/** Over memory of its own, so it goes into a `Blob` or a message as it is. */
type Bytes = ReturnType<Uint8Array["slice"]>;
type Path = string | Uint8Array | URL;
type Data = string | ArrayBufferView;
type Chunks = Iterable<Data> | AsyncIterable<Data> | ReadableStream<Data>;
type Mode = number | string;
type Time = Date | number | string;
type Position = number | bigint | null;
type Range = { offset?: number; length?: number; position?: Position };
type AsText<More = unknown> = Encoding | ({ encoding: Encoding } & More);
type AsName<More = unknown> = Encoding | ({ encoding?: Encoding | null } & More) | null;
type AsBytes<More = unknown> = "buffer" | ({ encoding: "buffer" } & More);
type Reading = { flag?: string | number; signal?: AbortSignal };
type Writing = AsName<Reading & { mode?: Mode; flush?: boolean }>;
type Listing = { recursive?: boolean; withFileTypes?: false };
type TypedListing = { recursive?: boolean; withFileTypes: true };

type Form = "sync" | "promise";
type Result<In extends Form, Value> = In extends "sync" ? Value : Promise<Value>;
type Opened<In extends Form> = In extends "sync" ? number : FileHandle;

interface CopyOptions<In extends Form> {
  recursive?: boolean;
  force?: boolean;
  errorOnExist?: boolean;
  preserveTimestamps?: boolean;
  dereference?: boolean;
  verbatimSymlinks?: boolean;
  mode?: number;
  filter?: (source: string, target: string) => boolean | Result<In, boolean>;
}

interface Stat<In extends Form> {
  (path: Path, options?: { bigint?: false; throwIfNoEntry?: true }): Result<In, Stats>;
  (path: Path, options: { bigint: true; throwIfNoEntry?: true }): Result<In, BigIntStats>;
  (path: Path, options: { bigint?: false; throwIfNoEntry: boolean }): Result<In, Stats | undefined>;
  (path: Path, options: { bigint: true; throwIfNoEntry: boolean }): Result<In, BigIntStats | undefined>;
}

interface Naming<In extends Form> {
  (path: Path, options?: AsName): Result<In, string>;
  (path: Path, options: AsBytes): Result<In, Bytes>;
}

type Store<In extends Form> = (
  file: Path | Opened<In>,
  data: In extends "sync" ? Data : Data | Chunks,
  options?: Writing,
) => Result<In, void>;

interface PathCalls<In extends Form> {
  access(path: Path, mode?: number): Result<In, void>;
  appendFile: Store<In>;
  chmod(path: Path, mode: Mode): Result<In, void>;
  chown(path: Path, uid: number, gid: number): Result<In, void>;
  copyFile(source: Path, target: Path, mode?: number): Result<In, void>;
  cp(source: Path, target: Path, options?: CopyOptions<In>): Result<In, void>;
  lchown(path: Path, uid: number, gid: number): Result<In, void>;
  link(existingPath: Path, newPath: Path): Result<In, void>;
  lstat: Stat<In>;
  lutimes(path: Path, atime: Time, mtime: Time): Result<In, void>;
  mkdir(path: Path, options?: Mode | { recursive?: boolean; mode?: Mode }): Result<In, string | undefined>;
  mkdtemp: Naming<In>;
  open(path: Path, flags?: string | number, mode?: Mode): Result<In, Opened<In>>;
  opendir(path: Path, options?: AsName<{ recursive?: boolean }>): Result<In, Dir>;
  readdir(path: Path, options?: AsName<Listing>): Result<In, string[]>;
  readdir(path: Path, options: AsBytes<Listing>): Result<In, Bytes[]>;
  readdir(path: Path, options: TypedListing & { encoding?: Encoding | null }): Result<In, Dirent[]>;
  readdir(path: Path, options: TypedListing & { encoding: "buffer" }): Result<In, Dirent<Bytes>[]>;
  readFile(file: Path | Opened<In>, options?: (Reading & { encoding?: null }) | null): Result<In, Bytes>;
  readFile(file: Path | Opened<In>, options: AsText<Reading>): Result<In, string>;
  readlink: Naming<In>;
  realpath: Naming<In>;
  rename(oldPath: Path, newPath: Path): Result<In, void>;
  rm(path: Path, options?: { recursive?: boolean; force?: boolean }): Result<In, void>;
  rmdir(path: Path, options?: { recursive?: boolean }): Result<In, void>;
  stat: Stat<In>;
  statfs(path: Path, options?: { bigint?: false }): Result<In, VolumeStats>;
  statfs(path: Path, options: { bigint: true }): Result<In, VolumeStats<bigint>>;
  symlink(target: Path, path: Path): Result<In, void>;
  truncate(path: Path, length?: number): Result<In, void>;
  unlink(path: Path): Result<In, void>;
  utimes(path: Path, atime: Time, mtime: Time): Result<In, void>;
  writeFile: Store<In>;
}

interface DescriptorCalls {
  close(fd: number): void;
  exists(path: Path): boolean;
  fchmod(fd: number, mode: Mode): void;
  fchown(fd: number, uid: number, gid: number): void;
  fdatasync(fd: number): void;
  fstat(fd: number, options?: { bigint?: false }): Stats;
  fstat(fd: number, options: { bigint: true }): BigIntStats;
  fsync(fd: number): void;
  ftruncate(fd: number, length?: number): void;
  futimes(fd: number, atime: Time, mtime: Time): void;
  read(fd: number, buffer: ArrayBufferView, range?: Range): number;
  read(fd: number, buffer: ArrayBufferView, offset: number, length: number, position?: Position): number;
  readv(fd: number, buffers: readonly ArrayBufferView[], position?: Position): number;
  write(fd: number, buffer: ArrayBufferView, range?: Range): number;
  write(fd: number, buffer: ArrayBufferView, offset: number, length?: number, position?: Position): number;
  write(fd: number, text: string, position?: Position, encoding?: Encoding): number;
  writev(fd: number, buffers: readonly ArrayBufferView[], position?: Position): number;
}

interface Dir extends AsyncIterable<Dirent>, Disposable, AsyncDisposable {
  readonly path: string;
  read(): Promise<Dirent | null>;
  readSync(): Dirent | null;
  close(): Promise<void>;
  closeSync(): void;
}

type Read<View> = Promise<{ bytesRead: number; buffer: View }>;
type Written<View> = Promise<{ bytesWritten: number; buffer: View }>;

export interface FileHandle extends AsyncDisposable {
  readonly fd: number;
  appendFile(data: Data | Chunks, options?: Writing): Promise<void>;
  chmod(mode: Mode): Promise<void>;
  chown(uid: number, gid: number): Promise<void>;
  close(): Promise<void>;
  datasync(): Promise<void>;
  read<View extends ArrayBufferView>(buffer: View, range?: Range): Read<View>;
  read<View extends ArrayBufferView>(buffer: View, offset: number, length: number, position?: Position): Read<View>;
  read<View extends ArrayBufferView = Bytes>(options?: Range & { buffer?: View }): Read<View>;
  readableWebStream(): ReadableStream<Bytes>;
  readFile(options?: { encoding?: null; signal?: AbortSignal } | null): Promise<Bytes>;
  readFile(options: AsText<{ signal?: AbortSignal }>): Promise<string>;
  readv<Views extends readonly ArrayBufferView[]>(
    buffers: Views,
    position?: Position,
  ): Promise<{ bytesRead: number; buffers: Views }>;
  stat(options?: { bigint?: false }): Promise<Stats>;
  stat(options: { bigint: true }): Promise<BigIntStats>;
  sync(): Promise<void>;
  truncate(length?: number): Promise<void>;
  utimes(atime: Time, mtime: Time): Promise<void>;
  write<View extends ArrayBufferView>(buffer: View, range?: Range): Written<View>;
  write<View extends ArrayBufferView>(
    buffer: View,
    offset: number,
    length?: number,
    position?: Position,
  ): Written<View>;
  write(text: string, position?: Position, encoding?: Encoding): Written<string>;
  writeFile(data: Data | Chunks, options?: Writing): Promise<void>;
  writev<Views extends readonly ArrayBufferView[]>(
    buffers: Views,
    position?: Position,
  ): Promise<{ bytesWritten: number; buffers: Views }>;
}

type Synchronous<Calls> = { [Name in keyof Calls & string as `${Name}Sync`]: Calls[Name] };

export interface ImageFs extends Synchronous<PathCalls<"sync"> & DescriptorCalls> {
  readonly promises: PathCalls<"promise"> & { readonly constants: typeof CONSTANTS };
  readonly constants: typeof CONSTANTS;
}
