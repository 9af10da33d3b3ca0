import type { FileCalls } from "../../../kernel/files/file-calls.js";
import type { DeviceName } from "../../../kernel/io/io-manager.js";
import type { ShellCommand } from "../../command.js";
import { orNothing } from "../../or-nothing.js";
import { ruledTable } from "./columns.js";

function reaches(fs: FileCalls, { path, major, minor }: DeviceName): boolean {
  const device = orNothing(() => fs.stat(path).device);
  return device?.major === major && device.minor === minor;
}

export const dname: ShellCommand = {
  name: "dname",
  topic: "rtems",
  usage: "dname",
  description: `List the names that drivers have registered, with their device numbers.
A name that is out of the user's reach, as after a chroot, is left out.`,
  options: {},
  operands: [0, 0],
  run({ kernel, fs, stdout }) {
    const names = kernel.io.names().filter((name) => reaches(fs, name));
    const rows = names.map(({ major, minor, type, path }) => [`${major}:${minor}`, type.replace("-device", ""), path]);
    return stdout.printLines(ruledTable(["Major:Minor", "Type", "Name"], rows));
  },
};
