import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { buildImage } from "../../src/index.js";
import { diskwright, inShell, onTerminal } from "../support/command-line.js";
import { EDITABLE, Fat16Editor } from "../support/fat16-editor.js";
import { imageOf } from "../support/images.js";
import { needs } from "../support/needs.js";
import { scratchFolder, suiteFolder } from "../support/scratch.js";
import { contentsOf, dated, noise, readTree, sha256, writeTree } from "../support/tree.js";

const WHEN = "2024-01-02T03:04:06.000Z";
const KERNEL = noise(5_000_000);
const cwd = writeTree(suiteFolder(), {
  boot: { EFI: dated(WHEN, { "a.txt": dated(WHEN, "twelve bytes") }), kernel: dated(WHEN, KERNEL) },
});
const run = (line) => diskwright(line, { cwd });

beforeAll(async () => {
  const boot = { from: join(cwd, "boot"), label: "BOOT", serial: "1A2B-3C4D" };
  await buildImage(join(cwd, "sd.img"), { size: "64M", id: "0x1a2b3c4d", partitions: [boot] });
  await buildImage(join(cwd, "two.img"), {
    table: "gpt",
    partitions: [{ name: "spare" }, { ...boot, name: "system" }],
  });
});

describe("info", () => {
  test("shows the table and each volume", async () => {
    const { status, stdout } = await run("info sd.img");
    expect(status).toBe(0);
    expect(stdout.split("\n")).toEqual([
      "sd.img: 64 MiB (67,108,864 bytes), 512-byte sectors, MBR 0x1a2b3c4d",
      expect.stringMatching(/# +Start +Sectors +Size +Type +Volume +Label +Serial .* Free$/),
      expect.stringMatching(/1 +2048 +129024 +63 MiB +0x0e .* FAT16 +BOOT +1A2B-3C4D /),
      "",
    ]);
  });

  test("prints an MBR as JSON", async () => {
    const volume = { type: "fat16", label: "BOOT", serial: "1A2B-3C4D", freeBytes: expect.any(Number) };
    expect(JSON.parse((await run("info sd.img --json")).stdout)).toMatchObject({
      bytes: 67_108_864,
      sectorSize: 512,
      table: { type: "mbr", id: "0x1a2b3c4d" },
      volume: null,
      partitions: [{ number: 1, start: 2048, sectors: 129_024, type: "0x0e", bootable: false, volume }],
    });
  });

  test("prints a GPT as JSON, with names and UUIDs", async () => {
    const type = "EBD0A0A2-B9E5-4433-87C0-68B6B72699C7";
    const uuid = expect.stringMatching(/^[\dA-F]{8}(-[\dA-F]{4}){3}-[\dA-F]{12}$/);
    expect(JSON.parse((await run("info two.img --json")).stdout)).toMatchObject({
      table: { type: "gpt", id: uuid },
      partitions: [
        { number: 1, type, name: "spare", uuid, volume: { label: "" } },
        { number: 2, type, name: "system", uuid, volume: { label: "BOOT" } },
      ],
    });
  });

  test("prints a bare volume as JSON, with warnings kept off standard output", async () => {
    const { folder, image } = await imageOf({}, { table: "none" });
    truncateSync(image, 2 ** 19);
    const { status, stdout, stderr } = await diskwright("info disk.img --json", { cwd: folder });
    expect(JSON.parse(stdout)).toMatchObject({ table: null, partitions: [], volume: { type: "fat12" } });
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^diskwright: warning: .*cut short.*\n$/)]);
  });
});

describe.concurrent("ls", () => {
  test.for([
    ["sd.img", "EFI/\nkernel\n"],
    ["-R two.img:system", "/EFI/\n/EFI/a.txt\n/kernel\n"],
    ["-l two.img:2:/efi/A.TXT", "-rw-r--r--         12  2024-01-02 03:04:06  a.txt\n"],
    ["-l sd.img:/EFI --timezone +01:00", "-rw-r--r--         12  2024-01-02 02:04:06  a.txt\n"],
    ["two.img:1 --json", "[]\n"],
  ])("%s lists what it should", async ([line, stdout]) => {
    expect(await run(`ls ${line}`)).toMatchObject({ status: 0, stdout, stderr: "" });
  });

  test("prints JSON", async () => {
    expect(JSON.parse((await run("ls -R sd.img --json")).stdout)).toMatchObject([
      { path: "/EFI", type: "directory", size: 0, mtime: WHEN },
      { path: "/EFI/a.txt", type: "file", size: 12, mtime: WHEN },
      { path: "/kernel", type: "file", size: 5_000_000, mtime: WHEN },
    ]);
  });
});

describe.concurrent("cat", () => {
  test("prints the exact bytes of several files", async () => {
    const { status, bytes } = await run("cat sd.img:/kernel two.img:BOOT:/EFI/a.txt");
    expect([status, sha256(bytes)]).toEqual([0, sha256(Buffer.concat([KERNEL, Buffer.from("twelve bytes")]))]);
  });

  test("goes on after what it cannot print, and then fails", async () => {
    expect(await run("cat sd.img:/none sd.img:/EFI sd.img:/EFI/a.txt")).toMatchObject({
      status: 1,
      stdout: "twelve bytes",
      stderr: "diskwright: sd.img:/none: no such file or directory\ndiskwright: sd.img:/EFI: is a directory\n",
    });
  });
});

