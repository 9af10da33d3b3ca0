// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the shell writes variables so

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { parse, Unfinished } from "../../src/shell/language/parser.js";
import { Pipe } from "../../src/vfs/pipe.js";
import { needs, runProgram } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { bootShell } from "../support/shell.js";

const COMMANDS = [
  { name: "args", run: ({ stdout, operands }) => stdout.write(`${operands.map((word) => `<${word}>`).join("")}\n`) },
  { name: "ends", run: ({ operands }) => Number(operands[0]) },
  { name: "moan", run: (context) => context.complain(context.operands[0]) },
  { name: "nap", run: ({ task }) => task.sleep(1000) },
  { name: "throws", run: () => JSON.parse("{") },
  {
    name: "copy",
    async run({ stdin, stdout }) {
      for await (const piece of stdin.pieces()) await stdout.write(piece);
    },
  },
  {
    name: "flood",
    async run({ stdout, operands: [count = Number.POSITIVE_INFINITY] }) {
      for (let done = 0; done < count; done++) await stdout.write(new Uint8Array(50_000).fill(10));
    },
  },
  { name: "first", run: async ({ stdin, stdout }) => stdout.print(`[${await stdin.readLine()}]`) },
  {
    name: "opts",
    usage: "opts [-ab] [-n N] WORD",
    options: { a: "All", b: "Both", n: ["N", "How many"] },
    operands: [1, 2],
    run: ({ stdout, options, operands }) =>
      stdout.print(`${options.list.map(({ letter, value }) => letter + value)} ${operands}`),
  },
];

function boot(kernelOptions = {}, shellOptions = {}) {
  return bootShell(kernelOptions, { commands: COMMANDS, ...shellOptions });
}

/** Whether nothing is left of the commands that ran. */
function expectTidy({ kernel, fs }) {
  expect(kernel.objects.list("task").map(({ name }) => name)).toEqual([]);
  expect(Array.from({ length: 8 }, () => fs.open("/dev/null"))).toEqual([3, 4, 5, 6, 7, 8, 9, 10]);
}

describe("words", () => {
  test("quoting, variables and wildcards give the arguments that a POSIX shell gives", needs("dash"), async () => {
    const { fs, output } = boot();
    const folder = scratchFolder();
    fs.mkdir("/w");
    for (const name of ["a", "ab", "B", ".a", "a b", "*"]) {
      fs.writeFile(`/w/${name}`, "");
      writeFileSync(join(folder, name), "");
    }
    fs.chdir("/w");
    const atoms = [
      "a",
      "b",
      "B",
      " ",
      " ",
      "*",
      "?",
      "[ab]",
      "[!a]",
      "\\*",
      "\\ ",
      "\\\\",
      "\\\n",
      "a#",
      "=",
      "é",
      "''",
      '""',
    ];
    const quoted = [
      "'a *'",
      "'$S\\'",
      '"$S"',
      '"\\$S\\a\\""',
      "${S}",
      "${E}",
      '"$E"',
      "${W}",
      '"$W"',
      '"a\nb"',
      "$# ",
      '"$@"',
    ];
    const line = fc
      .array(fc.constantFrom(...atoms, ...quoted), { maxLength: 6 })
      .map((parts) => `args ${parts.join("")}`);
    const script = `S=' a  b '; W='a*'\n${fc.sample(line, { seed: 7, numRuns: 1500 }).join(" \n")} \n`;
    const prelude = `args() { for word; do printf '<%s>' "$word"; done; echo; }\n`;
    const { stdout } = runProgram("dash", [], { cwd: folder, input: prelude + script });
    expect((await output(script)).split("\n")).toEqual(stdout.split("\n"));
  });

  test("wildcards cross directories, ignore case only on FAT, and never make an option", async () => {
    const { kernel, fs, output } = boot({ ramDisks: [{ name: "/dev/rda", sectorCount: 2048 }] });
    kernel.volumes.format("/dev/rda");
    for (const folder of ["/d/one", "/d/two", "/d/fat"]) fs.mkdir(folder, { recursive: true });
    fs.mount({ type: "dosfs", source: "/dev/rda", target: "/d/fat" });
    for (const path of ["one/x.txt", "two/Y.TXT", "fat/Z.TXT", "-rf"]) fs.writeFile(`/d/${path}`, "");
    fs.chdir("/d");
    expect(await output("args */*.txt; args /d/t*/; args */x.txt; args -*; args no*")).toBe(
      "<fat/Z.TXT><one/x.txt>\n</d/two/>\n<one/x.txt>\n<./-rf>\n<no*>\n",
    );
  });

  test("variables are the kernel's, and their text is never read as syntax", async () => {
    const { kernel, output } = boot();
    kernel.variables.set("X", "a;b|'c' >d");
    expect(await output('args $X; Y="$X"=1 Z=2 # no comment;')).toBe("<a;b|'c'><>d>\n");
    expect(await output('args "$Y" $Z')).toBe("<a;b|'c' >d=1><2>\n");
  });

  test.each([
    ["args 'a", "a ' is not closed", true],
    ['args "a', 'a " is not closed', true],
    ["args a |", "a command must follow `|`", true],
    ["args a &&\n", "a command must follow `&&`", true],
    ["args a\\", "nothing follows", true],
    ["| args", "missing before `|`", false],
    ["args;; args", "missing before `;`", false],
    ["args a &", "background", false],
    ["args >", "a file must follow", false],
    ["args 3>x", "only the streams", false],
    ["args >&x", "0, 1 or 2", false],
    ["copy <<END", "here-documents", false],
    ["args $(args)", "cannot be substituted", false],
    ["args `args`", "cannot be substituted", false],
    ["args ${A:-b}", "only a variable's name", false],
  ])("%j is refused, and nothing before it runs", async (text, message, unfinished) => {
    expect(await boot().run(`args first\n${text}`)).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringContaining(message),
    });
    expect(() => parse(text)).toThrow(expect.toSatisfy((error) => error instanceof Unfinished === unfinished));
  });
});

