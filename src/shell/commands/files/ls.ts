import { hasCode, located, locating } from "../../../base/error.js";
import type { FileStatus } from "../../../vfs/attributes.js";
import { modeText } from "../../../vfs/mode-text.js";
import { joinPath, type Location } from "../../../vfs/path.js";
import type { TreeNode, TreeView } from "../../../vfs/tree-view.js";
import { byName, walk } from "../../../vfs/walk.js";
import { type ShellCommand, STATUS } from "../../command.js";
import type { CommandContext } from "../../context.js";
import { wallTimeOf } from "../general/calendar.js";
import { shortSize } from "./short-size.js";
import { entryAt, find } from "./sites.js";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const HALF_YEAR_MILLISECONDS = 183 * 86_400_000;

interface Row extends FileStatus {
  readonly name: string;
  readonly linkTarget: string | undefined;
  readonly sizeUnknown: boolean | undefined;
}

class Lister {
  private readonly context: CommandContext;
  private readonly view: TreeView;
  private readonly names: { user(uid: number): string; group(gid: number): string };
  private readonly form: string | undefined;
  private hasPrinted = false;

  constructor(context: CommandContext) {
    this.context = context;
    this.view = context.fs.tree();
    this.names = context.shell.accounts.names();
    this.form = context.options.has("l") ? "l" : context.options.last("1");
  }

  /** A link to a directory stands for the directory, unless it is to be shown itself. */
  locationOf(path: string): Location {
    const { fs, options } = this.context;
    const behind = options.has("dl") ? undefined : find(fs, path, "follow");
    const site = behind?.node.type === "directory" ? behind : entryAt(fs, path, "keep").site;
    return { ...this.view.locationOf(site), path, name: this.context.shown(path) };
  }

  async printEntries(locations: readonly Location[]): Promise<void> {
    const { options, stdout } = this.context;
    const rows: Row[] = [];
    await this.context.each(locations, ({ name, path, node }) =>
      locating("stat", path, () => {
        const isLink = node.type === "symlink" && this.form !== "1";
        // A link whose target is lost is complained of, and still listed.
        const { sizeUnknown } = (node as TreeNode).site.node;
        const row = { ...(node as TreeNode).status(), name, sizeUnknown, linkTarget: isLink ? "?" : undefined };
        rows.push(row);
        if (isLink) row.linkTarget = this.view.readLink?.(node);
      }),
    );
    if (options.list.length > 0) rows.sort(byName);
    const key = options.last("St") === "S" ? "size" : "modified";
    if (options.has("St")) rows.sort((left, right) => right[key] - left[key]);
    if (options.has("r")) rows.reverse();
    this.hasPrinted = true;
    if (this.form === "1") return stdout.printLines(rows.map(({ name }) => name));
    const bytes = rows.reduce((sum, { size }) => sum + size, 0);
    await stdout.printLines([...rows.map((row) => this.longLine(row)), `${rows.length} files ${bytes} bytes occupied`]);
  }

  async printTree(top: Location, headed: boolean): Promise<void> {
    const { context, view } = this;
    await this.printDirectory(top, headed);
    if (!context.options.has("R")) return;
    // Each directory is printed once the walk has taken it on, so that one which leads back is only complained of.
    let entered: Location | undefined;
    for (const step of walk(view, top, { sorted: true })) {
      if (step.kind === "damage" && hasCode(step.error, "ELOOP"))
        await context.complain(located(step.error, "list", step.location.path));
      else if (entered) await this.printDirectory(entered, true);
      entered = step.kind === "enter" ? step.location : undefined;
    }
  }

  private async printDirectory(directory: Location, headed: boolean): Promise<void> {
    const { context, view } = this;
    if (headed)
      await context.stdout.printLines([...(this.hasPrinted ? [""] : []), `${context.shown(directory.path)}:`]);
    this.hasPrinted = true;
    const entries: Location[] = [];
    let isWhole = true;
    for (const step of walk(view, directory, { descend: () => false })) {
      isWhole &&= step.kind !== "damage";
      if (step.kind === "damage") await context.complain(located(step.error, "list", directory.path));
      else entries.push(step.location);
    }
    if (!isWhole && entries.length === 0) return;
    if (context.options.has("a")) {
      const { site } = directory.node as TreeNode;
      const above = site.path === "/" ? site : (site.parent ?? site);
      for (const [name, place] of [[".", site] as const, ["..", above] as const])
        entries.push({ ...view.locationOf(place), name, path: joinPath(directory.path, name) });
    }
    await this.printEntries(entries);
  }

  private longLine(row: Row): string {
    const { name, type, linkCount, uid, gid, size, device, linkTarget } = row;
    const owners = [this.names.user(uid), this.names.group(gid)].map((owner) => owner.padStart(6)).join(" ");
    const bytes = row.sizeUnknown ? "?" : this.context.options.has("h") ? shortSize(size) : String(size);
    const amount = device && this.form === "l" ? `${device.major}, ${device.minor}` : bytes;
    const mark = type === "directory" && !name.endsWith("/") ? "/" : "";
    const label = linkTarget === undefined ? name + mark : `${name} -> ${linkTarget}`;
    return `${modeText(row)} ${String(linkCount).padStart(3)} ${owners} ${amount.padStart(11)} ${this.timeText(row)} ${label}`;
  }

  private timeText({ modified }: Row): string {
    const { kernel } = this.context;
    const wall = wallTimeOf(kernel, modified);
    const [day, hour, minute] = [wall.getUTCDate(), wall.getUTCHours(), wall.getUTCMinutes()].map((number) =>
      String(number).padStart(2, "0"),
    );
    const showsYear = this.form === "l" && Math.abs(kernel.now() - modified) > HALF_YEAR_MILLISECONDS;
    return `${MONTHS[wall.getUTCMonth()]} ${day} ${showsYear ? ` ${wall.getUTCFullYear()}` : `${hour}:${minute}`}`;
  }
}

export const ls: ShellCommand = {
  name: "ls",
  aliases: ["dir"],
  topic: "files",
  usage: "ls [-1adhlRrSt] [PATH...]",
  description: `List directories and files.
A line has the mode, links, user, group, bytes, time of the last write in the
kernel's zone, and name. The last line counts the entries and their bytes; a
directory has none of its own. Names that start with a dot are always shown.
Without options the order is the stored one, as in RTEMS; with any it is by
name. Unlike RTEMS it takes several paths, and files too.`,
  options: {
    1: "Print names alone, one to a line",
    a: "Show . and .. too",
    d: "Show a directory itself, not its contents",
    h: "Show sizes with units: B, K, M, G, T",
    l: "Show device numbers, and the year of a time over six months from now",
    R: "List the directories below too",
    r: "Reverse the order",
    S: "Put the largest first",
    t: "Put the newest first",
  },
  async run(context) {
    const { options, operands, stderr } = context;
    const lister = new Lister(context);
    const [files, directories]: [Location[], Location[]] = [[], []];
    let isMissing = false;
    await context.each(operands.length > 0 ? operands : ["."], async (path) => {
      try {
        const location = lister.locationOf(path);
        (location.node.type === "directory" && !options.has("d") ? directories : files).push(location);
      } catch (error) {
        if (!hasCode(error, "ENOENT")) throw error;
        isMissing = true;
        await stderr.print(`${context.shown(path)}: No such file or directory.`);
      }
    });
    if (files.length > 0) await lister.printEntries(files);
    await context.each(directories, (top) => lister.printTree(top, operands.length > 1 || options.has("R")));
    return isMissing ? STATUS.failed : undefined;
  },
};
