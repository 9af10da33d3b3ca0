import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as host from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { WritableFile } from "../../src/node/writable-file.js";
import { failure } from "../base/expectations.js";
import { PROJECT } from "../support/needs.js";
import { scratchFolder, suiteFolder } from "../support/scratch.js";

const WRITER = `
  import { WritableFile } from "./src/node/writable-file.js";
  const [task, image, user] = process.argv.slice(2);
  if (user) process.setuid(Number(user));
  const sector = Buffer.alloc(512);
  for (let turn = 0; turn < (task === "count" ? 15 : 1); turn++) {
    const file = WritableFile.openSync(image, { lockTimeout: task === "try" ? 0 : 60000 });
    if (task === "hold") {
      console.log(process.pid);
      setTimeout(() => file.close(), 60000);
      break;
    }
    file.read(0, [sector]);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    sector.writeUInt32LE(sector.readUInt32LE() + 1);
    file.write(0, [sector]);
    file.close();
  }`;
const writer = join(suiteFolder(), "writer.cjs");
/** Root may write in any folder, so a child of root's becomes nobody. */
const ORDINARY_USER = process.getuid?.() === 0 ? ["65534"] : [];

beforeAll(() => {
  buildSync({ stdin: { contents: WRITER, resolveDir: PROJECT }, bundle: true, platform: "node", outfile: writer });
});

function blankImage() {
  const folder = scratchFolder();
  const image = join(folder, "card.img");
  host.writeFileSync(image, Buffer.alloc(64 * 1024));
  return { folder, image, lockFolder: join(folder, ".card.img.diskwright-lock") };
}