describe("statements", () => {
  test("&& and || go by the status, which $? has", async () => {
    const { run } = boot();
    const { stdout } = await run("ends 3 && args no || args $?; ends 0 || args no && args $?; ends 256; args $?");
    expect(stdout).toBe("<3>\n<0>\n<1>\n");
  });

  test("by default the first failure that nothing catches ends the run", async () => {
    const { shell } = boot();
    expect(await shell.run("ends 4 || args caught; ends 5; args no")).toMatchObject({
      status: 5,
      stdout: "<caught>\n",
    });
  });

  test("an unknown command, a bad option and a fault print a line, and the shell goes on", async () => {
    const { stdout, stderr } = await boot().run(
      "me; args $?; opts -z; args $?; throws; args $?; X=1 args; moan '\x1b'",
    );
    expect(stdout).toBe("<127>\n<1>\n<1>\n");
    expect(stderr.split("\n")).toEqual([
      "shell:me command not found",
      "opts: there is no option -z",
      "usage: opts [-ab] [-n N] WORD",
      expect.stringMatching(/^throws: .*JSON/),
      expect.stringContaining("for one command alone"),
      "moan: \\u001b",
      "",
    ]);
  });

  test("options are parsed as getopt does, in any place", async () => {
    const { output, run } = boot();
    expect(await output("opts -abn5 x -n -a -- -b; opts -")).toBe("a,b,n5,n-a x,-b\n -\n");
    expect(await output("opts --help")).toContain("  -n N  How many");
    expect((await run("opts; opts 1 2 3; opts x -n")).stderr).toMatch(/missing.*"3" is one.*-n needs a value/s);
  });

  test("the statement lies on the task's stack, and one too long for it is an error", async () => {
    const { shell, output, run } = boot({}, { stackBytes: 1024 });
    shell.add({
      name: "peek",
      run: ({ task: { stack, memory }, stdout }) => stdout.write(memory.read(stack.pointer, 9)),
    });
    expect(await output("args; peek 'a'")).toBe("\npeek 'a'\0");
    expect(await run(`args ${"x".repeat(2000)}; args $?`)).toMatchObject({
      stdout: "<1>\n",
      stderr: expect.stringContaining("overflow"),
    });
  });
});

