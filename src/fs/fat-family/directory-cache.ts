/** How many entries stay decoded, over all directories that could be read again. */
const MAX_ENTRIES = 80_000;
/** One call works on a few directories, and must find each of them the same throughout. */
const MIN_DIRECTORIES = 8;

interface CachedNode<Item> {
  id: number;
  parent: Item | undefined;
  readonly slot: number;
  readonly openCount: number;
  /** The ID that it would get if its entry were read now. */
  idWhenRead(): number;
}

interface CachedDirectory<Item> {
  readonly node: Item;
  readonly entries: readonly { readonly node: Item; readonly slot: number }[];
  readonly entryCount: number;
  readonly changed: boolean;
  entryAt(slot: number): { readonly node: Item } | undefined;
}

/** The directories in use, of FAT or exFAT, so that each has one current state in memory. */
export class DirectoryCache<Item extends CachedNode<Item>, Directory extends CachedDirectory<Item>> {
  private readonly root: Item;
  private readonly read: (node: Item) => Directory;
  /** By node ID, the least recently used first. */
  private readonly directories = new Map<number, Directory>();
  /** Of directories that were dropped: by slot, the IDs that reading them again would not give. The rest are 0. */
  private readonly keptIds = new Map<number, Float64Array>();
  private latest: Directory | undefined;
  private entriesSinceTrim = 0;

  constructor(root: Item, read: (node: Item) => Directory) {
    this.root = root;
    this.read = read;
  }

  get(node: Item): Directory {
    if (this.latest?.node.id === node.id) return this.latest;
    const { root } = this;
    let directory = this.directories.get(node.id);
    if (!directory) {
      // A damaged entry can share the root's ID, and what is cached under that ID must be the root.
      directory = this.read(node.id === root.id ? root : node);
      this.restoreIds(directory);
      this.noteGrowth(directory.entryCount + 1);
    }
    this.put(directory);
    return directory;
  }

  put(directory: Directory): void {
    this.directories.delete(directory.node.id);
    this.directories.set(directory.node.id, directory);
    this.latest = directory;
  }

  forget({ id }: Item): void {
    this.directories.delete(id);
    this.latest = undefined;
  }

  /** The node as its directory has it now: a caller's may date from before that was dropped and read again. */
  current(node: Item): Item {
    const found = node.parent && this.get(node.parent).entryAt(node.slot)?.node;
    if (found?.id === node.id) return found;
    // Its entry has gone since, and changes to it must not reach whatever has the slot now.
    node.parent = undefined;
    return node;
  }

  noteGrowth(entryCount: number): void {
    this.entriesSinceTrim += entryCount;
    if (this.entriesSinceTrim < MAX_ENTRIES / 4) return;
    this.entriesSinceTrim = 0;
    let kept = 0;
    for (const [age, directory] of [...this.directories.values()].reverse().entries()) {
      kept += directory.entryCount + 1;
      if (kept <= MAX_ENTRIES || age < MIN_DIRECTORIES || directory.changed) continue;
      if (!directory.entries.some(({ node }) => node.openCount > 0)) this.drop(directory);
    }
  }

  private drop({ node, entries }: Directory): void {
    this.directories.delete(node.id);
    const newcomers = entries.filter((entry) => entry.node.id !== entry.node.idWhenRead());
    if (newcomers.length === 0) return;
    const ids = new Float64Array(1 + newcomers.reduce((last, { slot }) => Math.max(last, slot), 0));
    for (const { node: file, slot } of newcomers) ids[slot] = file.id;
    this.keptIds.set(node.id, ids);
  }

  private restoreIds(directory: Directory): void {
    const ids = this.keptIds.get(directory.node.id);
    if (!ids) return;
    for (const { node, slot } of directory.entries) node.id = ids[slot] || node.id;
    this.keptIds.delete(directory.node.id);
  }
}
