import { existsSync, readdirSync, readFileSync, renameSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { buildImage } from "../../src/index.js";
import { diskwright, inShell, onTerminal } from "../support/command-line.js";
import { fsckFat, mtools, sfdiskRemarks, sfdiskTable } from "../support/judges.js";
import { needs, PROJECT } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { writeTree } from "../support/tree.js";

const withFile = (text) => ({ size: "2M", fs: "fat", files: { "/a.txt": { text } } });

/** A folder with `sd.img` in it. */
async function setUp(layout = { partitions: [withFile("one\n")] }) {
  const cwd = writeTree(scratchFolder(), { host: { "in.txt": "from the host\n" }, "secret.txt": "secret" });
  await buildImage(join(cwd, "sd.img"), layout);
  const shell = (...words) => diskwright(["shell", ...words], { cwd });
  return {
    cwd,
    shell,
    bytes: () => readFileSync(join(cwd, "sd.img")),
    cat: (path) => diskwright(["cat", path], { cwd }),
  };
}

function shown(child, text: string): Promise<void> {
  let seen = "";
  return new Promise((resolve) =>
    child.stdout.on("data", (chunk) => {
      seen += chunk;
      if (seen.includes(text)) resolve();
    }),
  );
}

describe("diskwright shell", () => {
  test("an image that lies in the host folder cannot be destroyed through it", async () => {
    const { shell, bytes } = await setUp();
    const before = bytes();
    const attempts = [
      "dd if=/dev/hda of=sd.img",
      "cp /mnt/hda1/a.txt sd.img",
      "echo >sd.img",
      "mv secret.txt sd.img",
      "mv sd.img old.img",
      "rm sd.img",
      "ln sd.img twin && echo >twin",
    ];
    const { stderr, stdout } = await shell(
      "sd.img",
      "-w",
      "--host",
      ".",
      "-c",
      `cd /host; ${attempts.join(" || ")} || md5 sd.img`,
    );
    expect(stderr.match(/it is the image of a disk of this shell/g)).toHaveLength(attempts.length);
    expect(stdout).toMatch(/^MD5/);
    expect(bytes().equals(before)).toBe(true);
  });

  test("without --write no byte of the image or the host changes, and it says so", async () => {
    const { cwd, shell, bytes } = await setUp();
    const before = bytes();
    const script = "echo two >/mnt/hda1/a.txt; cat /mnt/hda1/a.txt; unmount /mnt/hda1; mkdos /dev/hda1 >/dev/null";
    const outcome = await shell("sd.img", "--host", "host", "-c", `${script}; echo x >/host/new`);
    expect(outcome).toMatchObject({ status: 1, stdout: "two\n" });
    expect(outcome.stderr).toMatch(/^shell: \/host\/new: .*reading\n.*changes to sd.img were not saved; --write/);
    expect([bytes().equals(before), readdirSync(join(cwd, "host"))]).toEqual([true, ["in.txt"]]);
    expect(await shell("sd.img", "-c", "cat /mnt/hda1/a.txt")).toMatchObject({
      status: 0,
      stdout: "one\n",
      stderr: "",
    });
    const remounted = await shell("--host", "host", "-c", "unmount /host; mount -t host x /host; echo x >/host/new");
    expect([remounted.status, existsSync(join(cwd, "host/new"))]).toEqual([1, false]);
  });

  test("with --write files go both ways, and what came before a failure stays", async () => {
    const { cwd, shell, cat } = await setUp();
    const script = "cp /host/in.txt /mnt/hda1; cp /mnt/hda1/a.txt /host; nonesuch; rm /mnt/hda1/in.txt";
    expect(await shell("sd.img", "--write", "--host", "host", "-c", script)).toMatchObject({ status: 127, stdout: "" });
    expect((await cat("sd.img:/in.txt")).stdout).toBe("from the host\n");
    expect(readFileSync(join(cwd, "host/a.txt"), "utf8")).toBe("one\n");
    expect(readdirSync(cwd).sort()).toEqual(["host", "sd.img", "secret.txt"]);
  });

  test("no path or link leads out of --host", { skip: process.platform === "win32" }, async () => {
    const { cwd, shell } = await setUp();
    symlinkSync("../secret.txt", join(cwd, "host/up"));
    symlinkSync(join(cwd, "secret.txt"), join(cwd, "host/absolute"));
    const outcome = await shell("--host", "host", "--write", "-c", "cat /host/../secret.txt /host/up /host/absolute");
    expect([outcome.stdout, outcome.stderr.match(/No such file/g).length]).toEqual(["", 3]);
  });

  test(
    "the manual's script makes a card that sfdisk and fsck.fat accept",
    needs("sh", "sfdisk", "fsck.fat", "mtools"),
    async () => {
      const cwd = scratchFolder();
      const [, script] = /^```sh\n(.*?)^```$/ms.exec(readFileSync(join(PROJECT, "docs/shell.md"), "utf8"));
      expect(await inShell(`set -e\n${script}`, { cwd })).toMatchObject({ status: 0, stderr: "" });
      const image = join(cwd, "card.img");
      const [{ start, size }] = sfdiskTable(image).partitions;
      const volume = { image, offset: 512 * start, length: 512 * size };
      expect([sfdiskRemarks(image), fsckFat(volume).remarks]).toEqual([[], []]);
      expect(mtools("mtype", volume, "::/note.txt")).toBe("hello\n");
    },
  );

  test("bare volumes, several images, and sectors of 4096 bytes are all found", async () => {
    const { cwd, shell } = await setUp({ table: "none", partitions: [withFile("bare\n")] });
    await buildImage(join(cwd, "4k.img"), {
      table: "gpt",
      sectorSize: 4096,
      partitions: [{ size: "1M", type: "linux" }, withFile("4k\n")],
    });
    expect(await shell("sd.img", "4k.img", "-c", "cat /mnt/hda/a.txt /mnt/hdb2/a.txt")).toMatchObject({
      stdout: "bare\n4k\n",
      stderr: "",
    });
  });

  test("with --no-mount a board's script mounts the volume itself", async () => {
    const { shell } = await setUp();
    const script = "fdisk /dev/hda register >/dev/null; mkdir /c; mount -t msdos /dev/hda1 /c >/dev/null; cat /c/a.txt";
    expect(await shell("sd.img", "--no-mount", "-c", script)).toMatchObject({ status: 0, stdout: "one\n" });
    expect((await shell("sd.img", "-c", script)).stderr).toContain("mounted at /mnt/hda1");
  });

  test("an image that is cut short is still a disk, with a warning", async () => {
    const { cwd, shell } = await setUp();
    truncateSync(join(cwd, "sd.img"), 2 ** 21);
    const outcome = await shell("sd.img", "-c", "ls -1 /dev/hd*");
    expect(outcome).toMatchObject({
      status: 0,
      stdout: "/dev/hda\n",
      stderr: expect.stringContaining("partitions of sd.img are left alone"),
    });
  });

  test.for([
    [["missing.img"], 1, "missing.img: no such file"],
    [["sd.img", "./sd.img", "--write"], 1, "the same image"],
    [["sd.img.gz", "--write"], 1, "gzip"],
    [["secret.txt"], 1, "shorter than one sector"],
    [["--host", "secret.txt"], 1, "not a directory"],
    [["--host", ""], 2, "--host is empty"],
    [["--script", "sd.img"], 1, "not UTF-8"],
    [["--accounts", "host"], 1, "passwd: no such file"],
    [["-c", "true", "--script", "secret.txt"], 2, "not both"],
    [["-c", "echo 'a"], 2, "not closed"],
  ])("%j is refused", async ([words, status, message]) => {
    const { cwd, shell, bytes } = await setUp();
    writeFileSync(join(cwd, "sd.img.gz"), gzipSync(bytes(), { level: 0 }));
    expect(await shell(...words)).toMatchObject({ status, stdout: "", stderr: expect.stringContaining(message) });
    expect(readdirSync(cwd).filter((name) => name.includes("lock"))).toEqual([]);
  });

  test("a script from Windows runs, and its failure names the line", async () => {
    const { cwd, shell } = await setUp();
    writeFileSync(join(cwd, "s.txt"), "\ufeffecho é\r\n\r\nfalse\r\necho no\r\n", "utf16le");
    expect(await shell("--script", "s.txt")).toMatchObject({
      status: 1,
      stdout: "é\n",
      stderr: expect.stringContaining("s.txt:3"),
    });
  });

  test("standard input is the commands' with -c, and holds the commands without", needs("sh", "head"), async () => {
    const { cwd, cat } = await setUp();
    const script = `echo data | { diskwright shell -c 'echo first'; diskwright shell sd.img -w -c 'cat >/mnt/hda1/b'; }
      diskwright shell -c 'cat /dev/zero' | head -c 0
      printf 'false\\necho on\\nexit 7\\n' | diskwright shell`;
    expect(await inShell(script, { cwd })).toMatchObject({ status: 7, stdout: "first\non\n", stderr: "" });
    expect((await cat("sd.img:/b")).stdout).toBe("data\n");
  });

  test.for([
    ["SIGINT", 130],
    ["SIGTERM", 143],
    ["SIGHUP", 129],
  ])("%s flushes and unmounts", { skip: process.platform === "win32" }, async ([signal, status]) => {
    const { cwd, shell, cat } = await setUp();
    const running = shell("sd.img", "--write", "-c", "echo kept >/mnt/hda1/b; echo ready; cat /dev/zero >/dev/null");
    await shown(running.child, "ready");
    running.child.kill(signal);
    expect((await running).status).toBe(status);
    expect((await cat("sd.img:/b")).stdout).toBe("kept\n");
    expect((await diskwright("check sd.img", { cwd })).status).toBe(0);
  });

  test("a signal unmounts even while nobody takes the output", { skip: process.platform === "win32" }, async () => {
    const { cwd, shell, cat } = await setUp();
    const running = shell("sd.img", "--write", "-c", "echo kept >/mnt/hda1/b; echo ready; cat /dev/zero");
    const { child } = running;
    await shown(child, "ready");
    child.stdout.pause();
    // It gets there by itself, after the pipe has filled.
    await vi.waitUntil(() => readFileSync(join(cwd, "sd.img")).includes("kept"), { timeout: 20_000 });
    child.once("exit", () => child.stdout.resume()).kill("SIGTERM");
    expect((await running).status).toBe(143);
    expect((await cat("sd.img:/b")).stdout).toBe("kept\n");
    expect((await diskwright("check sd.img", { cwd })).status).toBe(0);
  });

  test("the lock of an image inside --host cannot be removed, nor its folder moved", async () => {
    const { cwd, shell, cat } = await setUp();
    renameSync(join(cwd, "sd.img"), join(cwd, "host/sd.img"));
    const refused = ["mv host x", "rm host/.sd*/*"];
    const script = `cd /host; ${refused.map((line) => `${line} || echo no`).join(";")}; echo two >/mnt/hda1/b`;
    expect(await shell("host/sd.img", "-w", "--host", ".", "-c", script)).toMatchObject({
      status: 0,
      stdout: "no\n".repeat(refused.length),
      stderr: expect.stringContaining("it holds the image"),
    });
    expect((await cat("host/sd.img:/b")).stdout).toBe("two\n");
    expect(readdirSync(join(cwd, "host")).sort()).toEqual(["in.txt", "sd.img"]);
  });

  test("after a chroot neither a disk nor the host can be brought in", async () => {
    const { shell } = await setUp();
    const script = "chroot /tmp; mkdir m; mknod p p; mknod d b 31 0 || mount -t host m || mount -t imfs m";
    const { status, stderr } = await shell("sd.img", "--host", "host", "-c", script);
    expect([status, stderr.match(/after a chroot nobody may/g).length]).toEqual([0, 2]);
  });

  test("SOURCE_DATE_EPOCH makes a session's bytes the same every time", async () => {
    const images = await Promise.all(
      [0, 1].map(async () => {
        const { cwd, bytes } = await setUp();
        const words = [
          "shell",
          "sd.img",
          "-w",
          "-c",
          "unmount /mnt/hda1; mkdos /dev/hda1; mount /dev/hda1 /mnt; date >/mnt/now",
        ];
        expect((await diskwright(words, { cwd, env: { SOURCE_DATE_EPOCH: "1700000000" } })).status).toBe(0);
        return bytes();
      }),
    );
    expect([images[0].equals(images[1]), images[0].includes("Nov 14 22:13:20 2023")]).toEqual([true, true]);
  });

  test(
    "a terminal gets a login, both numbers of a partition, a prompt and Ctrl-C",
    needs("script", "setsid", "sh"),
    async () => {
      const { cwd, bytes } = await setUp({ partitions: Array.from({ length: 5 }, () => withFile("")) });
      // The only type of container that RTEMS does not count.
      writeFileSync(join(cwd, "sd.img"), bytes().fill(0x05, 498, 499));
      writeTree(cwd, { etc: { passwd: "ada:secret:5:5:::\r\n", group: "staff::5:\r\n" } });
      const running = onTerminal("diskwright shell sd.img --accounts etc", { cwd });
      const dialogue = [
        ["login:", "ada\r"],
        ["Password:", "secret\r"],
        ["] $", "echo be\\gun; sleep 99\r"],
        ["begun", "\x03"],
        ["] $", "echo $?; exit 3\r"],
      ];
      for (const [text, keys] of dialogue) await shown(running.child, text).then(() => running.child.stdin.write(keys));
      const { status, stdout } = await running;
      expect(stdout).toMatch(/\/dev\/hda4 +sd\.img:5 +2 MiB +\/mnt\/hda4/);
      expect([status, /^130\r/m.test(stdout), stdout.includes("secret")]).toEqual([3, true, false]);
    },
  );
});