describe("streams", () => {
  test("redirections apply from left to right, and last for one command", async () => {
    const booted = boot();
    const { run, text } = booted;
    const result = await run(
      "args a >/f; args b >>/f; moan x 2>/e; moan y >/b 2>&1; moan z 2>&1 >/n; args c >&2; copy </f; >/f",
    );
    expect(result).toMatchObject({ stdout: "moan: z\n<a>\n<b>\n", stderr: "<c>\n" });
    expect(["/f", "/e", "/b", "/n"].map(text)).toEqual(["", "moan: x\n", "moan: y\n", ""]);
    expect(await run("args no >/a </missing")).toMatchObject({
      status: 1,
      stderr: "shell: /missing: No such file or directory\n",
    });
    expectTidy(booted);
  });

  test("a pipeline streams more than a pipe holds, and ends when its reader does", async () => {
    const booted = boot();
    expect((await booted.run("flood 20 | copy | copy")).bytes).toHaveLength(1_000_000);
    expect(await booted.output("flood | copy | first")).toBe("[]\n");
    expect(await booted.output("first; copy | copy", { input: "one\r\ntwo" })).toBe("[one]\ntwo");
    expectTidy(booted);
  });

  test("a failure anywhere in a pipeline is its status", async () => {
    expect(await boot().run("ends 7 | copy | args")).toMatchObject({ status: 7, stdout: "\n" });
  });

  test.each([[{ tasks: 3 }], [{ descriptors: 11 }]])(
    "a pipeline past the limit %j fails as a whole",
    async (limits) => {
      const booted = boot({ limits });
      expect(await booted.run("args | copy | copy | copy")).toMatchObject({
        status: 1,
        stdout: "",
        stderr: expect.stringMatching(/^shell: /),
      });
      expectTidy(booted);
    },
  );

  test.each(["nap; args no", "nap | copy || args no", "flood >/dev/null", "joel /s; args no"])(
    "Ctrl-C stops `%s`",
    async (line) => {
      const booted = boot();
      booted.fs.writeFile("/s", "nap | nap\nargs no");
      const controller = new AbortController();
      const running = booted.run(line, { signal: controller.signal });
      // A timer could fire before a `nap` has begun to wait, and then nothing would wake it. `flood` never waits.
      if (line.startsWith("flood")) await new Promise((resolve) => setTimeout(resolve, 5));
      else await booted.kernel.idle();
      controller.abort();
      expect(await running).toMatchObject({
        status: 130,
        stdout: "",
        stderr: "",
      });
      expectTidy(booted);
    },
  );

  test("a shell's task that is deleted takes its stages and files with it", async () => {
    const booted = boot();
    const running = booted.run("nap >/a | copy >/b");
    await booted.kernel.idle();
    booted.kernel.objects.named("task", "SHLL").delete();
    await running;
    expectTidy(booted);
    expect(booted.printed).toEqual([]);
  });
});