function started(program, ...words) {
  const child = spawn(program, words, { stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  return child;
}

const start = (...words) => started(process.execPath, writer, ...words);
const attempt = (...words) => spawnSync(process.execPath, [writer, "try", ...words], { encoding: "utf8" });
const holderOf = async (child) => Number(String((await once(child.stdout, "data"))[0]));
const openAtOnce = (image, options) => WritableFile.openSync(image, { lockTimeout: 0, ...options });
const counterOf = (image) => host.readFileSync(image).readUInt32LE();

describe("the lock", () => {
  test("lets six processes take turns without losing an update, and leaves nothing behind", async () => {
    const { folder, image } = blankImage();
    const endings = await Promise.all(Array.from({ length: 6 }, () => once(start("count", image), "exit")));
    expect(endings.map(([status]) => status)).toEqual([0, 0, 0, 0, 0, 0]);
    expect(counterOf(image)).toBe(90);
    expect(host.readdirSync(folder)).toEqual(["card.img"]);
  });

  test("names a holder that lives, and passes over it once it is killed", async () => {
    const { folder, image } = blankImage();
    const child = start("hold", image);
    const holder = await holderOf(child);
    expect(() => openAtOnce(image)).toThrow(failure("EBUSY", `process ${holder} is editing it`));
    child.kill("SIGKILL");
    await once(child, "exit");
    openAtOnce(image).close();
    expect(host.readdirSync(folder)).toEqual(["card.img"]);
  });

  test.runIf(process.platform === "linux")(
    "passes over a killed holder that its parent has not collected",
    async () => {
      const { image } = blankImage();
      const script = '"$@" & exec sleep 60';
      const holder = await holderOf(started("sh", "-c", script, "sh", process.execPath, writer, "hold", image));
      process.kill(holder, "SIGKILL");
      await vi.waitFor(() => expect(host.readFileSync(`/proc/${holder}/stat`, "latin1")).toContain(") Z "), 20_000);
      expect(() => openAtOnce(image).close()).not.toThrow();
    },
  );

  test.for([host.symlinkSync, host.linkSync])("is one lock under every name of the image (%#)", (link) => {
    const { image } = blankImage();
    const other = join(scratchFolder(), "other.img");
    link(image, other);
    const file = openAtOnce(image);
    expect(() => WritableFile.openSync(other, {})).toThrow(failure("EBUSY", "this process has it open"));
    file.close();
    openAtOnce(other).close();
  });

  test("waits out a ticket from another container, even one with this process's ID, and removes only tickets", () => {
    const { image, lockFolder } = blankImage();
    const [ticket, stranger] = [`${process.pid}-1-elsewhere-0-abc`, "notes.txt"].map((name) => join(lockFolder, name));
    host.mkdirSync(lockFolder);
    for (const path of [ticket, stranger]) host.writeFileSync(path, "");
    expect(() => openAtOnce(image)).toThrow(failure("EBUSY", `process ${process.pid} is editing it`));
    for (const path of [ticket, stranger]) host.utimesSync(path, 1, 1);
    openAtOnce(image).close();
    expect(host.readdirSync(lockFolder)).toEqual(["notes.txt"]);
  });

  test("where a process's birth is unknown, waits out a ticket whose ID now belongs to another", () => {
    const { image, lockFolder } = blankImage();
    const file = openAtOnce(image);
    const [, , realm] = host.readdirSync(lockFolder)[0].split("-");
    file.close();
    const ticket = join(lockFolder, `${process.ppid}--${realm}-0-abc`);
    host.mkdirSync(lockFolder);
    host.writeFileSync(ticket, "");
    const age = (seconds) => host.utimesSync(ticket, Date.now() / 1000 - seconds, Date.now() / 1000 - seconds);
    age(60);
    expect(() => openAtOnce(image)).toThrow(failure("EBUSY", `process ${process.ppid} is editing it`));
    age(121);
    openAtOnce(image).close();
    expect(host.existsSync(lockFolder)).toBe(false);
  });

  test("stops a writer from which it has been taken", () => {
    const { image, lockFolder } = blankImage();
    const file = openAtOnce(image);
    host.rmSync(lockFolder, { recursive: true });
    vi.setSystemTime(Date.now() + 30_000);
    onTestFinished(() => void vi.useRealTimers());
    expect(() => file.write(0, [Buffer.alloc(512, 1)])).toThrow(failure("EBUSY", "lost"));
    file.close();
    expect(counterOf(image)).toBe(0);
  });

  describe.skipIf(process.platform === "win32")("of an image in a folder that cannot be written", () => {
    function close(folder, image) {
      host.chmodSync(image, 0o666);
      host.chmodSync(folder, 0o555);
      onTestFinished(() => host.chmodSync(folder, 0o755));
    }

    test("keeps out a writer who can write there", async () => {
      const { folder, image } = blankImage();
      close(folder, image);
      const child = start("hold", image, ...ORDINARY_USER);
      await holderOf(child);
      host.chmodSync(folder, 0o755);
      expect(() => openAtOnce(image)).toThrow(failure("EBUSY"));
      child.kill("SIGKILL");
      await once(child, "exit");
      openAtOnce(image).close();
    });

    test("is kept out by a writer who could write there", () => {
      const { folder, image, lockFolder } = blankImage();
      const file = openAtOnce(image);
      close(folder, image);
      host.chmodSync(lockFolder, 0o555);
      expect(attempt(image, ...ORDINARY_USER).stderr).toContain(`process ${process.pid} is editing it`);
      host.chmodSync(lockFolder, 0o755);
      file.close();
      expect(attempt(image, ...ORDINARY_USER).stderr).toBe("");
      expect(counterOf(image)).toBe(1);
    });
  });
});

test.runIf(process.platform === "linux")("a block device needs force, and is refused while in use", ({ skip }) => {
  const { image } = blankImage();
  const attached = spawnSync("losetup", ["--find", "--show", image], { encoding: "utf8" });
  if (attached.status !== 0) skip("no loop device can be attached here");
  const device = attached.stdout.trim();
  onTestFinished(() => void spawnSync("losetup", ["--detach", device]));
  expect(() => openAtOnce(device)).toThrow(failure("EPERM", "--force"));

  // The claim that a mount makes.
  const claim = host.openSync(device, host.constants.O_RDONLY | host.constants.O_EXCL);
  try {
    expect(() => openAtOnce(device, { force: true })).toThrow(failure("EBUSY", "unmount it first"));
  } finally {
    host.closeSync(claim);
  }
  const file = openAtOnce(device, { force: true });
  file.write(0, [Buffer.alloc(512).fill(7, 0, 1)]);
  file.flush();
  file.close();
  expect([file.sectorCount, counterOf(image)]).toEqual([128, 7]);
});
