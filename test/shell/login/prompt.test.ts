import { describe, expect, test } from "vitest";
import { type LoginCheck, logIn } from "../../../src/shell/login/prompt.js";
import { bootWithAccounts, PASSWD } from "../../support/accounts.js";

const ROOT = { uid: 0, gid: 0, euid: 0, egid: 0, groups: [] };
const RTEMS = { uid: 1, gid: 1, euid: 1, egid: 1, groups: [50] };

/** The result is who has logged in, and what they see at `/`. */
function start(check: true | LoginCheck = true) {
  const board = bootWithAccounts();
  board.fs.mkdir("/jail/inside", { recursive: true });
  board.fs.writeFile(
    "/etc/passwd",
    `${PASSWD}locked:*:3:3:::\nann:pw:4:4::/jail:\nlost:pw:5:5::/gone:\nbad:pw:x:0:::\n`,
  );
  let outcome: unknown;
  board.shell.add({
    name: "login",
    async run({ shell, task, descriptors, fs }) {
      const admitted = await logIn(shell, task, descriptors, check);
      outcome = admitted && {
        identity: fs.identity(),
        terminalOwner: fs.fstat(descriptors[0]).uid,
        names: fs.readdir(".").map(({ name }) => name),
      };
    },
  });
  const session = board.runAtTerminal("login");
  return { ...board, ...session, result: session.result.then(() => outcome) };
}

async function expectRefusal(check: true | LoginCheck, user: string, password: string) {
  const { type, kernel, shown, task, fs, terminal } = start(check);
  await type(`${user}\n`, `${password}\n`);
  await kernel.elapse(1999);
  expect(shown().replace(`${user}\n`, "")).toBe("login: Password: \n");
  await kernel.elapse(1);
  expect(shown().replace(`${user}\n`, "")).toBe("login: Password: \nLogin incorrect\n\nlogin: ");
  expect([task.fs.identity(), fs.stat(terminal.path).uid]).toEqual([ROOT, 0]);
}

describe("the default check", () => {
  test("gives the user their IDs, groups and terminal, and does not show the password", async () => {
    const { type, result, shown } = start();
    await type("\n", " rtems \n", "secret\n");
    expect(await result).toMatchObject({ identity: RTEMS, terminalOwner: 1 });
    expect(shown()).not.toContain("secret");
  });

  test("makes the user's directory their root", async () => {
    const { type, result } = start();
    await type("ann\n", "pw\n");
    expect(await result).toMatchObject({ names: ["inside"] });
  });

  test.each([
    ["a wrong password", "rtems", "wrong"],
    ["a locked account", "locked", "*"],
    ["an unknown account", "eve", "secret"],
    ["a malformed account", "bad", "pw"],
    ["a missing directory", "lost", "pw"],
  ])("refuses %s with the same words and delay", (_, user, password) => expectRefusal(true, user, password));
});

describe("the prompt", () => {
  test.each([
    ["secret", true],
    ["wrong", false],
  ])("gives a third attempt, and no fourth: %s", async (last, admitted) => {
    const { type, kernel, result } = start();
    for (const password of ["a", "b", last]) {
      await type("rtems\n", `${password}\n`);
      await kernel.elapse(2000);
    }
    expect(Boolean(await result)).toBe(admitted);
  });

  test.each(["end", "remove", "interrupt"])("admits nobody, not even without a password, after %s", async (event) => {
    const { type, terminal, result } = start();
    await type("root\n");
    if (event === "interrupt") terminal.type("\x03");
    else terminal[event]();
    expect(await result).toBe(false);
  });

  test("reads from a file too, and leaves what follows the password", async () => {
    const { kernel, shell, fs, text } = bootWithAccounts();
    fs.writeFile("/in", "rtems\r\nsecret\r\nid\n");
    const [input, output] = [fs.open("/in"), fs.open("/out", "w")];
    expect(await kernel.run((task) => logIn(shell, task, [input, output, output], true))).toBe(true);
    expect([text("/out"), fs.read(input, new Uint8Array(9))]).toEqual(["login: Password: \n", 3]);
  });
});

describe("a check of one's own", () => {
  test.each([
    ["rtems", RTEMS],
    ["stranger", ROOT],
  ])("admits %s as the account of that name, if there is one", async (user, identity) => {
    const { type, result } = start(async (name, password) => password === `${name}!`);
    await type(`${user}\n`, `${user}!\n`);
    expect(await result).toMatchObject({ identity });
  });

  test("refuses by throwing, by rejecting, or by any answer but true", async () => {
    const throwing = () => {
      throw new Error("no");
    };
    for (const check of [throwing, async () => throwing(), () => "yes" as never])
      await expectRefusal(check, "root", "");
  });

  test("cannot turn a malformed account into the superuser", () => expectRefusal(() => true, "bad", "pw"));

  test("nor one that is removed meanwhile", async () => {
    const { type, fs, kernel, shown } = start(() => fs.unlink("/etc/passwd") === undefined);
    await type("rtems\n", "\n");
    await kernel.elapse(2000);
    expect(shown()).toContain("Login incorrect");
  });

  test("is told when the session has gone", async () => {
    const signals: AbortSignal[] = [];
    const { type, task } = start((_user, _password, signal) => new Promise(() => signals.push(signal)));
    await type("root\n", "\n");
    expect(signals[0].aborted).toBe(false);
    task.delete();
    expect(signals[0].aborted).toBe(true);
  });
});
