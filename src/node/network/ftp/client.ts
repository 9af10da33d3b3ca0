// FTP in the worker: what a mount can ask of one server. A path is empty, or starts with a slash at the login's directory.

import { randomBytes } from "node:crypto";
import { Readable } from "node:stream";
import { FTPError } from "basic-ftp";
import { DiskwrightError, hasCode } from "../../../base/error.js";
import { KiB } from "../../../base/size.js";
import type { Sink, Source } from "../bridge/streams.js";
import type { Wire } from "../bridge/wire.js";
import { failureOf } from "./failures.js";
import { addLinks, type Entries, type Facts, formatTime, type Listed, parseListing, parseTime } from "./listing.js";
import { type Login, Session } from "./session.js";

/** `new` and `replace` leave the name as it was unless all goes well. */
export type Storing = "new" | "replace" | "inplace" | "append";

/** Each transfer has a connection to itself. */
const MOST_SESSIONS = 8;
const MOST_IDLE_SESSIONS = 2;
const UPLOAD_PIECE_BYTES = 256 * KiB;
/** A listing that grows more slowly than this within the time-out has stalled. */
const LISTING_STEP_BYTES = KiB;

function besideOf(path: string): string {
  return `${path.slice(0, path.lastIndexOf("/"))}/part-${randomBytes(6).toString("hex")}`;
}

function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** A command whose answer never came may have been carried out, so nothing is certain. */
function leaving(error: unknown, what: string, path: string): unknown {
  if (!(error instanceof DiskwrightError)) return error;
  return new DiskwrightError(error.code, `${error.reason}; ${what} may be left on the server as ${nameOf(path)}`);
}

function isFinalRefusal(error: unknown): boolean {
  return error instanceof FTPError && error.code >= 500;
}

export class FtpClient {
  private readonly wire: Wire;
  private readonly login: Login;
  private readonly idle: Session[] = [];
  private busyCount = 0;
  /** New files of which an unfinished upload has left nothing. */
  private readonly cleanedUp = new Set<string>();

  constructor(wire: Wire, login: Login) {
    this.wire = wire;
    this.login = login;
  }

  /** Tells whether a download can start anywhere. */
  connect(): Promise<boolean> {
    return this.using(async ({ features }) => features.has("REST"));
  }

  list(path: string): Promise<Entries> {
    return this.using(async (session) => {
      // As an argument of LIST, a name would be taken for a pattern or for options.
      await session.command(`CWD ${session.absolute(path)}`);
      const isExact = session.features.has("MLST");
      const { entries, unreadableCount } = await (isExact
        ? this.listing(session, ["MLSD"])
        : this.plainListing(session));
      const listed = { entries, unreadableCount };
      if (!isExact) return listed;
      // MLSD may show a link as what it leads to, and `rm -r` would then empty that.
      try {
        addLinks(listed, await this.plainListing(session));
      } catch (error) {
        const isDoubtful = ({ type, target }: Facts): boolean =>
          type === "directory" || (type === "symlink" && !target);
        if (!isFinalRefusal(error) || session.hasBegun || [...entries.values()].some(isDoubtful)) throw error;
      }
      return listed;
    });
  }

  /** Without a listing, which may be forbidden, hide the name or be rough. It follows links. */
  probe(path: string): Promise<Facts | undefined> {
    return this.using(async (session) => {
      const absolute = session.absolute(path);
      const size = await this.sizeOf(session, absolute);
      const unknown = { size: undefined, modified: undefined, mode: undefined };
      // Some servers give a directory's size too.
      if ((await session.ask(`CWD ${absolute}`)) !== undefined) return { ...unknown, type: "directory" };
      const modified = parseTime(await session.ask(`MDTM ${absolute}`));
      return size === undefined && modified === undefined ? undefined : { ...unknown, type: "file", size, modified };
    });
  }

  read(sink: Sink, path: string, position: number): Promise<void> {
    return this.using((session) => session.download(sink, path, position), sink.signal);
  }

  /** `mode` is that of the file that is replaced. */
  async write(source: Source, path: string, how: Storing, mode: number | undefined): Promise<void> {
    const written = how === "replace" ? besideOf(path) : path;
    const { signal } = this.wire;
    let user: Session | undefined;
    this.cleanedUp.delete(path);
    try {
      await this.using(async (session) => {
        user = session;
        await this.send(session, source, session.absolute(written), how === "append");
      }, source.signal);
    } catch (error) {
      if (!user?.hasBegun) throw how === "replace" ? withAdvice(error) : error;
      // A server takes the end of the connection for the end of the file.
      const isOurs = (how === "new" || how === "replace") && !hasCode(error, "ETIMEDOUT");
      const isGone = isOurs && !signal.aborted && (await this.discard(written));
      if (isGone && how === "new") this.cleanedUp.add(path);
      throw how === "replace" && !isGone ? leaving(error, "the upload", written) : error;
    }
    if (how === "replace") await this.takeName(written, path, mode);
  }

  isCleanedUp(path: string): boolean {
    return this.cleanedUp.delete(path);
  }

  /** `MKD`, `RMD` or `DELE`. */
  async change(verb: string, path: string): Promise<void> {
    await this.using((session) => session.command(`${verb} ${session.absolute(path)}`));
  }

