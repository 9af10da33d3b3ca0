import { describe, expect, test } from "vitest";
import { bootWithAccounts } from "../../../support/accounts.js";
import { bootShell } from "../../../support/shell.js";

test.each([
  ["echo a b c", "a b c\n"],
  ["echo", "\n"],
  ["echo -n a b", "a b"],
  ["echo -e -n a", "-n a\n"],
  ["echo -n -e", "-e"],
  ["echo -x --help", "-x --help\n"],
  [String.raw`echo '\b\f\n\r\t\v\\n'`, "\b\f\n\r\t\v\\n\n"],
  [String.raw`echo 'é\cb' c`, "é"],
  [String.raw`echo '\q\101' 'a\'`, "\\q\\101 a\\\n"],
  ["false || echo a; true && echo b", "a\nb\n"],
  ["id", "uid=0(root),gid=0(root),euid=0(root),egid=0(root)\n"],
  ["setenv BASEPATH /mnt/hda1; getenv BASEPATH; echo $BASEPATH", "/mnt/hda1\n/mnt/hda1\n"],
  ["setenv A 1; setenv A; getenv A", "\n"],
  ["setenv B -x  y; setenv A 1; setenv C; unsetenv C; unsetenv D; env", "A=1\nB=-x y\n"],
])("%s prints %j", async (commands, expected) => {
  expect(await bootWithAccounts().output(commands)).toBe(expected);
});

test("echo's octal escapes are bytes", async () => {
  const { bytes } = await bootWithAccounts().run(String.raw`echo -n '\0\0377\01011\08'`);
  expect([...bytes]).toEqual([0, 255, 65, 49, 0, 56]);
});

test("id and whoami name an ordinary user", async () => {
  expect(await bootWithAccounts().output("id; whoami", { user: "rtems" })).toBe(
    "uid=1(rtems),gid=1(rtems),euid=1(rtems),egid=1(rtems)\nrtems\n",
  );
});

test.each([
  ["getenv NONE", "getenv: NONE: no such variable"],
  ["getenv", "an argument is missing"],
  ["setenv A=1", "is not a variable's name"],
  ["unsetenv ''", "is not a variable's name"],
  ["exit now", '"now" is not a status'],
  ["exit 256", "too large"],
  ["logoff now", "one argument too many"],
])("%s fails, and the shell lives on", async (command, cause) => {
  expect(await bootWithAccounts().run(`${command}; echo $?`)).toMatchObject({
    stdout: "1\n",
    stderr: expect.stringContaining(cause),
  });
});

test("tty names the terminal, and fails without one", async () => {
  const { run, output } = bootWithAccounts();
  expect(await output("tty < /dev/console")).toBe("/dev/console\n");
  expect(await run("tty")).toMatchObject({ status: 1, stdout: "not a tty\n" });
});

describe("exit and logoff", () => {
  test.each([
    ["exit", 0],
    ["exit 7", 7],
    ["false; exit", 1],
    ["false; logoff", 0],
  ])("%s ends a run in silence, with status %i", async (commands, status) => {
    expect(await bootWithAccounts().run(`${commands}; echo on`)).toMatchObject({ status, stdout: "", stderr: "" });
  });

  test.each([
    ["exit", "Shell exiting\n"],
    ["logoff", "logoff from the system...\n"],
  ])("%s says farewell at a terminal", async (command, farewell) => {
    const { result, shown } = bootWithAccounts().runAtTerminal(`${command}; echo on`);
    expect([await result, shown()]).toEqual([0, farewell]);
  });

  test("in a script they end only that, in silence", async () => {
    const { fs, runAtTerminal } = bootWithAccounts();
    fs.writeFile("/s", "exit 3\necho on\n");
    const { result, shown } = runAtTerminal("joel /s || echo $?");
    expect([await result, shown()]).toEqual([0, "3\n"]);
  });
});

test.each(["time cat a >a", "time -- time md5 a >>a"])("`%s` is refused, as it is without time", async (line) => {
  const { run, text } = bootShell();
  expect(await run(`echo kept >a; ${line}`)).toMatchObject({ status: 1, stderr: "shell: a: it is also the output\n" });
  expect(text("/a")).toBe("kept\n");
});
