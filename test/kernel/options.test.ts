import { expect, test } from "vitest";
import { RamDevice } from "../../src/block/index.js";
import { hostNetwork, Kernel, ManualClock } from "../../src/node/kernel.js";

const bytes = new Uint8Array(4096);
const driver = { request: () => "successful" };

test.each([
  ["a device", ({ disks }) => disks.attach(new RamDevice(bytes), "/dev/a", { readonly: true })],
  ["a medium", ({ media }) => media.attach(new RamDevice(bytes), "a", { readonly: true })],
  ["a driver's disk", ({ disks }) => disks.createPhysical({ driver, sectorCount: 8, readonly: true })],
  ["a RAM disk", ({ disks }) => disks.createRamDisk({ bytes, readonly: true })],
  ["a table's mounts", ({ partitionTables }) => partitionTables.mount("/dev/a", "/mnt", { readonly: true })],
])("a misspelt readOnly does not leave %s writable", async (_, make) => {
  const kernel = new Kernel();
  await expect(async () => make(kernel)).rejects.toThrow(/has no "readonly"; it has /);
  expect(kernel.disks.list().length).toBe(0);
  kernel.shutdown();
});

test("an option that a kernel does not have, or a network that is none, is refused by name", () => {
  expect(() => new Kernel({ timeZone: "Europe/Berlin" })).toThrow(/has no "timeZone"; it has .*timezone/);
  for (const network of [true, hostNetwork]) expect(() => new Kernel({ network })).toThrow(/`hostNetwork\(\)` returns/);
});

test.each([new Date(5000), "2030-01-01", null])("%j is no time of day, and the clock stays as it was", (time) => {
  const refusal = expect.objectContaining({ status: "INVALID_CLOCK" });
  const kernel = new Kernel({ clock: new ManualClock(7) });
  expect(() => kernel.setTime(time)).toThrow(refusal);
  expect(() => new ManualClock(time)).toThrow(refusal);
  expect(kernel.now()).toBe(7);
});
