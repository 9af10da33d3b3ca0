// The kernel's types of file system, and what is mounted of them.
//
// 1. A mount that fails leaves nothing behind, and an unmount that fails leaves all as it was.
// 2. Once a mount has left the tree, its file system is told so once and never called again.

import { DiskwrightError, hasCode, locating } from "../../base/error.js";
import { failuresOf, runAll } from "../../base/steps.js";
import type { Node, NodeType } from "../../fs/file-system.js";
import type { SpecialFile, SpecialMode } from "../../fs/special.js";
import type { OpenFlags } from "../../vfs/descriptor.js";
import { DescriptorTable } from "../../vfs/descriptor-table.js";
import { isMountRoot, type Mount, type MountSettings, type Site, wayTo } from "../../vfs/mount.js";
import { MountTree } from "../../vfs/mount-tree.js";
import { READ, requireRights, requireSuperuser, SEARCH, WRITE } from "../../vfs/permissions.js";
import { Fifos } from "../../vfs/pipe.js";
import { SpecialDescriptor } from "../../vfs/special-descriptor.js";
import { Vfs } from "../../vfs/vfs.js";
import type { Kernel } from "../kernel.js";
import type { Task } from "../tasks/task.js";
import { checkKeys, invalid } from "./arguments.js";
import { callerCalls } from "./caller-calls.js";
import type { FileCalls, MountRequest } from "./file-calls.js";
import { translating } from "./gate.js";
import { type HeldFile, holdFile } from "./held-file.js";
import { MEMORY_TYPES, mountInMemory } from "./memory-types.js";
import type { MountedFileSystem, MountType } from "./mount-type.js";
import { MAX_PATH_LENGTH } from "./path-limits.js";

export interface MountOptions {
  /** `imfs` by default. */
  rootFileSystem?: "imfs" | "miniimfs" | "devfs" | undefined;
}

export interface MountInfo {
  /** The `mountId` of its files. */
  readonly id: number;
  readonly type: string;
  readonly source: string | undefined;
  /** Where it is now, from the top of the tree. */
  readonly target: string;
  readonly readOnly: boolean;
  readonly options: Readonly<Record<string, string>>;
}

interface Entry {
  readonly request: MountRequest;
  readonly mounted: MountedFileSystem;
}

const CONSOLE = "/dev/console";

function stepsToEnd(mounted: MountedFileSystem): (() => void)[] {
  return [() => translating(() => mounted.fs.unmount()), () => translating(() => mounted.release?.())];
}

export class MountTable {
  private readonly kernel: Kernel;
  private readonly registered = new Map<string, MountType>();
  private readonly entries = new Map<Mount, Entry>();
  private readonly descriptors: DescriptorTable;
  private readonly fifos = new Fifos();
  private readonly tree: MountTree;
  private lastAdoptedId = 0;

  /** @internal */
  constructor(kernel: Kernel, { rootFileSystem: type = "imfs" }: MountOptions) {
    if (!MEMORY_TYPES.includes(type))
      throw invalid(`"${type}" cannot be the root file system; these can: ${MEMORY_TYPES.join(", ")}`);
    this.kernel = kernel;
    const clock = (): number => kernel.now();
    for (const variant of MEMORY_TYPES) this.register(variant, (request) => mountInMemory(variant, clock, request));
    const request = { type, target: "/" };
    const root = { request, mounted: mountInMemory(type, clock, request) };
    this.descriptors = new DescriptorTable(0, kernel.limits.descriptors);
    this.tree = new MountTree(this.settingsOf(root), {
      descriptors: this.descriptors,
      openSpecial: (site, { waits = false, ...mode }) => this.openSpecial(site, mode, waits),
      pathLength: MAX_PATH_LENGTH,
    });
    this.entries.set(this.tree.root, root);
    new Vfs(this.tree).makeDirectory("/dev");
  }

  register(name: string, type: MountType): void {
    if (typeof name !== "string" || name === "" || typeof type !== "function")
      throw invalid("a type of file system is a name and a function");
    if (this.registered.has(name)) throw invalid(`there is a type of file system "${name}" already`);
    this.registered.set(name, type);
  }

  /** What is mounted of it stays so. */
  unregister(name: string): void {
    if (!this.registered.delete(name)) throw new DiskwrightError("ENOENT", `there is no type of file system "${name}"`);
  }

