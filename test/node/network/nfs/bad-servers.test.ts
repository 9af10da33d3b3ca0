import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { hostNetwork } from "../../../../src/node/network/index.js";
import { RecordReader } from "../../../../src/node/network/nfs/records.js";
import { mountAt } from "../../../kernel/files/board.js";
import { freePort, startFake } from "../../../support/servers/fake.js";
import { bootShell } from "../../../support/shell.js";
import { failureOf } from "../samples.js";

/** Port mapper, MOUNT and NFS in one. Every name is a file of ten bytes, which come three at a time. */
function scripted(fault = "") {
  const fake = startFake(({ net, listen }, fault) => {
    const text = (value) => [value.length, Buffer.from(value), Buffer.alloc(-value.length & 3)];
    const status = (type) => [1, type, 0o777, 1, 0, 0, 0, 10, 0, 0, 0, 0, 0, 1, 0, type, 0, 0, 0, 0, 0, 0];
    const entry = (name, cookie) => [1, 0, 1, ...text(name), 0, cookie, ...status(1), 1, ...text("file")];
    const encode = (parts) =>
      Buffer.concat(
        parts.map((part) => (typeof part === "number" ? Buffer.from(Uint32Array.of(part).buffer).swap32() : part)),
      );
    let busyCount = fault === "busy" ? 1e9 : 2;
    const answers = {
      "100000 3": (_, port) => [fault === "unregistered" ? 0 : port],
      "100005 1": () => [0, ...text("root"), 1, fault === "kerberos" ? 390_003 : 1],
      "100003 19": () => [0, ...status(2), 4, 4, 1, 4, 4, 1, 4, 1, 0],
      "100003 3": (call) =>
        busyCount-- > 0 ? [10_008] : [0, ...text(call.includes("other") ? "other" : "file"), ...status(1), 0],
      "100003 6"(call) {
        const [position, count] = [call.readUInt32BE(call.length - 8), call.readUInt32BE(call.length - 4)];
        const bytes = "0123456789".slice(position, position + Math.min(3, count));
        const faulty = {
          "early end": [0, ...status(1), 0, 1, 0],
          "no progress": [0, 0, 0, 0, 0],
          "wrong count": [0, 0, 3, 1, ...text("x")],
          "too much": [0, 0, 8, 1, ...text("12345678")],
          "cut short": [0, 0, 3],
          "disk error": [5],
          "hang up": "hang up",
          silence: "",
          http: "HTTP/1.1 400 Bad Request\r\n",
        };
        const usual = [0, ...status(1), bytes.length, Number(position + bytes.length >= 10), ...text(bytes)];
        return position > 0 ? (faulty[fault] ?? usual) : usual;
      },
      "100003 7": () => [0, 0, ...status(1), fault === "takes nothing" ? 0 : 1, 0, 0, 0],
      "100003 21": () => [fault === "full" ? 28 : 0, 0, 0, 0, 0],
      "100003 17": () => [
        0,
        0,
        0,
        0,
        ...["a", "../escaped", "/absolute", "", ".."].flatMap(entry),
        0,
        Number(fault !== "circle"),
      ],
    };
    return listen(
      net.createServer((socket) => {
        let held = Buffer.alloc(0);
        socket.on("data", (bytes) => {
          held = Buffer.concat([held, bytes]);
          while (held.length >= 4 && held.length >= 4 + held.readUInt16BE(2)) {
            const call = held.subarray(4, 4 + held.readUInt16BE(2));
            held = held.subarray(4 + call.length);
            const answer = answers[`${call.readUInt32BE(12)} ${call.readUInt32BE(20)}`]?.(call, socket.localPort) ?? [];
            if (answer === "hang up") return socket.destroy();
            const reply =
              typeof answer === "string" ? undefined : encode([call.readUInt32BE(0), 1, 0, 0, 0, 0, ...answer]);
            socket.write(reply ? encode([0x8000_0000 + reply.length, reply]) : answer);
          }
        });
      }),
    );
  }, fault);
  onTestFinished(fake.stop);
  const rig = bootShell({ network: hostNetwork() });
  mountAt(rig.fs, "/n", {
    type: "nfs",
    source: "127.0.0.1:/x",
    options: { portmapport: `${fake.port}`, timeout: "1" },
  });
  return rig;
}