describe("scripts", () => {
  test("joel gives arguments, goes on after a failure, and has the last status", async () => {
    const { fs, run, text } = boot();
    fs.writeFile("/s", 'args $0 $# "$@"\nends 1\nargs $1\nends 9');
    expect(await run("joel /s 'a b' -v")).toMatchObject({ status: 9, stdout: "</s><2><a b><-v>\n<a><b>\n" });
    await run("joel -v -o /out /s");
    expect(text("/out")).toBe('args $0 $# "$@"\n</s><0>\nends 1\nargs $1\n\nends 9\n');
  });

  test("one that starts with #! joel is found along PATH, and runs in the task that it asks for", async () => {
    const { fs, shell, run, output } = boot();
    shell.add({
      name: "who",
      run: ({ task, stdout }) => stdout.print(`${task.name} ${task.priority} ${task.stack.available >= 9000}`),
    });
    fs.mkdir("/bin");
    fs.writeFile("/bin/s", "#! joel -t TEST -p 20 -s 9000\nwho\nargs $1", 0o755);
    fs.writeFile("/bin/plain", "who", 0o755);
    fs.writeFile("/bin/locked", "#! joel\nwho", 0o644);
    expect(await output("PATH=/no:/bin; s x; /bin/s")).toBe("TEST 20 true\n<x>\nTEST 20 true\n\n");
    expect(await run("plain")).toMatchObject({ status: 126, stderr: expect.stringContaining("#! joel") });
    expect(await run("locked")).toMatchObject({ status: 126, stderr: "shell: /bin/locked: Permission denied\n" });
  });

  test.each([
    ["a BOM and CRLF", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
    ["UTF-16", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")],
  ])("one saved with %s runs", async (_, encode) => {
    const { fs, output } = boot();
    fs.writeFile("/s", encode("#! joel\nargs é \\\n b\n"), 0o755);
    expect(await output("/s")).toBe("<é><b>\n");
  });

  test("a slip names its line, and a script that calls itself is stopped", async () => {
    const booted = boot();
    booted.fs.writeFile("/slip", "args\n\nargs 'x\n\n");
    booted.fs.writeFile("/loop", "joel /loop");
    expect((await booted.run("joel /slip")).stderr).toMatch(/^shell: \/slip:3: syntax error/);
    expect(await booted.run("joel /loop")).toMatchObject({ status: 1, stderr: expect.stringContaining("nested") });
    expectTidy(booted);
  });
});

describe("as a library", () => {
  test("commands are chosen, left out, added and aliased", async () => {
    const { shell, run } = boot({}, { without: ["joel"] });
    shell.alias("args", "say");
    expect(await run("say a; joel x")).toMatchObject({ stdout: "<a>\n", status: 127 });
    expect(() => shell.add({ name: "say", run() {} })).toThrow("already");
    expect(() => shell.add({ name: "a b", run() {} })).toThrow("cannot be typed");
    expect(() => boot({}, { only: ["nonesuch"] })).toThrow("no built-in command");
  });

  test("a command's mode decides who sees it and who runs it, under any name", async () => {
    const { shell, run } = boot();
    shell.add({ name: "drop", run: ({ fs }) => fs.setIdentity({ gid: 5, uid: 5 }) });
    shell.add({ name: "seen", mode: 0o544, run() {} });
    shell.add({ name: "hidden", aliases: ["other"], mode: 0o500, run() {} });
    shell.add({ name: "group", mode: 0o050, gid: 5, run() {} });
    const { stdout } = await run("hidden; args $?; drop; seen; args $?; other; args $?; group; args $?");
    expect(stdout).toBe("<0>\n<126>\n<127>\n<0>\n");
  });
});

describe("slips that would cost data", () => {
  test.each(["cat a >a", "copy <a >b", "cat a | copy >>a", "hexdump -C a >>a", "md5 a 2>./a", "F=a; dd if=$F >a"])(
    "%s is refused, and the file stays",
    async (line) => {
      const { fs, run, text } = boot();
      fs.writeFile("/a", "kept");
      fs.link("/a", "/b");
      expect(await run(`${line} || args no`)).toMatchObject({
        stdout: "<no>\n",
        stderr: "shell: a: it is also the output\n",
      });
      expect(text("/a")).toBe("kept");
    },
  );

  test("a word that is not read, or a wildcard's match, may be the output", async () => {
    const { output } = boot();
    expect(await output("echo 1 >a; echo a >a; echo 2 >ab; cat a* >ab 2>/dev/null || cat ab")).toBe("a\n");
  });

  test.each(["if ends 1", "for a in b", "while ends 1", "case a in", "{", "(", "f() {", "! ends 1", "copy <<END"])(
    "the lines after `%s` do not run, in a script or from a pipe",
    async (line) => {
      const { shell, run } = boot();
      const text = `${line}\nargs body\n`;
      expect(await run(text)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining("there are no") });
      let printed = "";
      const output = (bytes) => (printed += Buffer.from(bytes));
      expect(await shell.attach({ input: Readable.from([`;\nargs if\n${text}`]), output }).finished).toBe(2);
      expect(printed.match(/<\w+>/g)).toEqual(["<if>"]);
    },
  );

  test("a script that another user can change is not run by its bare name", async () => {
    const { fs, run, output } = boot();
    fs.mkdir("/bin");
    for (const name of ["theirs", "open", "ours"]) fs.writeFile(`/bin/${name}`, "#! joel\nargs ran", 0o755);
    fs.chown("/bin/theirs", 7, 7);
    fs.chmod("/bin/open", 0o757);
    fs.symlink("ours", "/bin/link");
    fs.lchown("/bin/link", 7, 7);
    for (const line of ["cd /bin; theirs", "PATH=/bin; theirs", "open", "link"])
      expect(await run(line)).toMatchObject({ status: 126, stderr: expect.stringContaining("another user") });
    expect(await output("ours; /bin/theirs")).toBe("<ran>\n<ran>\n");
  });
});

test("a pipeline waits without an error being made", async () => {
  const { output } = boot();
  const take = vi.spyOn(Pipe.prototype, "take");
  const put = vi.spyOn(Pipe.prototype, "put");
  onTestFinished(() => vi.restoreAllMocks());
  await output("flood 20 | copy >/dev/null");
  expect(new Set([...take.mock.results, ...put.mock.results].map(({ type }) => type))).toEqual(new Set(["return"]));
});
