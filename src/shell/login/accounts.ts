// The users and groups of /etc/passwd and /etc/group. The files are read anew for each question.

import { DiskwrightError, hasCode } from "../../base/error.js";
import { MiB } from "../../base/size.js";
import { decodeLoosely } from "../../base/text.js";
import type { FileCalls } from "../../kernel/files/file-calls.js";
import { orNothing } from "../or-nothing.js";
import { type Group, parseGroups, parseId, parseUsers, type Table, type User } from "./account-files.js";
import { builtInFormats, type CryptFormat, costOf, fits, isLocked, passwordFault } from "./passwords.js";

export interface VerifyOptions {
  /** An account without a password is as good as locked, and an empty password fits none. */
  requirePassword?: boolean | undefined;
  /** Stops the hashing. */
  signal?: AbortSignal | undefined;
}

const PASSWD = "/etc/passwd";
const GROUP = "/etc/group";
const DEFAULTS = { [PASSWD]: "root::0:0::::\n", [GROUP]: "root::0:\n" };
const LARGEST_FILE_BYTES = 4 * MiB;

export class Accounts {
  private readonly fs: FileCalls;
  private readonly formats = builtInFormats();

  /** @internal `fs` is the kernel's own view, which no `chroot` or mode keeps from the files. */
  constructor(fs: FileCalls) {
    this.fs = fs;
    for (const [path, text] of Object.entries(DEFAULTS)) this.createIfAbsent(path, text);
  }

  /** Look-ups in the files as they are now, for one command. An ID without a name is its number. */
  names(): { user(uid: number): string; group(gid: number): string } {
    const users = new Map(
      this.users()
        .entries.toReversed()
        .map(({ uid, name }) => [uid, name]),
    );
    const groups = new Map(
      this.groups()
        .entries.toReversed()
        .map(({ gid, name }) => [gid, name]),
    );
    return { user: (uid) => users.get(uid) ?? String(uid), group: (gid) => groups.get(gid) ?? String(gid) };
  }

  /** Where several prefixes fit a hash, the format added last counts. */
  addFormat(format: CryptFormat): void {
    if (typeof format?.prefix !== "string" || format.prefix === "" || typeof format.crypt !== "function")
      throw new DiskwrightError("EINVAL", "a format needs a `prefix` and a function `crypt`");
    this.formats.push(format);
  }

  /** Whether the password is the user's. It changes nothing. */
  async verify(name: string, password: string, options: VerifyOptions = {}): Promise<boolean> {
    if (options.requirePassword && password === "") return false;
    const open = this.openAccounts(options);
    const user = open.find((each) => each.name === name);
    if (user && (await fits(password, user.password, this.formats, options.signal))) return true;
    // Every refusal costs one hash of each kind that is in use, or the time would give the name away.
    const others = new Map(open.map((each) => [costOf(each.password, this.formats), each.password]));
    if (user) others.delete(costOf(user.password, this.formats));
    for (const stored of others.values()) await fits(password, stored, this.formats, options.signal);
    return false;
  }

  /** @internal Whether there is an account that some password fits. */
  admitsAnyone(options: VerifyOptions = {}): boolean {
    return this.openAccounts(options).length > 0;
  }

  /** @internal Whether a password that is not empty fits an account; `andDirectory`, one whose directory is there. */
  async admitsRemotely(andDirectory: boolean): Promise<boolean> {
    for (const { password, directory } of this.openAccounts({ requirePassword: true })) {
      if (andDirectory && directory !== "" && orNothing(() => this.fs.stat(directory).type) !== "directory") continue;
      if (!(await fits("", password, this.formats))) return true;
    }
    return false;
  }

  /** @internal Whether a line has that name, be it malformed. */
  mentions(name: string): boolean {
    return this.users().lineByName.has(name);
  }

  /** @internal Of a name, or a decimal number. */
  uidOf(word: string): number | undefined {
    return this.users().entries.find(({ name }) => name === word)?.uid ?? parseId(word);
  }

  /** @internal */
  gidOf(word: string): number | undefined {
    return this.groups().entries.find(({ name }) => name === word)?.gid ?? parseId(word);
  }

  /** @internal Gives the owner of `fs` the user's root and IDs, and the user the terminal, if `input` is one. */
  enter(name: string, fs: FileCalls, input?: number): void {
    const { entries, faults, lineByName } = this.users();
    const user = entries.find((each) => each.name === name);
    if (!user) {
      const fault = faults.find(({ line }) => line === lineByName.get(name));
      if (fault) throw new DiskwrightError("EINVAL", fault.cause, { path: `${PASSWD}:${fault.line}` });
      throw new DiskwrightError("ENOENT", `there is no user "${name}"`, { path: PASSWD });
    }
    const { uid, gid, directory } = user;
    const groups = this.groups().entries.flatMap((group) => (group.members.includes(name) ? group.gid : []));
    if (fs.identity().euid !== 0) throw new DiskwrightError("EPERM", "only the superuser's task can log a user in");
    // The step that may fail comes first, and the one that gives up the right to the others last.
    if (directory !== "") {
      fs.chroot(directory);
      fs.chdir("/");
    }
    if (input !== undefined && fs.isatty(input)) fs.fchown(input, uid, -1);
    fs.setIdentity({ uid, gid, groups: [...new Set(groups)] });
  }

  private openAccounts({ requirePassword }: VerifyOptions): User[] {
    return this.users().entries.filter(
      ({ password }) =>
        !(isLocked(password) || passwordFault(password, this.formats) || (requirePassword && !password)),
    );
  }

  private users(): Table<User> {
    return parseUsers(this.read(PASSWD));
  }

  private groups(): Table<Group> {
    return parseGroups(this.read(GROUP));
  }

  /** What is absent or no plausible file names nobody. */
  private read(path: string): string {
    try {
      const { type, size } = this.fs.stat(path);
      return type === "file" && size <= LARGEST_FILE_BYTES ? decodeLoosely(this.fs.readFile(path)) : "";
    } catch (error) {
      if (hasCode(error, "ENOENT", "ENOTDIR", "EACCES", "ELOOP")) return "";
      throw error;
    }
  }

  private createIfAbsent(path: string, text: string): void {
    try {
      this.fs.mkdir("/etc", { mode: 0o755, recursive: true });
      this.fs.close(this.fs.open(path, "wx", 0o600));
      this.fs.writeFile(path, text);
    } catch (error) {
      // It is there, or the root cannot hold files: a shell without a login needs none.
      if (!(error instanceof DiskwrightError)) throw error;
    }
  }
}