test("ports come from the port mapper, and a busy server and short reads are borne", () => {
  expect(scripted().text("/n/a")).toBe("0123456789");
});

test.each([
  ["unregistered", /^ENOTSUP .*no MOUNT version 3 over TCP/],
  ["kerberos", /^ENOTSUP .*sec=sys/],
  ["busy", /^ETIMEDOUT .*busy/],
  ["early end", /^EIO .*of the file's 10 bytes/],
  ["no progress", /^EPROTO/],
  ["wrong count", /^EPROTO/],
  ["too much", /^EPROTO/],
  ["cut short", /^EPROTO/],
  ["disk error", /^EIO/],
  ["hang up", /^ECONNRESET/],
  ["silence", /^ETIMEDOUT .*within 1 s/],
  ["http", /^EPROTO/],
])("%s is an error, and no short file", (fault, failure) => {
  expect(failureOf(() => scripted(fault).fs.readFile("/n/a"))).toMatch(failure);
});

test.each([
  ["takes nothing", /taken 0 of 2 bytes/],
  ["full", /No space/],
])("a write to a server that is or %s fails", async (fault, message) => {
  expect(await scripted(fault).run("echo x >> /n/a")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(message),
  });
});

test("each of two writers hears that the server has not stored the file", () => {
  const { fs } = scripted("full");
  const descriptors = [fs.open("/n/a", "a"), fs.open("/n/a", "a")];
  for (const fd of descriptors) fs.write(fd, Buffer.from("x"));
  expect(descriptors.map((fd) => failureOf(() => fs.close(fd)))).toEqual(
    Array(2).fill(expect.stringMatching(/^ENOSPC/)),
  );
});

test("a listing that never ends is an error", () => {
  expect(failureOf(() => scripted("circle").fs.readdir("/n"))).toMatch(/^EPROTO .*circle/);
});

test("a listed name cannot lead a copy out of its target", async () => {
  const { run, fs } = scripted();
  const names = (path) => fs.readdir(path).map(({ name }) => name);
  fs.mkdir("/to");
  const before = names("/");
  expect((await run("cp -r /n /to/tree")).status).toBe(1);
  expect([names("/"), names("/to"), names("/to/tree")]).toEqual([before, ["tree"], ["a"]]);
});

test.each([
  ["127.0.0.1", /HOST:\/EXPORT/],
  ["127.0.0.1:2049:/x", /-o port=N/],
  ["127.0.0.1:/x -o vers=4", /vers=4 cannot be honoured/],
  ["127.0.0.1:/x -o port=0", /port must be/],
  ["127.0.0.1:/x -o hard", /no option "hard"/],
  ["127.0.0.1:/x -o portmapport=FREE", /connection refused \(port mapper, port \d+\); without one/i],
])("mount -t nfs %s", async (words, message) => {
  const { run } = bootShell({ network: hostNetwork() });
  expect((await run(`mkdir /n; mount -t nfs ${words.replace("FREE", `${freePort()}`)} /n`)).stderr).toMatch(message);
});

test("records come out the same however they are cut into fragments and packets", () => {
  const records = fc.array(fc.array(fc.uint8Array({ maxLength: 9 }), { minLength: 1, maxLength: 3 }));
  const property = fc.property(records, fc.integer({ min: 1, max: 20 }), (given, packetBytes) => {
    const marked = (fragment, index, { length }) => [
      index === length - 1 ? 0x80 : 0,
      0,
      0,
      fragment.length,
      ...fragment,
    ];
    const stream = Buffer.from(given.flatMap((fragments) => fragments.flatMap(marked)));
    const heard: Buffer[] = [];
    const reader = new RecordReader((record) => heard.push(record));
    for (let at = 0; at < stream.length; at += packetBytes) reader.take(stream.subarray(at, at + packetBytes));
    expect(heard).toEqual(given.map((fragments) => Buffer.concat(fragments)));
  });
  fc.assert(property, { seed: 1 });
});

test("fsync fails for the file that the server cannot store, and for no other", () => {
  const { fs } = scripted("full");
  const [written, other] = [fs.open("/n/a", "a"), fs.open("/n/other", "r+")];
  fs.write(written, Buffer.from("x"));
  fs.fsync(other);
  fs.close(other);
  expect(failureOf(() => fs.fsync(written))).toMatch(/^ENOSPC/);
  expect(failureOf(() => fs.close(written))).toMatch(/^ENOSPC/);
});