  types(): string[] {
    return [...this.registered.keys()];
  }

  /** In the order of mounting, the root first. */
  list(): MountInfo[] {
    return Array.from(this.entries, ([mount, { request, mounted }]) => {
      const { type, options } = request;
      const { source = request.source } = mounted;
      const { id, readOnly } = mount;
      return { id, type, source, target: this.tree.pathOf(mount), readOnly, options: { ...options } };
    });
  }

  /**
   * @internal As `list`, but only what is inside the caller's root and by the paths that it has there, with the type that
   * `auto` found. The file system that holds that root is at `/`.
   */
  seenBy(files: FileCalls): MountInfo[] {
    const root = files.gate.vfs.resolve("/");
    const names = wayTo(root).slice(1);
    const prefix = names.map(({ name }) => `/${name}`).join("");
    const mounts = [...this.entries.keys()];
    return this.list().flatMap((info, index) => {
      const mount = mounts[index] as Mount;
      if (mount !== root.mount && !this.tree.isBelow(mount, root)) return [];
      const target = mount === root.mount ? "/" : info.target.slice(prefix.length);
      const type = info.type === "auto" ? mount.fs.identity().type : info.type;
      // A source is a path in the root of whoever mounted it.
      return { ...info, type, target, source: prefix === "" ? info.source : undefined };
    });
  }

  /** @internal `task` is still being constructed: only `onEnd` and its ID, kind and name may be used at once. */
  callsFor(task: Task | undefined, parent: FileCalls | undefined): FileCalls {
    return callerCalls(this, new Vfs(this.tree, parent?.gate.vfs), task);
  }

  /** @internal Descriptors 0 to 2, if there is a console and room for them. */
  openStandardStreams(): void {
    const { fs, limits } = this.kernel;
    try {
      for (const mode of ["r", { write: true }, { write: true }].slice(0, limits.descriptors)) fs.open(CONSOLE, mode);
    } catch (error) {
      if (!hasCode(error, "ENOENT")) throw error;
    }
  }

  /** @internal For `mmap`. It counts as an open file, so its mount is busy. */
  hold(fd: number): HeldFile {
    return holdFile(this.descriptors, fd);
  }

  /** @internal A descriptor for something without a path, such as a shared memory object. */
  adopt(
    file: SpecialFile,
    flags: OpenFlags,
    status: { mode: number; uid: number; gid: number; type?: NodeType },
  ): number {
    const { mode, uid, gid, type = "file" } = status;
    const time = this.kernel.now();
    const node: Node = {
      ...{ id: ++this.lastAdoptedId, type, mode, uid, gid, modified: time, accessed: time, created: time },
      get size() {
        return file.size ?? 0;
      },
    };
    const path = type === "fifo" ? "pipe" : "object";
    return this.descriptors.add(() => new SpecialDescriptor({ mount: undefined, path, flags }, node, file));
  }

  /** @internal As `adopt`, for a standard stream that only reads or only writes. */
  adoptStream(file: SpecialFile): number {
    return this.adopt(file, { read: !file.write, write: !file.read }, { mode: 0o600, uid: 0, gid: 0, type: "fifo" });
  }

  /** @internal */
  mount(files: FileCalls, given: MountRequest): void {
    const { vfs } = files.gate;
    checkKeys(given, "a mount request", ["type", "source", "target", "readOnly", "options"]);
    const request = { ...given, options: given.options && { ...given.options } };
    const type = this.registered.get(request.type);
    if (!type) throw invalid(`there is no type of file system "${request.type}"; there are ${this.types().join(", ")}`);
    requireSuperuser(vfs.identity, "mount");
    this.mountPoint(vfs, request.target);
    const entry = { request, mounted: type(request, files) };
    try {
      if (entry.mounted?.fs?.root?.type !== "directory")
        throw new DiskwrightError("EIO", `the type "${request.type}" gave no file system`);
      // Looked for again, since the type may have made calls of its own.
      this.entries.set(this.tree.attach(this.mountPoint(vfs, request.target), this.settingsOf(entry)), entry);
    } catch (error) {
      failuresOf(stepsToEnd(entry.mounted));
      throw error;
    }
  }

