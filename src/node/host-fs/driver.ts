// A host folder as a file system. Nothing is cached, and every path that the host gets comes from `reach`.

import * as fs from "node:fs";
import { DiskwrightError, hasCode } from "../../base/error.js";
import type { Attributes, Editor } from "../../fs/editor.js";
import type {
  DirectoryEntry,
  FileSystem,
  Listing,
  NameLimits,
  Node,
  OpenFile,
  VolumeIdentity,
  VolumeUsage,
} from "../../fs/file-system.js";
import type { SpecialMode, SpecialNode } from "../../fs/special.js";
import { bytesOf, textOf } from "../byte-names.js";
import { withoutPaths } from "../host-error.js";
import { setHostAttributes } from "./attributes.js";
import { HostFile } from "./file.js";
import type { ImagesInUse } from "./images-in-use.js";
import { checkNewLink, checkRaisedLinks, linkTarget } from "./links.js";
import { below, entryName, requiredName } from "./names.js";
import { type HostNode, statusAt } from "./node.js";
import { NodeTable } from "./node-table.js";
import { openNode, reach, reachByName, reachEntry } from "./reach.js";
import type { WithheldFiles } from "./withheld-files.js";

/** Callers only hand back the nodes that they got from here. */
const own = (node: Node): HostNode => node as HostNode;

function flush(node: HostNode): void {
  const [held] = node.descriptors;
  let descriptor = held;
  try {
    descriptor ??= openNode(node, process.platform === "win32" ? fs.constants.O_RDWR : fs.constants.O_RDONLY);
    fs.fsyncSync(descriptor);
  } catch (error) {
    // It is gone or closed to us, or the host cannot flush its kind.
    if (!hasCode(error, "ENOENT", "EACCES", "EPERM", "EISDIR", "EINVAL", "ENOTSUP")) throw error;
  } finally {
    if (descriptor !== undefined && descriptor !== held) fs.closeSync(descriptor);
  }
}

export class HostFileSystem implements FileSystem, Editor {
  readonly root: HostNode;
  /** The host's own may be lower, and then it says so. */
  readonly limits: NameLimits = { nameLength: 255, linkCount: 65_000, fileBytes: Number.MAX_SAFE_INTEGER };
  readonly touchesDirectories = true;
  private readonly isReadOnly: boolean;
  private readonly images: ImagesInUse | undefined;
  private readonly withheld: WithheldFiles | undefined;
  private readonly table: NodeTable;
  private readonly openFiles = new Set<HostFile>();
  private readonly unflushed = new Set<HostNode>();

  constructor(realPath: Buffer, isReadOnly: boolean, images?: ImagesInUse, withheld?: WithheldFiles) {
    const status = withoutPaths(() => statusAt(realPath));
    if (!status?.isDirectory()) throw new DiskwrightError("ENOENT", "the host folder is gone");
    if (status.ino === 0n) throw new DiskwrightError("ENOTSUP", "the host folder's files have no inode numbers");
    this.isReadOnly = isReadOnly;
    this.images = images;
    this.withheld = withheld;
    this.table = new NodeTable(realPath, status);
    this.root = this.table.root;
  }

  identity(): VolumeIdentity {
    return { type: "hostfs", label: "", serial: null };
  }

  usage(): VolumeUsage {
    const { bsize, blocks, bavail } = reach(this.root, (path) => fs.statfsSync(path));
    return { sectorSize: 512, clusterSize: bsize, totalBytes: blocks * bsize, freeBytes: bavail * bsize };
  }

  list(directory: Node): Listing {
    const entries = reach(own(directory), (path) =>
      fs.readdirSync(path, "buffer").flatMap((name) => {
        const node = this.find(directory, name, below(path, name));
        return node ? [{ name: textOf(name), node }] : [];
      }),
    );
    return { entries };
  }

  lookUp(directory: Node, name: string): DirectoryEntry | undefined {
    const bytes = entryName(name);
    const node = bytes && reachEntry(own(directory), bytes, (path) => this.find(directory, bytes, path));
    return node && { name, node };
  }

  open(file: Node, mode: SpecialMode = { read: true, write: false }): OpenFile {
    if (file.type !== "file") throw new DiskwrightError(file.type === "directory" ? "EISDIR" : "EINVAL");
    this.withheld?.requireOther(own(file));
    if (mode.write) {
      this.edit();
      this.images?.requireFree(own(file));
    }
    return new HostFile(own(file), mode, this.openFiles);
  }

  readLink(link: Node): string {
    return reachByName(own(link), linkTarget);
  }

