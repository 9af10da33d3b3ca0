// Two real FTP servers on loopback: pyftpdlib, which has MLSD, and vsftpd, which has only LIST.

import { writeFileSync } from "node:fs";
import { freePort, LOOPBACK } from "./fake.js";
import { type Server, startServer } from "./process.js";

export interface Ftpd extends Server {
  port: number;
  /** For `mount`. */
  source: string;
}

/** Debian's own Python is the one that has its packages. */
export const PYFTPDLIB = ["/usr/bin/python3", "/usr/lib/python3/dist-packages/pyftpdlib"] as const;
export const PASSWORD = "s3cr:t@x";

/** Its command line, without the pause of 3 s after a wrong password. */
const MAIN = "from pyftpdlib import __main__, handlers; handlers.FTPHandler.auth_failed_timeout = 0; __main__.main()";

export function startPyftpdlib(folder: string, flags = ["--write"], port = freePort()): Ftpd {
  const words = ["-c", MAIN, "-i", LOOPBACK, "-p", port, "-d", folder, "-u", "me", "-P", PASSWORD, ...flags];
  return { ...startServer(PYFTPDLIB[0], words, { tcp: [port] }), port, source: `me:${PASSWORD}@${LOOPBACK}:${port}` };
}

/** Anonymous, with the rights of whoever runs the tests. Its configuration goes beside the folder. */
export function startVsftpd(folder: string, settings: Record<string, string> = {}): Ftpd {
  const port = freePort();
  const yes = ["listen", "run_as_launching_user", "anonymous_enable", "write_enable", "anon_upload_enable"];
  const all = {
    ...Object.fromEntries([...yes, "anon_mkdir_write_enable", "anon_other_write_enable"].map((name) => [name, "YES"])),
    ...{ listen_address: LOOPBACK, listen_port: port, anon_root: folder, anon_umask: "022" },
    ...{
      background: "NO",
      anon_world_readable_only: "NO",
      seccomp_sandbox: "NO",
      isolate: "NO",
      isolate_network: "NO",
    },
    ...settings,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}=${value}\n`);
  writeFileSync(`${folder}.conf`, lines.join(""));
  return { ...startServer("vsftpd", [`${folder}.conf`], { tcp: [port] }), port, source: `${LOOPBACK}:${port}` };
}
