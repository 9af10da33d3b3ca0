// The calls that add, move, follow or remove one name.

import { hasCode } from "../../base/error.js";
import { makeLink, makeSymbolicLink } from "../creating.js";
import { linkTarget } from "../path.js";
import type { Vfs } from "../vfs.js";
import { modeOf, nameEncoderOf, optionsOf, pathOf, switchOf, textOptionsOf } from "./arguments.js";
import type { MountedVolume } from "./mounted-volume.js";

const SUFFIX_LENGTH = 6;
/** Digits and one case of letters, since the volume may not tell the cases apart. */
const SUFFIX_RADIX = 36;

function makeUniqueDirectory(vfs: Vfs, prefix: string): string {
  for (;;) {
    const [random = 0] = crypto.getRandomValues(new Uint32Array(1));
    const suffix = (random % SUFFIX_RADIX ** SUFFIX_LENGTH).toString(SUFFIX_RADIX);
    const path = prefix + suffix.padStart(SUFFIX_LENGTH, "0");
    try {
      vfs.makeDirectory(path, 0o700);
      return path;
    } catch (error) {
      if (!hasCode(error, "EEXIST")) throw error;
    }
  }
}

export function nameCalls(volume: MountedVolume) {
  return {
    /** With `recursive`, returns the first directory that it made. */
    mkdir(given: unknown, settings: unknown): string | undefined {
      const path = pathOf(given);
      const options = typeof settings === "object" ? optionsOf(settings) : { mode: settings };
      const recursive = switchOf(options, "recursive");
      const mode = modeOf(options.mode ?? 0o777);
      return volume.call("mkdir", [path], (vfs) => {
        if (recursive) return vfs.makeDirectories(path, mode)[0];
        vfs.makeDirectory(path, mode);
        return undefined;
      });
    },

    mkdtemp(given: unknown, options: unknown): string | Uint8Array {
      const prefix = pathOf(given, "prefix");
      const encode = nameEncoderOf(volume.dialect, textOptionsOf(options));
      const template = prefix + "X".repeat(SUFFIX_LENGTH);
      return volume.call("mkdtemp", [template], (vfs) => encode(makeUniqueDirectory(vfs, prefix)));
    },

    rename(oldPath: unknown, newPath: unknown): void {
      const paths = [pathOf(oldPath, "oldPath"), pathOf(newPath, "newPath")] as const;
      volume.call("rename", paths, (vfs) => vfs.rename(...paths));
    },

    unlink(given: unknown): void {
      const path = pathOf(given);
      volume.call("unlink", [path], (vfs) => vfs.unlink(path));
    },

    /** Each name comes back in the case that it is stored in. */
    realpath(given: unknown, options: unknown): string | Uint8Array {
      const path = pathOf(given);
      const encode = nameEncoderOf(volume.dialect, textOptionsOf(options));
      return volume.call("realpath", [path], (vfs) => encode(vfs.resolve(path).path));
    },

    link(existingPath: unknown, newPath: unknown): void {
      const paths = [pathOf(existingPath, "existingPath"), pathOf(newPath, "newPath")] as const;
      volume.call("link", paths, (vfs) => makeLink(vfs, vfs.resolve(paths[0], "keep"), paths[1]));
    },

    symlink(target: unknown, path: unknown): void {
      const paths = [pathOf(target, "target"), pathOf(path)] as const;
      volume.call("symlink", paths, (vfs) => makeSymbolicLink(vfs, ...paths));
    },

    readlink(given: unknown, options: unknown): string | Uint8Array {
      const path = pathOf(given);
      const encode = nameEncoderOf(volume.dialect, textOptionsOf(options));
      return volume.call("readlink", [path], (vfs) => encode(linkTarget(vfs.resolve(path, "keep"))));
    },
  };
}
