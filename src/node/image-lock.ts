// Lets writers of one image take turns. Node has no `flock`, and the lock libraries rely on timers,
// which a synchronous job starves; they also make the next writer wait out a killed one.
//
// A writer puts a ticket with a name of its own in a folder beside the image, and holds the lock if it
// then finds no other live ticket there. Removing a dead ticket can therefore never remove a live one.
// One that cannot write there, or whose image has other names, uses a folder among the temporary files,
// so every writer looks in both.

import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmdirSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { hostname, tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { threadId } from "node:worker_threads";
import { DiskwrightError, hasCode } from "../base/error.js";
import { LOCK_SUFFIX } from "../image/own-names.js";
import { keyOf } from "./file-key.js";
import { hostError } from "./host-error.js";

const HEARTBEAT_MILLISECONDS = 2000;
/** A process on another host or in another container cannot be asked after; its ticket lapses. */
const LAPSE_MILLISECONDS = 20_000;
/** Where a process cannot be told from a later one with its ID, as on Windows and macOS. */
const UNSURE_LAPSE_MILLISECONDS = 120_000;
/** Process ID, its birth, its realm, the thread and a random part. Nothing else in the folder is ours to remove. */
const TICKET = /^\d+-\w*-\w*-\d+-\w*$/;

function quietly<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Where process IDs mean the same as here. */
function realm(): string {
  return `${hostname().slice(0, 64)}${quietly(() => readlinkSync("/proc/self/ns/pid")) ?? ""}`.replace(/\W/g, "");
}

/** Tells a process from a later one with its ID, where the system says; `dead` for one that awaits its parent. */
function birthOf(pid: number): string | undefined {
  const fields = quietly(() => readFileSync(`/proc/${pid}/stat`, "latin1"))
    ?.replace(/^.*\) /s, "")
    .split(" ");
  return fields?.[0] === "Z" ? "dead" : fields?.[19];
}

function isRunning(pid: number, birth: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (hasCode(error, "ESRCH")) return false;
  }
  return birth === "" || (birthOf(pid) ?? birth) === birth;
}

export class ImageLock {
  /** The process in the way at the last attempt. */
  holder: number | undefined;
  /** Whether that is this very thread, for which waiting is no use unless its event loop runs. */
  isHeldHere = false;
  private readonly image: string;
  private readonly realm = realm();
  /** How all tickets of this thread start. */
  private readonly owner = `${process.pid}-${birthOf(process.pid) ?? ""}-${this.realm}-${threadId}-`;
  private readonly ticket = this.owner + Math.random().toString(36).slice(2);
  private readonly beside: string | undefined;
  private readonly fallback: string;
  private readonly hasOtherNames: boolean;
  /** The folders that hold the ticket. */
  private entered: string[] = [];
  private heartbeat: NodeJS.Timeout | undefined;
  private lastBeat = 0;

  /** `realPath` has no links in it; `image` is what messages call it. */
  constructor(image: string, realPath: string) {
    const stats = statSync(realPath, { bigint: true });
    this.image = image;
    this.hasOtherNames = stats.nlink > 1;
    this.fallback = join(tmpdir(), `.${keyOf(stats).replace(":", "-")}${LOCK_SUFFIX}`);
    this.beside = stats.isFile()
      ? join(dirname(realPath), `.${basename(realPath).slice(0, 60)}${LOCK_SUFFIX}`)
      : undefined;
  }

  tryToTake(): boolean {
    let taken = false;
    try {
      const entered = this.putTickets();
      const rival = (this.beside && this.rivalIn(this.beside)) ?? this.rivalIn(this.fallback);
      this.holder = rival === undefined ? this.holder : Number.parseInt(rival, 10);
      this.isHeldHere = rival?.startsWith(this.owner) === true;
      taken = entered && rival === undefined;
    } finally {
      if (!taken) this.release();
    }
    if (!taken) return false;
    this.lastBeat = Date.now();
    this.heartbeat = setInterval(() => quietly(() => this.confirm()), HEARTBEAT_MILLISECONDS).unref();
    return true;
  }

  /** Two that collide must not try again in step. */
  get pauseMilliseconds(): number {
    return 5 + Math.random() * 45;
  }

  /** Shows that the holder lives, and throws if the lock has been taken from it. Cheap enough for every write. */
  confirm(): void {
    const now = Date.now();
    if (Math.abs(now - this.lastBeat) < HEARTBEAT_MILLISECONDS / 2) return;
    try {
      for (const folder of this.entered) utimesSync(join(folder, this.ticket), now / 1000, now / 1000);
    } catch (cause) {
      throw new DiskwrightError("EBUSY", "the lock on the image was lost", {
        operation: "lock",
        path: this.image,
        cause,
      });
    }
    this.lastBeat = now;
  }

  busyError(): DiskwrightError {
    const other = this.holder === undefined ? "another process" : `process ${this.holder}`;
    const who = this.isHeldHere ? "this process has it open for writing already" : `${other} is editing it`;
    return new DiskwrightError("EBUSY", who, { operation: "lock", path: this.image });
  }

  release(): void {
    clearInterval(this.heartbeat);
    for (const folder of this.entered.splice(0)) {
      quietly(() => rmSync(join(folder, this.ticket)));
      quietly(() => rmdirSync(folder));
    }
  }

  /** False if it is worth another try. */
  private putTickets(): boolean {
    try {
      if (this.beside && !this.putTicket(this.beside)) return false;
    } catch (error) {
      // An image can be writable in a folder that is not.
      if (!hasCode(error, "EACCES", "EPERM", "EROFS", "ENOSPC")) throw error;
    }
    if (this.entered.length > 0 && !this.hasOtherNames) return true;
    try {
      return this.putTicket(this.fallback);
    } catch (error) {
      // Another user has made the folder, and not yet opened it to all; or Windows is still removing it.
      if (hasCode(error, "EACCES", "EPERM") && existsSync(this.fallback)) return false;
      if (this.entered.length > 0) return true;
      throw error;
    }
  }

  /** False if a rival removed the empty folder just then. */
  private putTicket(folder: string): boolean {
    try {
      const made = mkdirSync(folder, { recursive: true });
      // Under a strict umask, other users could neither see the ticket nor clear it away.
      if (made) quietly(() => chmodSync(folder, folder === this.fallback ? 0o777 : 0o755));
      writeFileSync(join(folder, this.ticket), "");
      this.entered.push(folder);
      return true;
    } catch (error) {
      if (hasCode(error, "ENOENT") && existsSync(dirname(folder))) return false;
      quietly(() => rmdirSync(folder));
      throw hostError(error, "lock", folder);
    }
  }

  private rivalIn(folder: string): string | undefined {
    let tickets: string[];
    try {
      tickets = readdirSync(folder);
    } catch (error) {
      if (this.entered.includes(folder)) throw hostError(error, "lock", folder);
      return undefined;
    }
    return tickets.find((ticket) => ticket !== this.ticket && TICKET.test(ticket) && this.isLive(folder, ticket));
  }

  private isLive(folder: string, ticket: string): boolean {
    const path = join(folder, ticket);
    const [pid, birth = "", ticketRealm] = ticket.split("-");
    const age = (): number => Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
    const live =
      ticketRealm === this.realm
        ? isRunning(Number(pid), birth) && (birth !== "" || age() < UNSURE_LAPSE_MILLISECONDS)
        : age() < LAPSE_MILLISECONDS;
    if (!live) quietly(() => rmSync(path));
    return live;
  }
}
