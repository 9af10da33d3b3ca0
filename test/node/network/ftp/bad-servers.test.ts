import { expect, onTestFinished, test } from "vitest";
import { maskingPasswords } from "../../../../src/base/text.js";
import { addLinks, parseListing } from "../../../../src/node/network/ftp/listing.js";
import { hostNetwork } from "../../../../src/node/network/index.js";
import { freePort, startFake } from "../../../support/servers/fake.js";
import { bootShell } from "../../../support/shell.js";
import { failureOf } from "../samples.js";

const line = (name: string, type = "-") => `${type}rwxr-xr-x 1 a a 10 Jan 01 2020 ${name}\r\n`;

/** It has the file `a` of ten bytes. A reply is its text, or a transfer: its data, and then its last words. `inTurn` lists replies. */
function scripted(replies = {}) {
  const usual = {
    greeting: "220 hello",
    ...{ USER: "331 go on", PASS: "230 in", TYPE: "200 ok", PWD: '257 "/"', MDTM: "550 no", DELE: "250 gone" },
    ...{ "CWD /": "250 ok", CWD: "550 no", "SIZE /a": "213 10", SIZE: "550 no", QUIT: "221 bye" },
    ...{ LIST: [line("a"), "226 done"], RETR: ["0123456789", "226 done"], STOR: ["", "226 done"] },
  };
  const fake = startFake(
    ({ net, listen, note }, replies) =>
      listen(
        net.createServer((socket) => {
          let data;
          const say = (text) => (text === "hang up" ? socket.destroy() : text && socket.write(`${text}\r\n`));
          say(replies.greeting);
          socket.on("data", async (bytes) => {
            const command = `${bytes}`.slice(0, -2);
            note(command);
            const given = replies[command] ?? replies[command.split(" ")[0]] ?? "500 what";
            const reply = given.inTurn?.shift() ?? given;
            if (command === "PASV" && !replies.PASV) {
              const server = net.createServer();
              data = new Promise((resolve) => server.once("connection", resolve));
              const port = await listen(server);
              // Nothing listens at this address.
              say(`227 at (127,0,0,2,${port >> 8},${port & 255})`);
            } else if (typeof reply === "string") say(reply);
            else {
              say("150 starting");
              const connection = (await data).resume().on("close", () => say(reply[1]));
              if (!command.startsWith("STOR")) connection.end(reply[0]);
            }
          });
        }),
      ),
    { ...usual, ...replies },
  );
  onTestFinished(fake.stop);
  const rig = bootShell({ network: hostNetwork() });
  rig.fs.mkdir("/f");
  const source = `me:secret@127.0.0.1:${fake.port}`;
  const mount = () => rig.fs.mount({ type: "ftp", source, target: "/f", options: { timeout: "1" } });
  return { ...rig, mount, notes: fake.notes };
}

test("data connections go to the server's own address, whatever it names", () => {
  const { mount, text } = scripted();
  mount();
  expect(text("/f/a")).toBe("0123456789");
});

test("an absent server fails the mount", async () => {
  const { run } = bootShell({ network: hostNetwork() });
  expect((await run(`mkdir /f; mount -t ftp 127.0.0.1:${freePort()} /f`)).stderr).toMatch(/connection refused/i);
});

test.each([
  [{ greeting: "" }, /^ETIMEDOUT .*within 1 s/],
  [{ greeting: "SSH-2.0-OpenSSH" }, /^ETIMEDOUT/],
  [{ greeting: "x".repeat(100_000) }, /^EPROTO|^ETIMEDOUT/],
  [{ greeting: "421 too many users" }, /^ECONNRESET .*too many users/],
  [{ USER: "hang up" }, /^ECONNRESET/],
  [{ PASS: "530 secret is wrong\x1b[2J" }, /^EACCES .*530 \*\*\* is wrong\\u001b/],
  [{ PWD: "257 nowhere" }, /^EPROTO/],
  [{ TYPE: "350 more" }, /^EPROTO/],
])("mount %# fails", (replies, failure) => {
  expect(failureOf(scripted(replies).mount)).toMatch(failure);
});

