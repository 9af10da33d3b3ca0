import { describe, expect, test, vi } from "vitest";
import { RamDevice } from "../../../src/block/ram-device.js";
import { mediaPaths } from "../../../src/kernel/media/paths.js";
import { boot, mediumOf, TOOLS, vetoing } from "./media.js";

const refusal = (status) => expect.objectContaining({ status });
const blank = () => new RamDevice(65536);

describe("listeners", () => {
  test("an event goes from inquiry through ready to success or failed, or is aborted", () => {
    const { kernel, media, notices } = boot();
    const worker = vi.fn((state) => state === "ready" && kernel.disks.attach(blank(), "/dev/usb-7").name);
    const statesOf = () => notices(/^disk-attach/).map((line) => line.split(" ")[1]);
    expect(media.handle("disk-attach", "usb", worker).destination).toBe("/dev/usb-7");
    expect(statesOf()).toEqual(["inquiry", "ready", "success"]);
    expect(() => media.handle("disk-attach", "usb", worker)).toThrow(refusal("IO_ERROR"));
    expect(statesOf()).toEqual(["inquiry", "ready", "failed"]);
    media.addListener(vetoing("disk-attach"));
    expect(() => media.handle("disk-attach", "usb", worker)).toThrow(refusal("UNSATISFIED"));
    expect(statesOf()).toEqual(["inquiry", "aborted"]);
    expect(worker.mock.calls.join(" ")).toBe("ready,usb ready,usb aborted,usb");
  });

  test("one is added once, and removed once", async () => {
    const { media } = boot();
    const listener = vi.fn(() => false);
    media.addListener(listener);
    expect(() => media.addListener(listener)).toThrow(refusal("TOO_MANY"));
    expect(() => media.addListener(undefined)).toThrow(refusal("INVALID_ADDRESS"));
    media.removeListener(listener);
    expect(() => media.removeListener(listener)).toThrow(refusal("INVALID_ID"));
    await media.attach(blank(), "sd");
    expect(listener).not.toHaveBeenCalled();
  });

  test("one that throws or answers late is reported, which is a veto only in an inquiry", async () => {
    const { media, printed } = boot();
    let badState = "success";
    media.addListener(({ state }) => {
      if (state === badState) throw new Error("oops");
      return badState === "late" ? Promise.resolve(true) : true;
    });
    await media.attach(blank(), "sd");
    expect(printed[0]).toBe("a media listener failed at disk-attach success of sd: oops\n");
    for (badState of ["inquiry", "late"]) await expect(media.detach("sd")).rejects.toEqual(refusal("UNSATISFIED"));
    expect(printed.at(-1)).toMatch(/promise/);
  });

  test("a vetoed mount can be posted later, with a worker that mounts it elsewhere", TOOLS, async () => {
    const { kernel, media, fs } = boot();
    const veto = vetoing("mount");
    media.addListener(veto);
    expect(await media.attach(mediumOf("bare"), "fd")).toMatchObject({
      mounts: [],
      problems: [refusal("UNSATISFIED")],
    });
    media.removeListener(veto);
    fs.mkdir("/card");
    await expect(media.post("mount", "/dev/fd", () => "/card")).rejects.toThrow("nothing is mounted at /card");
    await media.post(
      "mount",
      "/dev/fd",
      (_state, source) => fs.mount({ type: "fat", source, target: "/card" }) ?? "/card",
    );
    expect(media.list()[0].mountPath).toBe("/card");
    await media.detach("fd");
    expect([kernel.mounts.list().length, fs.readdir("/card")]).toEqual([1, []]);
  });
});

