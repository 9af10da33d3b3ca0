import { expect, test } from "vitest";
import { DiskwrightError } from "../../../../src/base/error.js";
import { about } from "../../../../src/node/network/nfs/calls.js";
import { Contents } from "../../../../src/node/network/nfs/contents.js";
import { XdrReader } from "../../../../src/node/network/nfs/xdr.js";

const MiB = 2 ** 20;
const [BAD, GOOD] = ["aaaa", "bbbb"];
const words = (...values) => new XdrReader(Buffer.from(Uint32Array.from(values).buffer).swap32());

/** A server that cannot commit one file. `atRisk` is what it holds of the other in memory only. */
function serving() {
  const state = { atRisk: 0 };
  const prefix = Buffer.concat(about(BAD).finish());
  const call = async (procedure, given) => {
    const request = Buffer.concat(given.finish());
    const isBad = request.subarray(0, prefix.length).equals(prefix);
    if (procedure === "commit") {
      if (isBad) throw new DiskwrightError("ENOSPC");
      state.atRisk = 0;
      return words(0, 0, 0, 1);
    }
    const [count, stability] = [8, 12].map((at) => request.readUInt32BE(prefix.length + at));
    if (!isBad && stability === 0) state.atRisk += count;
    return words(0, 0, count, stability, 0, 1);
  };
  return { state, contents: new Contents({ call }, { readBytes: MiB, writeBytes: MiB }, () => undefined) };
}

test.for([1, 15])("a file with %d MiB that cannot be committed fails no other file's writes", async (stuck) => {
  const { contents, state } = serving();
  await contents.write(BAD, 0, new Uint8Array(stuck * MiB));
  for (let at = 0; at < 40; at += 4) {
    await contents.write(GOOD, at * MiB, new Uint8Array(4 * MiB));
    expect(state.atRisk + stuck * MiB).toBeLessThanOrEqual(16 * MiB);
  }
  await expect(contents.commitAll()).rejects.toMatchObject({ code: "ENOSPC" });
  expect(state.atRisk).toBe(0);
  await expect(contents.write(BAD, 0, new Uint8Array(16 * MiB))).rejects.toMatchObject({ code: "ENOSPC" });
});

test("a write from before a restart is made again, though the commit vouches for a later one", async () => {
  let boot = 1;
  const stablePositions: number[] = [];
  const positionAt = Buffer.concat(about(GOOD).finish()).length + 4;
  const call = async (procedure, given) => {
    if (procedure === "commit") return words(0, 0, 0, boot);
    const request = Buffer.concat(given.finish());
    const [position, count, stability] = [0, 4, 8].map((at) => request.readUInt32BE(positionAt + at));
    if (stability > 0) stablePositions.push(position);
    return words(0, 0, count, stability, 0, boot);
  };
  const contents = new Contents({ call }, { readBytes: MiB, writeBytes: MiB }, () => undefined);
  await contents.write(GOOD, 0, new Uint8Array(8));
  boot++;
  await contents.write(GOOD, 8, new Uint8Array(8));
  await contents.commit(GOOD);
  expect(stablePositions).toEqual([0, 8]);
});