test.each([
  [{ RETR: ["01234", "226 done"] }, /^EIO .*ended after 5/],
  [{ RETR: ["0123456789ab", "226 done"] }, /^EIO .*goes on/],
  [{ RETR: ["0123456789", "451 disk failed"] }, /^EIO .*disk failed/],
  [{ RETR: ["0123456789", ""] }, /^ETIMEDOUT/],
  [{ RETR: ["0123456789", "hang up"] }, /^ECONNRESET/],
  [{ RETR: "226 done" }, /^ETIMEDOUT/],
  [{ RETR: "150 soon" }, /^ETIMEDOUT/],
  [{ RETR: "550 Permission denied" }, /^EACCES/],
  [{ PASV: "227 somewhere" }, /^EPROTO/],
  [{ EPSV: "229 (|||99999|)" }, /^EPROTO/],
])("read %# is never whole", (replies, failure) => {
  const { mount, fs } = scripted(replies);
  mount();
  expect(failureOf(() => fs.readFile("/f/a"))).toMatch(failure);
});

test("an upload that the server does not confirm fails, and its file is removed", async () => {
  const { mount, run, notes } = scripted({ STOR: ["", "552 quota"] });
  mount();
  expect(await run("echo x > /f/new")).toMatchObject({ status: 1, stderr: expect.stringMatching(/^.*552 quota"\n$/) });
  expect(notes()).toContain("DELE /new");
});

test("a line break in a name or an account is never sent", () => {
  const { mount, fs, notes } = scripted();
  mount();
  for (const name of ["/f/x\r\nDELE a", "/f/x\nDELE a", "/f/x\rDELE a"]) {
    for (const action of [
      () => fs.readFile(name),
      () => fs.writeFile(name, ""),
      () => fs.rename("/f/a", name),
      () => fs.mkdir(name),
    ])
      expect(failureOf(action)).toMatch(/^EINVAL/);
  }
  fs.mkdir("/g");
  for (const source of ["me%0d%0aDELE a:x@127.0.0.1", "me:x\nDELE a@127.0.0.1"])
    expect(failureOf(() => fs.mount({ type: "ftp", source, target: "/g" }))).toMatch(/^EINVAL .*line break/);
  expect(notes().join()).not.toContain("DELE");
});

test("a listed name cannot lead a copy out of its target", async () => {
  const { mount, run, fs } = scripted({
    LIST: [
      ["a", "../escaped", "/absolute", "x/../../deep"].map((name) => line(name)).join("") + line("..", "d"),
      "226 done",
    ],
  });
  mount();
  const before = fs.readdir("/").map(({ name }) => name);
  expect((await run("mkdir /to; cp -r /f /to/tree")).status).toBe(1);
  const names = (path) => fs.readdir(path).map(({ name }) => name);
  expect([names("/").sort(), names("/to"), names("/to/tree")]).toEqual([[...before, "to"].sort(), ["tree"], ["a"]]);
});

test("a listing with a line that cannot be read is not taken for whole", () => {
  const { mount, fs, text } = scripted({ LIST: [`total 1\r\n${line("a")}gibberish\r\n`, "226 done"] });
  mount();
  expect([failureOf(() => fs.readdir("/f")), text("/f/a")]).toEqual([
    expect.stringMatching(/^EPROTO .*1 of the lines/),
    "0123456789",
  ]);
});

test("a server that takes `-a` for a name does not seem empty", () => {
  const { mount, fs } = scripted({ "LIST -a": ["", "226 done"] });
  mount();
  expect(fs.readdir("/f").map(({ name }) => name)).toEqual(["a"]);
});

test("two names that come out alike are not taken for one file", () => {
  const { mount, fs } = scripted({ LIST: [line("a?") + line("a?"), "226 done"] });
  mount();
  expect(failureOf(() => fs.readdir("/f"))).toMatch(/^EPROTO .*1 of the lines/);
});

test("files that MLSD lists are there when LIST is refused", () => {
  const { mount, fs } = scripted({
    FEAT: "211-these\r\n MLST type;\r\n211 end",
    MLSD: ["type=file;size=10; a\r\n", "226 done"],
    LIST: "502 no",
  });
  mount();
  expect(fs.readdir("/f").map(({ name }) => name)).toEqual(["a"]);
});

test("listings of three kinds give types, sizes and times", () => {
  const lines = [
    "-rw-r--r-- 1 a b 5 Dec 30 10:00 last year",
    "lrwxrwxrwx 1 a b 1 Jan 02 10:00 link -> x",
    "01-02-20  03:04PM       <DIR>          windows",
    "type=cdir; /here",
    "type=file;modify=20200102030405; no size",
    "type=file;size=7; a/b",
  ];
  const { entries, unreadableCount } = parseListing(lines.join("\r\n"), Date.UTC(2026, 0, 5));
  expect([Object.fromEntries(entries), unreadableCount]).toMatchObject([
    {
      "last year": { type: "file", size: 5, mode: 0o644, modified: Date.UTC(2025, 11, 30, 10) },
      link: { type: "symlink", target: "x", modified: Date.UTC(2026, 0, 2, 10) },
      windows: { type: "directory" },
      "no size": { size: undefined, modified: Date.UTC(2020, 0, 2, 3, 4, 5) },
    },
    1,
  ]);
});

test.each([
  [["a -> b -> x", "l"], ["a", "-"], { a: "file", "a -> b": "x" }],
  [["a -> b -> x", "l"], ["a", "d"], { a: "directory", "a -> b": "x" }],
  [["a -> b -> x", "l"], ["a -> y", "l"], { a: "y", "a -> b": "x" }],
  [["a -> b -> x", "l"], ["a -> b", "-"], { a: "b -> x", "a -> b": "file" }],
])("the lines %j and %j are told apart by MLSD's names", (one, other, expected) => {
  for (const lines of [
    [one, other],
    [other, one],
  ]) {
    const kind = (name) => (expected[name] === "file" ? "file" : "dir");
    const exact = parseListing(
      Object.keys(expected)
        .map((name) => `type=${kind(name)}; ${name}\r\n`)
        .join(""),
      0,
    );
    addLinks(exact, parseListing(lines.map(([name, type]) => line(name, type)).join(""), 0));
    expect(Object.fromEntries([...exact.entries].map(([name, facts]) => [name, facts.target ?? facts.type]))).toEqual(
      expected,
    );
  }
});

test.each([
  [["hang up"], [/the upload may be left on the server as part-/]],
  [
    ["550 exists", "250 ok", "hang up"],
    [/the old a may be left on the server as part-/, /the upload may be left/],
  ],
])("a replacement whose renames are answered %j names what it leaves", (inTurn, messages) => {
  const { mount, fs, notes } = scripted({ RNFR: "350 go on", RNTO: { inTurn } });
  mount();
  const failure = failureOf(() => fs.writeFile("/f/a", "new"));
  for (const message of messages) expect(failure).toMatch(message);
  expect(new Set(failure.match(/part-\w+/g))).toEqual(
    new Set(
      notes()
        .join()
        .match(/part-\w+/g),
    ),
  );
});

test.each(["open sesame", " sesame", "sesame: 1 @ 2", "12 sesame"])(
  "the password %j is not shown in a path",
  async (password) => {
    const { run } = bootShell({ network: hostNetwork() });
    const top = `me:${password}@127.0.0.1:${freePort()}`;
    await run("mkdir /f; mount -t ftp /f");
    for (const words of [
      `cat "/f/${top}/a"`,
      `cd /f; cd "${top}"`,
      `"/f/${top}/a"`,
      `cp /none "/f/${top}/a"`,
      `mv "/f/${top}/a" /b`,
    ]) {
      const { stderr } = await run(words);
      expect(stderr, words).not.toBe("");
      expect(stderr, words).not.toContain("sesame");
    }
  },
);

test("a sentence with an address in it is not taken for a password", () => {
  for (const text of ['/f/a: host:21 answered "530 ask root@host"', '/f/host:21: answered "530 ask root@host"'])
    expect(maskingPasswords(text)).toBe(text);
});
