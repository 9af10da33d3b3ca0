// Says which setting suits a workload. It goes by counts and space alone, so it is the same on every machine.

import { counted, formatSize, KiB, sizeArgument } from "../../base/size.js";
import type { Advice, Route, Row, Setting, SpaceUse } from "./result.js";
import { SETTING_KEYS, SETTING_NAMES, settingId } from "./sweep-settings.js";
import { formatChange, formatShare } from "./wording.js";

/** A request is taken to cost a device as much as moving this many bytes. */
const REQUEST_BYTES = 8 * KiB;
/** Traffic this close to the least is no reason to spend memory or space. */
const NEAR = 0.05;
/** How much more room than the thriftiest cluster size needs is worth paying for less traffic. */
const SPARE_ROOM = 0.1;

/** The rows of one setting on one route. */
export interface Outcome {
  setting: Setting;
  write: Row | undefined;
  read: Row | undefined;
  space: SpaceUse | undefined;
  /** Both ways, in both phases. */
  requests: number;
  bytes: number;
}

export function outcomesOf(rows: readonly Row[], route: Route): Outcome[] {
  const outcomes = new Map<string, Outcome>();
  for (const row of rows) {
    const { sweep, counts, space } = row;
    if (sweep?.route !== route || !counts) continue;
    const { clusterSize, blockSize, cacheSize, readAhead } = sweep;
    const setting = { clusterSize, blockSize, cacheSize, readAhead };
    const id = settingId(setting);
    const outcome = outcomes.get(id) ?? { setting, write: undefined, read: undefined, space, requests: 0, bytes: 0 };
    outcome[sweep.phase] = row;
    outcome.requests += counts.reads + counts.writes;
    outcome.bytes += counts.bytesRead + counts.bytesWritten;
    outcomes.set(id, outcome);
  }
  return [...outcomes.values()];
}

function traffic({ requests, bytes }: Outcome): number {
  return requests * REQUEST_BYTES + bytes;
}

function overhead({ space }: Outcome): number {
  return (space?.wastedBytes ?? 0) + (space?.directoryBytes ?? 0);
}

function choose(outcomes: readonly Outcome[], fileBytes: number): Outcome {
  const leastRoom = fileBytes + Math.min(...outcomes.map(overhead));
  const thrifty = outcomes.filter((outcome) => fileBytes + overhead(outcome) <= leastRoom * (1 + SPARE_ROOM));
  const leastTraffic = Math.min(...thrifty.map(traffic));
  const near = thrifty.filter((outcome) => traffic(outcome) <= leastTraffic * (1 + NEAR));
  const byPrice = (left: Outcome, right: Outcome): number =>
    left.setting.cacheSize - right.setting.cacheSize ||
    traffic(left) - traffic(right) ||
    overhead(left) - overhead(right);
  return near.sort(byPrice)[0] as Outcome;
}

/** What changing one setting of the best would do. */
function describeOther(best: Outcome, other: Outcome, key: keyof Setting): string {
  const room = overhead(other) - overhead(best);
  const effects = [
    ...(["requests", "bytes"] as const).map(
      (name) => Math.abs(other[name] / best[name] - 1) > 0.005 && `${name} ${formatChange(other[name] / best[name])}`,
    ),
    room !== 0 && `${formatSize(Math.abs(room))} ${room > 0 ? "more" : "less"} room`,
  ].filter(Boolean);
  return `With ${SETTING_NAMES[key]} ${sizeArgument(other.setting[key])}: ${effects.join(", ") || "much the same"}.`;
}

export function adviceFor(rows: readonly Row[], route: Route, fileBytes: number): Advice | undefined {
  const outcomes = outcomesOf(rows, route);
  if (outcomes.length < 2) return undefined;
  const best = choose(outcomes, fileBytes);
  const wasted = best.space?.wastedBytes ?? 0;
  const share = fileBytes > 0 ? ` (${formatShare(wasted / fileBytes)} of the data)` : "";
  const reasons = [
    `It takes ${counted(best.requests, "request")}, moves ${formatSize(best.bytes)} and wastes ${formatSize(wasted)}${share}.`,
  ];
  for (const key of SETTING_KEYS) {
    const neighbours = outcomes.filter(({ setting }) =>
      SETTING_KEYS.every((other) => (setting[other] === best.setting[other]) !== (other === key)),
    );
    for (const other of neighbours) reasons.push(describeOther(best, other, key));
  }
  return { route, best: best.setting, reasons };
}

export const ADVICE_RULE =
  `Best is the least traffic, a request counting as ${formatSize(REQUEST_BYTES)}, among the settings that need at most ` +
  `${100 * SPARE_ROOM}% more room than the thriftiest. Within ${100 * NEAR}% of that, the smallest cache wins.`;
