import { invalidSetting } from "../../../base/error.js";
import type { ShellCommand } from "../../command.js";
import { parseNumber } from "../../options.js";

export const sleep: ShellCommand = {
  name: "sleep",
  topic: "misc",
  usage: "sleep SECONDS [NANOSECONDS]",
  description: `Wait for a time, or until Ctrl-C.
SECONDS may have a fraction, such as 0.25. NANOSECONDS is below 1000000000.
Whole numbers are written as in C, so a leading 0 means octal.`,
  options: {},
  operands: [1, 2],
  async run(context) {
    const [seconds = "", nanoseconds = "0"] = context.operands;
    if (!/^(0x[\da-f]+|\d*\.?\d+)$/i.test(seconds))
      throw invalidSetting(`"${seconds}" is not a number of seconds, such as 10 or 0.25`);
    const whole = seconds.includes(".") ? Number(seconds) : parseNumber(seconds, "a number of seconds");
    const milliseconds = whole * 1000 + parseNumber(nanoseconds, "a number of nanoseconds", 999_999_999) / 1e6;
    await context.checkpoint();
    // An interrupt reaches only a task that waits, so there must be no gap between looking for one and waiting.
    context.signal.throwIfAborted();
    await context.task.sleep(milliseconds);
  },
};