describe("bad events", () => {
  test.each([
    ["disk-detach", "disk-unknown"],
    ["partition-inquiry", "disk-unknown"],
    ["mount", "disk-or-partition-unknown"],
    ["partition-detach", "partition-unknown"],
    ["unmount", "mount-point-unknown"],
  ] as const)("the %s of something unknown is %s", async (event, fault) => {
    const { media, notices } = boot();
    await expect(media.post(event, "/dev/null")).rejects.toMatchObject({ status: "IO_ERROR", path: "/dev/null" });
    expect(notices()).toEqual([`error ${fault} /dev/null`]);
  });

  test("one that is at odds with what is attached is an error event, and changes nothing", TOOLS, async () => {
    const { media, fs, notices } = boot();
    await media.attach(mediumOf("gpt"), "sd");
    const before = media.list();
    fs.open("/media/sd1/note", "w");
    const outcomes = await Promise.allSettled([
      media.post("disk-attach", "again", () => "/dev/sd"),
      media.post("partition-attach", "/dev/sd", () => "/dev/sd1"),
      media.post("mount", "/dev/sd1"),
      media.post("partition-detach", "/dev/sd1"),
      media.pull("sd1"),
    ]);
    expect(outcomes.map(({ status }) => status)).not.toContain("fulfilled");
    expect(notices(/error/)).toEqual([
      "error disk-exists /dev/sd",
      "error disk-or-partition-exists /dev/sd1",
      "error mount-point-exists /media/sd1",
      "error partition-detach-with-mount /dev/sd1 /media/sd1",
      "error disk-unknown /dev/sd1",
    ]);
    expect(media.list()).toEqual(before);
  });

  test("a partition needs a disk that the manager knows", () => {
    const { kernel, media, notices } = boot();
    kernel.disks.createLogical(kernel.disks.attach(blank(), "/dev/sd"), { name: "/dev/sd1", start: 1, count: 9 });
    expect(() => media.handle("partition-attach", "/dev/sd", () => "/dev/sd1")).toThrow(refusal("IO_ERROR"));
    expect(notices(/error/)).toEqual(["error partition-with-unknown-disk /dev/sd1 /dev/sd"]);
  });

  test("what is no event, name, device or worker is refused", async () => {
    const { media } = boot();
    await expect(media.post("error" as never, "x")).rejects.toEqual(refusal("INVALID_ID"));
    await expect(media.post("disk-attach", "x")).rejects.toEqual(refusal("INVALID_ADDRESS"));
    for (const name of ["", "..", "a/b", "/dev/"])
      await expect(media.attach(blank(), name)).rejects.toEqual(refusal("INVALID_NAME"));
    await expect(media.attach(undefined, "sd")).rejects.toThrow("needs a read function");
    for (const worker of [() => undefined, () => "/dev/null", () => Promise.reject(new Error("late"))]) {
      await expect(media.post("disk-attach", "x", worker)).rejects.toEqual(refusal("IO_ERROR"));
    }
    expect(media.list()).toEqual([]);
  });
});

describe("the server", () => {
  test("it is a task that no limit counts, and handles events in order, past one that fails", async () => {
    const { kernel, media, notices } = boot({ limits: { tasks: 0 }, media: { priority: 7 } });
    const running = new Set();
    media.addListener(() => void running.add(`${kernel.tasks.running.name} ${kernel.tasks.running.priority}`));
    await Promise.allSettled([
      media.attach(blank(), "a"),
      media.detach("b"),
      media.detach("a"),
      media.attach(blank(), "a"),
    ]);
    expect(notices(/^disk.*success|error/).map((line) => line.split(" ")[0])).toEqual([
      "disk-attach",
      "error",
      "disk-detach",
      "disk-attach",
    ]);
    expect([...running]).toEqual(["MDIA 7"]);
  });

  test("it outlasts an interrupt, and starts again after it is deleted", async () => {
    const { kernel, media } = boot();
    await media.attach(blank(), "a");
    await kernel.idle();
    const server = kernel.tasks.list().find(({ name }) => name === "MDIA");
    server.interrupt();
    await kernel.idle();
    const waiting = media.detach("a");
    server.delete();
    await expect(waiting).rejects.toMatchObject({ code: "ECANCELED" });
    await media.detach("a");
    kernel.shutdown();
    await expect(media.attach(blank(), "a")).rejects.toMatchObject({ code: "ESHUTDOWN" });
  });
});

test("paths are built as RTEMS builds them", () => {
  const path = mediaPaths.appendMinor(mediaPaths.create("/dev", "usb", 7), 2);
  expect([path, mediaPaths.replacePrefix("/media", path)]).toEqual(["/dev/usb-7-2", "/media/usb-7-2"]);
});
