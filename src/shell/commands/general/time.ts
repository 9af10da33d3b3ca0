import type { ShellCommand } from "../../command.js";

export const time: ShellCommand = {
  name: "time",
  topic: "misc",
  usage: "time COMMAND [ARGUMENT...]",
  description: `Run a command, and print how many seconds it took.
The line goes to the standard error, and the status is the command's. In a
pipeline only the one command is timed.`,
  options: {},
  optionsFirst: true,
  operands: [1],
  wraps: true,
  async run(context) {
    const { clock } = context.kernel;
    const start = clock.monotonic();
    const status = await context.run(context.operands);
    await context.stderr.print(`time: ${((clock.monotonic() - start) / 1000).toFixed(9)} seconds`);
    return status;
  },
};