  /** @internal */
  unmount(vfs: Vfs, path: string, force: boolean): void {
    requireSuperuser(vfs.identity, "unmount");
    const site = vfs.resolve(path);
    const { mount } = site;
    if (!isMountRoot(site)) throw invalid("nothing is mounted there");
    if (mount === this.tree.root) throw new DiskwrightError("EBUSY", "the root file system cannot be unmounted");
    if (!force) {
      this.tree.requireIdle(mount);
      try {
        mount.sync();
      } catch (error) {
        // No later attempt could write to a medium that is gone.
        const hopeless = hasCode(error, "ENODEV", "ENXIO") || this.entries.get(mount)?.mounted.broken;
        if (hopeless) failuresOf(this.stepsToRemove(mount, () => false));
        throw error;
      }
    }
    runAll(this.stepsToRemove(mount, () => force));
  }

  /** @internal A failure is thrown after the other volumes have had their turn. */
  sync(): void {
    const volumes = Array.from(this.entries.keys(), (mount) => () => this.syncMount(mount));
    runAll([...volumes, () => this.kernel.disks.syncAll()]);
  }

  /**
   * @internal The medium is gone: nothing is written, and whatever was open on it fails from now on.
   * Mounts below it are synced, and go too.
   */
  forceUnmount(mounted: MountedFileSystem): void {
    const [dead] = [...this.entries].find(([, entry]) => entry.mounted === mounted) ?? [];
    if (!dead) return;
    dead.abandon();
    for (const failure of failuresOf(this.stepsToRemove(dead, (mount) => mount !== dead)))
      this.kernel.print(`unmount: ${(failure as DiskwrightError).message}\n`);
  }

  /** @internal Closes every descriptor and unmounts everything; a failure is thrown after the rest is done. */
  shutdown(): void {
    const closing = this.descriptors.numbers().map((number) => () => translating(() => this.descriptors.close(number)));
    const unmounting = this.stepsToRemove(this.tree.root, () => true);
    // A loop device needs its descriptor until its volume is unmounted. The last step is the root's.
    runAll([...unmounting.slice(0, -1), ...closing, ...unmounting.slice(-1)]);
  }

  private mountPoint(vfs: Vfs, path: string): Site {
    const point = vfs.resolve(path);
    if (point.node.type !== "directory") throw new DiskwrightError("ENOTDIR");
    this.tree.requireFree(point);
    requireRights(vfs.identity, point.node, READ | WRITE | SEARCH);
    return point;
  }

  /** The latest mount goes first: it may live in a file of an earlier one. */
  private stepsToRemove(top: Mount, syncs: (mount: Mount) => boolean): (() => void)[] {
    const doomed = new Set(this.tree.subtree(top));
    return [...this.entries]
      .filter(([mount]) => doomed.has(mount))
      .reverse()
      .map(([mount, { mounted }]) => () => {
        if (mount.gone) return;
        const overlays = syncs(mount) ? [...mount.overlays.values()] : [];
        const failures = failuresOf(overlays.map((overlay) => () => overlay.writeBack(0, Number.POSITIVE_INFINITY)));
        // Closing comes before syncing, as it frees the files that were removed while open.
        for (const user of [...mount.users]) user.revoke();
        if (syncs(mount)) failures.push(...failuresOf([() => this.syncMount(mount)]));
        // A sync that finds the medium gone has had it unmounted by now.
        if (this.entries.delete(mount)) {
          this.tree.detach(mount);
          failures.push(...failuresOf(stepsToEnd(mounted)));
        }
        if (failures.length > 0) throw failures[0];
      });
  }

  private syncMount(mount: Mount): void {
    if (!mount.gone) locating("sync", this.tree.pathOf(mount), () => translating(() => mount.sync()));
  }

  private settingsOf({ request, mounted }: Entry): MountSettings {
    const { fs, disk } = mounted;
    return {
      fs,
      disk,
      edit: request.readOnly || mounted.readOnly ? undefined : () => fs.edit(),
      clock: () => this.kernel.now(),
      touchDirectories: !mounted.fs.touchesDirectories,
      changing: () => mounted.changing?.(),
    };
  }

  private openSpecial({ mount, node }: Site, mode: SpecialMode, waits: boolean): SpecialFile {
    if (node.type === "fifo") return this.fifos.open(`${mount.id}:${node.id}`, mode, waits);
    if (!node.device) throw new DiskwrightError("ENXIO", "the node names no device");
    return this.kernel.io.openDevice(node.device, mode);
  }
}