  openSpecial(): never {
    throw new DiskwrightError("EACCES", "the host's devices, FIFOs and sockets cannot be opened");
  }

  edit(): Editor {
    if (this.isReadOnly) throw new DiskwrightError("EROFS");
    return this;
  }

  sync(): void {
    for (const node of this.unflushed) {
      this.unflushed.delete(node);
      withoutPaths(() => flush(node));
    }
  }

  unmount(): void {
    this.unflushed.clear();
    for (const file of this.openFiles) file.close();
  }

  // What is new is private until it has its mode.
  makeDirectory(parent: Node, name: string): Node {
    return this.make(parent, name, (path) => fs.mkdirSync(path, 0o700));
  }

  makeFile(parent: Node, name: string): Node {
    const node = this.make(parent, name, (path) => fs.closeSync(fs.openSync(path, "wx", 0o600)));
    node.awaitsOpening = true;
    return node;
  }

  makeSpecial(parent: Node, name: string, special: SpecialNode): Node {
    if (special.type !== "symlink") {
      throw new DiskwrightError("ENOTSUP", "a host folder takes no device, FIFO or generic nodes");
    }
    const target = bytesOf(special.target);
    if (!target) throw new DiskwrightError("EINVAL", "the host cannot store this target");
    checkNewLink(special.target, own(parent).depth);
    return this.make(parent, name, (path) => fs.symlinkSync(target, path));
  }

  link(node: Node, parent: Node, name: string): void {
    if (node.type === "symlink" && process.platform !== "linux") {
      throw new DiskwrightError("ENOTSUP", "this host would link to the symbolic link's target");
    }
    this.withheld?.requireOther(own(node));
    this.addName(own(node), own(parent), requiredName(name), fs.linkSync);
  }

  remove(parent: Node, name: string): void {
    const node = this.named(parent, name);
    this.requireMovable(node);
    const isLast = this.isLastName(node);
    reachByName(node, node.type === "directory" ? fs.rmdirSync : fs.unlinkSync);
    if (isLast) this.forget(node);
    this.unflushed.add(own(parent));
  }

  rename(parent: Node, name: string, newParent: Node, newName: string): void {
    const bytes = requiredName(newName);
    const replaced = this.lookUp(newParent, newName)?.node;
    const node = this.named(parent, name);
    for (const each of replaced ? [node, own(replaced)] : [node]) this.requireMovable(each);
    const isLast = replaced && replaced !== node && this.isLastName(own(replaced));
    this.addName(node, own(newParent), bytes, fs.renameSync);
    node.parent = own(newParent);
    node.name = bytes;
    if (isLast) this.forget(own(replaced));
    this.unflushed.add(own(parent));
  }

  write(file: OpenFile, position: number, source: Uint8Array): void {
    (file as HostFile).write(position, source);
    this.unflushed.add(own(file.node));
  }

  truncate(file: OpenFile, size: number): void {
    (file as HostFile).truncate(size);
    this.unflushed.add(own(file.node));
  }

  setAttributes(node: Node, attributes: Attributes): void {
    this.withheld?.requireOther(own(node));
    setHostAttributes(own(node), attributes);
    if (node.type === "file" || node.type === "directory") this.unflushed.add(own(node));
  }

  private requireMovable(node: HostNode): void {
    this.images?.requireFree(node);
    this.withheld?.requireUnrelated(node);
  }

  private find(parent: Node, name: Buffer, path: Buffer): HostNode | undefined {
    const status = statusAt(path);
    return status && this.table.nodeAt(own(parent), name, status);
  }

  private named(parent: Node, name: string): HostNode {
    const entry = this.lookUp(parent, name);
    if (!entry) throw new DiskwrightError("ENOENT");
    return own(entry.node);
  }

  private make(parent: Node, name: string, create: (path: Buffer) => void): HostNode {
    reachEntry(own(parent), requiredName(name), create);
    this.unflushed.add(own(parent));
    const node = this.named(parent, name);
    node.awaitsAttributes = true;
    return node;
  }

  private addName(node: HostNode, parent: HostNode, name: Buffer, add: (from: Buffer, to: Buffer) => void): void {
    reachByName(node, (from) => {
      if (parent.depth + 1 < node.depth) checkRaisedLinks(from, parent.depth);
      reachEntry(parent, name, (to) => add(from, to));
    });
    this.unflushed.add(parent);
  }

  private isLastName(node: HostNode): boolean {
    return node.type === "directory" || node.linkCount <= 1;
  }

  private forget(node: HostNode): void {
    node.isRemoved = true;
    this.unflushed.delete(node);
  }
}
