// The outside programs that race us or judge the results, and how to learn their versions.

import { createRequire } from "node:module";
import { attempt, BenchmarkError, type Command } from "./programs.js";

export interface Peer {
  name: string;
  /** What to do when the peer is missing. */
  remedy: string;
  /** The installed version, or undefined when the peer is missing. */
  findVersion(): string | undefined;
}

function debianProgram(probe: Command, debianPackage: string, versionPattern: RegExp, name = probe[0]): Peer {
  return {
    name,
    remedy: `install the Debian package ${debianPackage}`,
    findVersion() {
      try {
        const { standardOutput, standardError } = attempt(probe);
        return versionPattern.exec(standardOutput + standardError)?.[1];
      } catch (error) {
        if (error instanceof BenchmarkError) return undefined;
        throw error;
      }
    },
  };
}

function npmPackage(name: string): Peer {
  return {
    name,
    remedy: "run npm install",
    findVersion() {
      try {
        return createRequire(import.meta.url)(`${name}/package.json`).version;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === "MODULE_NOT_FOUND") return undefined;
        throw error;
      }
    },
  };
}

export const peers = {
  chromium: debianProgram(["chromium", "--version"], "chromium", /Chromium (\S+)/),
  mkfsFat: debianProgram(["mkfs.fat", "--help"], "dosfstools", /mkfs\.fat (\d\S*)/),
  // fsck.fat has no version flag, but prints its banner before it gives up on an empty device.
  fsckFat: debianProgram(["fsck.fat", "-n", "/dev/null"], "dosfstools", /fsck\.fat (\d\S*)/),
  mcopy: debianProgram(["mcopy", "--version"], "mtools", /mtools\) (\S+)/),
  sfdisk: debianProgram(["sfdisk", "--version"], "fdisk", /util-linux (\S+)/),
  tar: debianProgram(["tar", "--version"], "tar", /GNU tar\) (\S+)/),
  // Debian's build calls its own version UNKNOWN.
  time: debianProgram(["time", "--version"], "time", /(GNU) [Tt]ime/),
  hexdump: debianProgram(["hexdump", "--version"], "bsdextrautils", /util-linux (\S+)/),
  dd: debianProgram(["dd", "--version"], "coreutils", /coreutils\) (\S+)/),
  md5sum: debianProgram(["md5sum", "--version"], "coreutils", /coreutils\) (\S+)/),
  curl: debianProgram(["curl", "--version"], "curl", /^curl (\S+)/),
  tftpd: debianProgram(["in.tftpd", "--version"], "tftpd-hpa", /tftp-hpa ([\d.]+)/),
  vsftpd: debianProgram(["sh", "-c", "vsftpd -v 0>&1 | cat"], "vsftpd", /version (\S+)/, "vsftpd"),
  ganesha: debianProgram(["ganesha.nfsd", "-v"], "nfs-ganesha nfs-ganesha-vfs", /Release = V(\S+)/),
  fsckExfat: debianProgram(["fsck.exfat", "-V"], "exfatprogs", /version : (\S+)/),
  gzip: debianProgram(["gzip", "--version"], "gzip", /^gzip (\S+)/),
  xz: debianProgram(["xz", "--version"], "xz-utils", /Utils\) (\S+)/),
  zstd: debianProgram(["zstd", "--version"], "zstd", / v([\d.]+)/),
  fatfs: npmPackage("fatfs"),
};

/** Lists "name version" for each peer, or fails naming all the missing ones at once. */
export function requirePeers(needed: Iterable<Peer>): string[] {
  const found = [...new Set(needed)].map((peer) => ({ peer, version: peer.findVersion() }));
  const missing = found.filter(({ version }) => version === undefined);
  if (missing.length > 0) {
    const lines = missing.map(({ peer }) => `  ${peer.name}: ${peer.remedy}`);
    throw new BenchmarkError(["programs that the benchmark needs are missing", ...lines].join("\n"));
  }
  return found.map(({ peer, version }) => `${peer.name} (${version})`);
}
