import { invalidSetting } from "../../../base/error.js";
import { withoutPassword } from "../../../base/text.js";
import type { FileCalls } from "../../../kernel/files/file-calls.js";
import type { ShellCommand } from "../../command.js";
import type { CommandContext } from "../../context.js";
import { orNothing } from "../../or-nothing.js";

function mountLines({ kernel, fs }: CommandContext): string[] {
  return kernel.mounts.seenBy(fs).map(({ source = "none", target, type, readOnly, options }) => {
    const settings = [readOnly ? "ro" : "rw", ...Object.entries(options).map(([name, value]) => `${name}=${value}`)];
    return `${source} on ${target} type ${type} (${settings.join(",")})`;
  });
}

/** The table must still name the disk when the directory is another. A source need not be a path, though. */
function fullSource(fs: FileCalls, source: string): string {
  return orNothing(() => (fs.stat(source).type === "block-device" ? fs.realpath(source) : undefined)) ?? source;
}

export const mount: ShellCommand = {
  name: "mount",
  topic: "files",
  usage: `mount [-r] [-t TYPE] [-o OPTION,...] [SOURCE] DIRECTORY
mount [-L]`,
  description: `Mount a file system on a directory, or list what is mounted.
The directory must exist, and only the superuser may mount. SOURCE is a disk or
partition; a type that needs none, such as imfs, goes without. Unlike in RTEMS,
the type of a disk's volume is detected when -t is left out.

The options are ro and rw; codepage=N and timezone=ZONE for FAT (msdos, dosfs);
size=BYTES and nodes=N for imfs. After a chroot the list has only what is inside
the new root, and no sources.

Where the kernel has a network, these types take a server as SOURCE:
  tftp  HOST[:PORT]
  ftp   [USER[:PASSWORD]@]HOST[:PORT], with %XX for any byte of the first two
  nfs   HOST:/EXPORT, with the options port=N and mountport=N
Without a SOURCE, tftp and ftp take the host from each path: DIR/HOST/FILE.
A server has timeout=SECONDS to answer, 10 by default, and the kernel waits.`,
  options: {
    L: "List the types of file system",
    o: ["OPTIONS", "Options of the file system, separated by commas"],
    r: "Mount only for reading",
    t: ["TYPE", "The type of file system"],
  },
  operands: [0, 2],
  async run(context) {
    const { kernel, fs, options, operands, stdout } = context;
    if (options.has("L")) {
      if (operands.length > 0) throw invalidSetting("-L lists the types, and mounts nothing");
      return stdout.print(`File systems: ${kernel.mounts.types().join(" ")}`);
    }
    const [target, source] = operands.toReversed();
    if (target === undefined && options.list.length === 0) return stdout.printLines(mountLines(context));
    if (target === undefined) throw invalidSetting("the directory is missing");
    if (source === undefined && !options.has("t"))
      throw invalidSetting("name a disk and a directory, or a type with -t");
    const hasPassword = (word = ""): boolean => !word.startsWith("/") && withoutPassword(word) !== word;
    if (hasPassword(target)) throw invalidSetting("the directory must come last, after the server");
    if (hasPassword(source) && !options.has("t")) throw invalidSetting("a server needs its type: add -t ftp");
    const words = options.list.flatMap(({ letter, value }) => (letter === "o" ? value.split(",") : []));
    const settings = words.filter((word) => !["", "ro", "rw"].includes(word)).map((word) => word.split(/=(.*)/s));
    fs.mount({
      type: options.value("t") ?? "auto",
      source: source && fullSource(fs, source),
      target,
      readOnly: options.has("r") || words.includes("ro"),
      options: Object.fromEntries(settings.map(([name, value = ""]) => [name, value])),
    });
  },
};
