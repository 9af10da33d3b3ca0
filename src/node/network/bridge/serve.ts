// The worker's end of the bridge: it answers every request once, whatever its client does.

import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import { DiskwrightError, messageOf } from "../../../base/error.js";
import { chosenAddress } from "../look-up.js";
import { type Answer, type Request, ringBell, type WorkerData } from "./protocol.js";
import { Ring } from "./ring.js";
import { RingEnd } from "./streams.js";
import { Wire } from "./wire.js";

/** Its other methods are what a `Link` calls. Several may be under way at once. */
export interface Client {
  /** A farewell to the server, which gets half a second. The sockets are ended afterwards. */
  close?(): Promise<void>;
}

export type ClientClass = new (wire: Wire, settings: never) => Client & object;

const FAREWELL_MILLISECONDS = 500;
/** Between answers, so that a long transfer shows in the counters. */
const REPORT_MILLISECONDS = 200;

function untilAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    signal.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

/** Sockets report their closing at the end of a turn of the event loop. */
function afterClosings(): Promise<void> {
  return new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
}

export function serve({ port, bell }: WorkerData, classes: Readonly<Record<string, ClientClass>>): void {
  const links = new Map<number, { wire: Wire; client: Client }>();

  async function perform(request: Request): Promise<unknown> {
    if (request.kind === "resolve") {
      const { name } = request;
      return isIP(name) ? name : chosenAddress(name, lookup(name, { all: true }));
    }
    if (request.kind === "open") {
      const wire = new Wire(request.peer);
      const Class = classes[request.client] as ClientClass;
      return void links.set(request.link, { wire, client: new Class(wire, request.settings as never) });
    }
    const link = links.get(request.link);
    if (!link) throw new DiskwrightError("EIO", "the file system has been unmounted");
    const { wire, client } = link;
    if (request.kind === "reset") {
      wire.reset(new DiskwrightError(request.failure.code, request.failure.reason));
      return afterClosings();
    }
    if (request.kind === "close") {
      const farewell = Promise.resolve().then(() => client.close?.());
      await untilAborted(farewell, AbortSignal.timeout(FAREWELL_MILLISECONDS)).catch(() => {});
      wire.reset(new DiskwrightError("EIO", "the file system has been unmounted"));
      return afterClosings();
    }
    const end = request.ring && new RingEnd(new Ring(request.ring), bell);
    const method = Reflect.get(client, request.method) as (...given: unknown[]) => Promise<unknown>;
    try {
      const work = Promise.resolve(method.apply(client, end ? [end, ...request.given] : request.given));
      return await untilAborted(work, wire.signal);
    } catch (error) {
      throw wire.failure(error);
    } finally {
      end?.end();
    }
  }

  function send(answer: Answer, link: number): void {
    const wire = links.get(link)?.wire;
    const traffic = { link, counts: wire?.takeTraffic() ?? {}, hasProgressed: wire?.takeProgress() ?? false };
    const hasNews = traffic.hasProgressed || Object.keys(traffic.counts).length > 0;
    if (answer.id === 0 && !hasNews) return;
    port.postMessage(hasNews ? { ...answer, traffic } : answer);
    ringBell(bell);
  }

  port.on("message", async (request: Request) => {
    const { id, kind } = request;
    const link = "link" in request ? request.link : 0;
    try {
      send({ id, result: await perform(request) }, link);
    } catch (error) {
      const { code, reason } = error instanceof DiskwrightError ? error : { code: "EIO", reason: messageOf(error) };
      send({ id, failure: { code, reason } }, link);
    }
    if (kind === "close") links.delete(link);
  });
  setInterval(() => {
    for (const link of links.keys()) send({ id: 0 }, link);
  }, REPORT_MILLISECONDS);
  // A promise that a failed call has left behind is no reason to end anyone else's.
  process.on("unhandledRejection", () => {});
  // A server's nonsense that throws inside a library's event handler must not take the other mounts' worker with it.
  process.on("uncaughtException", (error) => {
    for (const { wire } of links.values()) wire.reset(wire.failure(error));
  });
}