describe("extract", () => {
  test("copies a volume out and sums it up, leaving the image alone", async () => {
    const out = scratchFolder();
    const before = sha256(readFileSync(join(cwd, "two.img")));
    const { status, stdout } = await run(["extract", "two.img:2", out]);
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/^Extracted 2 files and 1 folder \(4\.8 MiB\) to .*\n$/),
    ]);
    expect(readTree(out)).toEqual(readTree(join(cwd, "boot")));
    expect(sha256(readFileSync(join(cwd, "two.img")))).toBe(before);
  });

  test("overwrites only with --force", async () => {
    const out = writeTree(scratchFolder(), { "a.txt": "mine" });
    const refused = await run(["extract", "sd.img:/EFI", out]);
    expect([refused.status, refused.stderr]).toEqual([1, expect.stringContaining("--force")]);
    expect(readTree(out)).toEqual({ "a.txt": "mine" });
    const { stdout } = await run(["extract", "sd.img:/EFI", out, "--force", "--json"]);
    expect(JSON.parse(stdout)).toMatchObject({ files: 1, directories: 0, bytes: 12, problems: [] });
    expect(readTree(out)).toEqual({ "a.txt": "twelve bytes" });
  });

  test("leaves no part of a file when the host has no room", needs("sh"), async () => {
    const OUT = scratchFolder();
    const { status, stderr } = await inShell('ulimit -f 100; diskwright extract sd.img "$OUT"', { cwd, env: { OUT } });
    expect([status, stderr]).toEqual([1, `diskwright: ${join(OUT, "kernel")}: file too large\n`]);
    expect(readTree(OUT)).toEqual(contentsOf({ EFI: { "a.txt": "twelve bytes" } }));
  });
});

describe("a failure is status 1 and a line or two", () => {
  test.concurrent.for([
    ["info boot/kernel", /^boot\/kernel: not a disk image: .*\n$/],
    ["ls none.img:/a", /^none\.img: no such file or directory\n$/],
    ["ls sd.img:EFI/a.txt", /starts with a slash: sd\.img:\/EFI\/a\.txt\n$/],
    ["ls two.img", /choose one\n {2}two\.img:1 .*"spare"\n {2}two\.img:2 .*"BOOT"\n$/],
  ])("for %s", async ([line, message]) => {
    const { status, stdout, stderr } = await run(line);
    expect([status, stdout]).toEqual([1, ""]);
    expect(stderr.replace(/^diskwright: /, "")).toMatch(message);
  });

  test.for(["ls -R disk.img --json", "extract disk.img out --json"])("for %s, after all it could do", async (line) => {
    const { folder, image } = await imageOf({ LOOP: {} }, EDITABLE);
    new Fat16Editor(image).setFirstCluster("LOOP", 0);
    const { status, stdout, stderr } = await diskwright(line, { cwd: folder });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^diskwright: disk\.img: .*\n {2}\/LOOP: .*\n$/)]);
    expect(JSON.stringify(JSON.parse(stdout))).toContain("/LOOP");
  });
});

describe("output", () => {
  test.concurrent.for(["cat sd.img:/kernel", "ls -R sd.img", "info sd.img", "--help"])(
    "of %s into a closed pipe is no error",
    async (line) => {
      const running = run(line);
      running.child.stdout.destroy();
      expect(await running).toMatchObject({ status: 0, stderr: "" });
    },
  );

  test.runIf(process.platform === "linux")("onto a full disk is an error", needs("sh"), async () => {
    const stderr = "diskwright: standard output: no space left on the device\n";
    expect(await inShell("diskwright cat sd.img:/kernel >/dev/full", { cwd })).toMatchObject({ status: 1, stderr });
  });

  test("is styled on a terminal, unless NO_COLOR is set", needs("sh", "script", "setsid"), async () => {
    expect((await onTerminal("diskwright info sd.img", { cwd })).stdout).toContain("\x1b[1m");
    const { stdout } = await onTerminal("diskwright info sd.img", { cwd, env: { NO_COLOR: "1" } });
    expect(stdout).toContain("FAT16");
    expect(stdout).not.toContain("\x1b");
  });

  test.for(["ls -lR disk.img", "ls disk.img --json", "info disk.img", "ls disk.img:9", "extract disk.img out"])(
    "of %s shows control characters from the image as escapes",
    async (line) => {
      const { folder, image } = await imageOf({ Mixed: "" }, { ...EDITABLE, label: "LABEL" });
      const editor = new Fat16Editor(image);
      editor.setLongName("MIXED", "\x1b[2J\r\x9b\u202e\x7f/");
      editor.setShortName("LABEL", "A\x1b[2J\x07");
      const { stdout, stderr } = await diskwright(line, { cwd: folder });
      expect(stdout + stderr).toContain("\\u001b[2J");
      expect(stdout + stderr).toMatch(/^[ -~\n]*$/);
    },
  );
});
