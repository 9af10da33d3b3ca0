// The calls that ask about a file, or change its mode, times or owner.

import { hasCode } from "../../base/error.js";
import { changeMode, changeOwner, changeTimes, checkAccess, statusOf } from "../attributes.js";
import type { Subject } from "../mount.js";
import type { LastLink } from "../path.js";
import type { Vfs } from "../vfs.js";
import { integerOf, isArgumentError, MAX_UINT32, modeOf, optionsOf, pathOf, timeOf } from "./arguments.js";
import { ACCESS_MODES } from "./dialect.js";
import type { MountedVolume } from "./mounted-volume.js";
import { statsOf, volumeStatsOf } from "./stats.js";

const { R_OK, W_OK, X_OK } = ACCESS_MODES;

type Change = (vfs: Vfs, subject: Subject) => void;

/** -1 leaves an ID as it is. */
function ownerIdOf(value: unknown, name: string): number | undefined {
  const id = integerOf(value, name, -1, MAX_UINT32);
  return id === -1 || id === MAX_UINT32 ? undefined : id;
}

function ownerChange(uid: unknown, gid: unknown): Change {
  const ids = [ownerIdOf(uid, "uid"), ownerIdOf(gid, "gid")] as const;
  return (vfs, subject) => changeOwner(vfs, subject, ...ids);
}

function modeChange(given: unknown): Change {
  const mode = modeOf(given);
  return (vfs, subject) => changeMode(vfs, subject, mode);
}

export function attributeCalls(volume: MountedVolume) {
  const timeChange = (accessed: unknown, modified: unknown): Change => {
    const times = {
      accessed: timeOf(accessed, "atime", volume.clock),
      modified: timeOf(modified, "mtime", volume.clock),
    };
    return (vfs, subject) => changeTimes(vfs, subject, times);
  };

  const byPath =
    (syscall: string, lastLink: LastLink, changeOf: (first: unknown, second: unknown) => Change) =>
    (given: unknown, first: unknown, second: unknown): void => {
      const path = pathOf(given);
      const change = changeOf(first, second);
      volume.call(syscall, [path], (vfs) => change(vfs, vfs.resolve(path, lastLink)));
    };

  const byDescriptor =
    (syscall: string, changeOf: (first: unknown, second: unknown) => Change) =>
    (fd: unknown, first: unknown, second: unknown): void => {
      const change = changeOf(first, second);
      volume.onDescriptor(syscall, fd, (descriptor, vfs) => change(vfs, descriptor.subject()));
    };

  const statAs = (syscall: string, lastLink: LastLink) => (given: unknown, settings: unknown) => {
    const path = pathOf(given);
    const options = optionsOf(settings);
    try {
      return volume.call(syscall, [path], (vfs) => statsOf(statusOf(vfs.resolve(path, lastLink)), options));
    } catch (error) {
      if (options.throwIfNoEntry === false && hasCode(error, "ENOENT")) return undefined;
      throw error;
    }
  };

  const access = (given: unknown, mode?: unknown): void => {
    const path = pathOf(given);
    const wanted = integerOf(mode ?? 0, "mode", 0, R_OK | W_OK | X_OK);
    volume.call("access", [path], (vfs) => checkAccess(vfs, path, wanted));
  };

  return {
    access,

    /** A damaged directory or a closed image is no answer, so those still throw. */
    exists(path: unknown): boolean {
      try {
        access(path);
        return true;
      } catch (error) {
        if (isArgumentError(error) || hasCode(error, "ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP", "EACCES"))
          return false;
        throw error;
      }
    },

    stat: statAs("stat", "follow"),
    lstat: statAs("lstat", "keep"),

    statfs(given: unknown, settings: unknown) {
      const path = pathOf(given);
      const options = optionsOf(settings);
      return volume.call("statfs", [path], (vfs) => volumeStatsOf(vfs.resolve(path).mount.fs, options));
    },

    chmod: byPath("chmod", "follow", modeChange),
    fchmod: byDescriptor("fchmod", modeChange),

    utimes: byPath("utime", "follow", timeChange),
    lutimes: byPath("lutime", "keep", timeChange),
    futimes: byDescriptor("futime", timeChange),

    chown: byPath("chown", "follow", ownerChange),
    lchown: byPath("lchown", "keep", ownerChange),
    fchown: byDescriptor("fchown", ownerChange),
  };
}
