import { describe, expect, test } from "vitest";
import { bootWithAccounts } from "../../../support/accounts.js";

describe("date and rtc", () => {
  test("date prints and sets the time of day, which runs on", async () => {
    const { output, kernel } = bootWithAccounts();
    await kernel.elapse(9000);
    expect(await output("date; date 2008-02-29 06:45:32")).toBe("Fri Jan  1 00:00:09 1988\n");
    await kernel.elapse(3000);
    expect(await output("date")).toBe("Fri Feb 29 06:45:35 2008\n");
  });

  test.each([
    ["rtc 2008-2-9", "2008-02-09 00:00:00 00\nSat Feb  9 00:00:00 2008\n"],
    ["rtc 2008-02-29 6:45:32 7", "2008-02-29 06:45:32 07\nFri Feb 29 06:45:32 2008\n"],
    ["date 2008-02-29 06:45:32", "1988-01-01 00:00:00 00\nFri Feb 29 06:45:32 2008\n"],
    ["date 2008-02-29 06:45:32; rtc -w", "2008-02-29 06:45:32 00\nFri Feb 29 06:45:32 2008\n"],
    ["date 2008-02-29 06:45:32; rtc -s", "1988-01-01 00:00:00 00\nFri Jan  1 00:00:00 1988\n"],
  ])("after %s the two clocks show %j", async (commands, expected) => {
    expect(await bootWithAccounts().output(`${commands}; rtc; date`)).toBe(expected);
  });

  test("both speak the kernel's time zone", async () => {
    const { output, kernel } = bootWithAccounts({ timezone: "Europe/Berlin" });
    expect(await output("date; rtc 2024-07-01 12:00:00; rtc")).toBe(
      "Fri Jan  1 01:00:00 1988\n2024-07-01 12:00:00 00\n",
    );
    expect(kernel.now()).toBe(Date.UTC(2024, 6, 1, 10));
  });

  test.each([
    ["date 2007-02-29 00:00:00", "there is no day 2007-02-29"],
    ["date 2008-13-01 00:00:00", "there is no day"],
    ["date 2008-01-01 24:00:00", "there is no time 24:00:00"],
    ["date 2024-03-31 02:30:00", "skip it"],
    ["date 0088-01-01 00:00:00", "before 1970"],
    ["date 01/02/2008 00:00:00", "is not a date"],
    ["date 2008-01-01 noon", "is not a time"],
    ["date 2008-01-01", "a date and a time"],
    ["rtc 2008-04-31", "there is no day"],
    ["rtc 2008-01-01 00:00:00 100", "ticks from 0 to 99"],
    ["rtc -s -w", "only one of"],
    ["rtc -w 2008-01-01", "only one of"],
  ])("%s is refused, and sets nothing", async (command, cause) => {
    expect(await bootWithAccounts({ timezone: "Europe/Berlin" }).run(`${command} || rtc; date`)).toMatchObject({
      stdout: "1988-01-01 01:00:00 00\nFri Jan  1 01:00:00 1988\n",
      stderr: expect.stringContaining(cause),
    });
  });

  test.each(["date 2008-01-01 00:00:00", "rtc 2008-01-01", "rtc -s", "rtc -w"])(
    "%s is the superuser's",
    async (command) => {
      expect(await bootWithAccounts().run(`${command} || rtc; date`, { user: "rtems" })).toMatchObject({
        stdout: "1988-01-01 00:00:00 00\nFri Jan  1 00:00:00 1988\n",
        stderr: expect.stringContaining("only the superuser may set the clock"),
      });
    },
  );
});

describe("sleep and time", () => {
  test.each([
    ["10", "10.000000000"],
    ["0 5000000", "0.005000000"],
    [".25", "0.250000000"],
    ["0x10 1", "16.000000001"],
    ["0", "0.000000000"],
  ])("sleep %s takes %s seconds", async (words, seconds) => {
    const { run, kernel } = bootWithAccounts();
    const running = run(`time sleep ${words}`);
    await kernel.elapse(20_000);
    expect(await running).toMatchObject({ status: 0, stdout: "", stderr: `time: ${seconds} seconds\n` });
  });

  test.each(["", "-1", "soon", "1s", "1 1000000000", "1 2 3"])("sleep %s is refused", async (words) => {
    expect(await bootWithAccounts().run(`sleep ${words}`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("usage: sleep"),
    });
  });

  test("Ctrl-C ends a sleep", async () => {
    const { run, kernel } = bootWithAccounts();
    const stop = new AbortController();
    const running = run("sleep 1000; echo on", { signal: stop.signal });
    await kernel.elapse(1);
    stop.abort();
    expect(await running).toMatchObject({ status: 130, stdout: "" });
  });

  test("time passes on options, output and status, and is not misled by setting the date", async () => {
    expect(await bootWithAccounts().run("time echo -n a; time date 2008-01-01 00:00:00; time false")).toMatchObject({
      status: 1,
      stdout: "a",
      stderr: "time: 0.000000000 seconds\n".repeat(3),
    });
  });
});

test.each(["sleep 1000", "sleep 1000 | cat"])("an abort stops `%s`, however soon it comes", async (line) => {
  const { shell } = bootWithAccounts();
  for (let delay = 0; delay < 40; delay++) {
    const controller = new AbortController();
    const running = shell.run(line, { signal: controller.signal });
    for (let turn = 0; turn < delay; turn++) await undefined;
    controller.abort();
    expect((await running).status).toBe(130);
  }
});