  async rename(path: string, newPath: string, replaces: boolean): Promise<void> {
    const aside = besideOf(newPath);
    let mayBeAside = false;
    await this.using(async (session) => {
      const from = (source: string): Promise<unknown> => session.command(`RNFR ${session.absolute(source)}`, 3);
      const to = (target: string): Promise<unknown> => session.command(`RNTO ${session.absolute(target)}`);
      await from(path);
      try {
        await to(newPath);
      } catch (error) {
        if (!replaces || !isFinalRefusal(error)) throw error;
        // Servers on Windows rename onto no existing name. The old file goes only once the new one is in its place.
        await from(newPath);
        mayBeAside = true;
        await to(aside).catch((cause) => {
          mayBeAside = !isFinalRefusal(cause);
          throw cause;
        });
        try {
          await from(path).then(() => to(newPath));
        } catch (cause) {
          await from(aside).then(() => to(newPath));
          mayBeAside = false;
          throw cause;
        }
        if ((await session.ask(`DELE ${session.absolute(aside)}`)) === undefined)
          await session.ask(`RMD ${session.absolute(aside)}`);
      }
    }).catch((error) => {
      throw mayBeAside ? leaving(error, `the old ${nameOf(newPath)}`, aside) : error;
    });
  }

  setMode(path: string, mode: number): Promise<void> {
    return this.setAttribute(`SITE CHMOD ${mode.toString(8)}`, path, "mode");
  }

  setTime(path: string, instant: number): Promise<void> {
    return this.setAttribute(`MFMT ${formatTime(instant)}`, path, "time");
  }

  async close(): Promise<void> {
    await Promise.all(this.idle.splice(0).map(({ client }) => client.sendIgnoringError("QUIT")));
  }

  /** Both commands are extensions, which many servers lack, or keep for some users or for files. */
  private async setAttribute(command: string, path: string, what: string): Promise<void> {
    if ((await this.using((session) => session.ask(`${command} ${session.absolute(path)}`))) === undefined)
      throw new DiskwrightError("ENOTSUP", `${this.wire.peer.name} does not let its ${what} be changed`);
  }

  private async sizeOf(session: Session, absolute: string): Promise<number | undefined> {
    const text = await session.ask(`SIZE ${absolute}`);
    return text !== undefined && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
  }

  private async plainListing(session: Session): Promise<Listed> {
    const all = await this.listing(session, ["LIST -a", "LIST"]);
    // A server that knows no options looks for a file called `-a`.
    return all.entries.size > 0 ? all : this.listing(session, ["LIST"]);
  }

  private async listing(session: Session, commands: string[]): Promise<Listed> {
    const { client } = session;
    let [text, seen] = ["", 0];
    client.availableListCommands = commands;
    client.parseList = (received) => {
      text = received;
      return [];
    };
    client.trackProgress(({ bytes }) => {
      if (bytes - seen < LISTING_STEP_BYTES) return;
      seen = bytes;
      this.wire.progress();
    });
    await client.list().finally(() => client.trackProgress());
    // vsftpd's way of refusing, with the code for success.
    if (/failed to open/i.test(session.lastWords))
      throw new DiskwrightError("EACCES", `${this.wire.peer.name} could not open the directory`);
    return parseListing(text, Date.now());
  }

  private async send(session: Session, source: Source, absolute: string, appends: boolean): Promise<void> {
    let byteCount = 0;
    async function* pieces(): AsyncGenerator<Uint8Array> {
      for (;;) {
        const piece = Buffer.allocUnsafe(UPLOAD_PIECE_BYTES);
        const count = await source.read(piece);
        if (count === 0) return;
        byteCount += count;
        yield piece.subarray(0, count);
      }
    }
    await session.client[appends ? "appendFrom" : "uploadFrom"](
      Readable.from(pieces(), { objectMode: false }),
      absolute,
    );
    const size = appends ? undefined : await this.sizeOf(session, absolute);
    if (size !== undefined && size !== byteCount)
      throw new DiskwrightError("EIO", `${this.wire.peer.name} has kept ${size} of the ${byteCount} bytes`);
  }

  private async takeName(written: string, path: string, mode: number | undefined): Promise<void> {
    try {
      if (mode !== undefined)
        await this.setMode(written, mode).catch((error) => hasCode(error, "ENOTSUP") || Promise.reject(error));
      await this.rename(written, path, true);
    } catch (error) {
      const isGone = hasCode(error, "EACCES", "ENOTSUP") && (await this.discard(written));
      throw withAdvice(isGone ? error : leaving(error, "the upload", written));
    }
  }

  private discard(path: string): Promise<boolean> {
    return this.change("DELE", path).then(
      () => true,
      () => false,
    );
  }

  /** A session that has failed in any way but a plain refusal is closed, since its next reply may be an old one. */
  private async using<Result>(work: (session: Session) => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    if (this.busyCount === MOST_SESSIONS)
      throw new DiskwrightError("EMFILE", `a mount has at most ${MOST_SESSIONS} connections to a server`);
    let known = this.idle.pop();
    while (known?.client.closed) known = this.idle.pop();
    const session = known ?? new Session(this.wire);
    const cancel = (): void => session.client.ftp.closeWithError(signal?.reason);
    let [isLoggedIn, isSound] = [known !== undefined, false];
    signal?.addEventListener("abort", cancel);
    this.busyCount++;
    try {
      if (!isLoggedIn) await session.logIn(this.login);
      isLoggedIn = true;
      session.hasBegun = false;
      const result = await work(session);
      isSound = true;
      return result;
    } catch (error) {
      isSound = isLoggedIn && isFinalRefusal(error) && !session.hasBegun;
      throw failureOf(error, this.wire, this.login.password, session.hasBegun);
    } finally {
      this.busyCount--;
      signal?.removeEventListener("abort", cancel);
      if (isSound && this.idle.length < MOST_IDLE_SESSIONS) this.idle.push(session);
      else session.client.close();
    }
  }
}

function withAdvice(error: unknown): unknown {
  if (!hasCode(error, "EACCES", "ENOTSUP")) return error;
  const advice = "a file is replaced by uploading beside it and renaming, unless the mount has -o inplace";
  return new DiskwrightError("EACCES", `${(error as DiskwrightError).reason}; ${advice}`);
}
