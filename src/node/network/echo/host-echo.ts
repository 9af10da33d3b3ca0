// Echo requests by way of the host's `ping`, since sending them takes a privilege that Node lacks.
// Each volley is one run of it, with no shell between, and ends by itself even if this process is killed.

import type { ChildProcessWithoutNullStreams, SpawnOptionsWithoutStdio } from "node:child_process";
import { DiskwrightError, hasCode, messageOf } from "../../../base/error.js";
import { formatAddress } from "../../../kernel/network/address.js";
import type { EchoEvent, EchoHost, Volley, VolleyUnderWay } from "../../../kernel/network/echo.js";
import { chosenAddress } from "../look-up.js";
import { dialectOf, settingWords } from "./dialects.js";
import { readUnixLine, readWindowsLine } from "./transcript.js";

export interface EchoFacilities {
  readonly platform: string;
  spawn(program: string, words: string[], options: SpawnOptionsWithoutStdio): ChildProcessWithoutNullStreams;
  lookup(name: string): Promise<{ address: string; family: number }[]>;
}

/** The modules are loaded when they are needed, as most shells never ping. */
const THIS_HOST: EchoFacilities = {
  platform: process.platform,
  spawn: (program, words, options) => process.getBuiltinModule("node:child_process").spawn(program, words, options),
  lookup: (name) => process.getBuiltinModule("node:dns/promises").lookup(name, { all: true }),
};

const LONGEST_LINE = 300;
const MOST_LINES = 10_000;
/** For the program to start, and to leave when it is told to. */
const GRACE_MILLISECONDS = 1000;
/** For the answers of a group, of which any number may come. */
const GROUP_MILLISECONDS = 1000;

interface Run {
  readonly program: string;
  readonly words: string[];
  readonly volley: Volley;
  readonly limitMilliseconds: number;
}

function unstartable(cause: unknown): DiskwrightError {
  const reason = hasCode(cause, "ENOENT")
    ? "the host has no ping program"
    : `the host's ping did not start: ${messageOf(cause)}`;
  return new DiskwrightError("ENOTSUP", reason, { cause });
}

function eachLine(stream: NodeJS.ReadableStream | undefined, take: (line: string) => void): void {
  let rest = "";
  let left = MOST_LINES;
  stream?.setEncoding("utf8").on("data", (text: string) => {
    const lines = (rest + text).split("\n").map((line) => line.slice(0, LONGEST_LINE));
    rest = lines.pop() ?? "";
    // The summary is what tells how many were sent, however much came before it.
    for (const line of lines) if (left-- > 0 || line.includes("transmitted")) take(line.replace(/\r+$/, ""));
  });
}

function start(host: EchoFacilities, run: Run, hear: (event: EchoEvent) => void): VolleyUnderWay {
  const isWindows = host.platform === "win32";
  let child: ChildProcessWithoutNullStreams;
  try {
    child = host.spawn(run.program, run.words, { env: { ...process.env, LC_ALL: "C" }, windowsHide: true });
  } catch (error) {
    throw unstartable(error);
  }
  let total: number | undefined;
  let unsent = 0;
  /** Without a summary: how many are known to have gone. */
  let known = 0;
  let lastWords = "";
  let failure: DiskwrightError | undefined;
  let killing: NodeJS.Timeout | undefined;

  const take = (line: string): void => {
    // Windows prints a heading as it sends, and no summary if it is stopped.
    if (isWindows && line !== "") known = 1;
    for (const finding of (isWindows ? readWindowsLine : readUnixLine)(line, run.volley)) {
      if (finding.kind === "total") total = finding.count;
      else hear(finding);
      if (finding.kind === "unsent") unsent++;
      if (finding.kind === "reply") known = Math.max(known, finding.index + 1);
    }
  };
  const stop = (): void => {
    if (killing || child.pid === undefined) return;
    killing = setTimeout(() => child.kill("SIGKILL"), GRACE_MILLISECONDS).unref();
    child.kill("SIGINT");
  };
  const limit = setTimeout(stop, run.limitMilliseconds);
  for (const stream of [child.stdout, child.stderr]) {
    eachLine(stream, (line) => {
      if (line.trim() !== "" && (isWindows || stream === child.stderr) && !/^\s/.test(line)) lastWords = line;
      take(line);
    });
  }
  child.on("error", (error) => {
    failure = unstartable(error);
  });
  child.once("close", (status, signal) => {
    clearTimeout(limit);
    clearTimeout(killing);
    if (total === undefined && !killing && signal !== "SIGINT") {
      const why =
        lastWords.replace(/^\S*ping6?: /, "") || `it ended with ${signal ?? `status ${status}`} and no summary`;
      failure ??= new DiskwrightError("EIO", `the host's ping failed: ${why}`);
    }
    hear({ kind: "end", sent: Math.max(0, (total ?? (failure && isWindows ? 0 : known)) - unsent), failure });
  });
  return { stop };
}

export function hostEcho(host: EchoFacilities = THIS_HOST): EchoHost {
  return {
    resolve: (name) => chosenAddress(name, host.lookup(name)),
    senderTo(address, settings) {
      const dialect = dialectOf(host.platform, address.family);
      const fixed = [...settingWords(dialect, address, settings), formatAddress(address)];
      const { toMany = false } = settings;
      return {
        largestVolley: dialect.largestVolley,
        send(volley, hear) {
          const words = [...dialect.volleyWords(volley, toMany).map(String), ...fixed];
          const patience = volley.waitMilliseconds + volley.count * GRACE_MILLISECONDS;
          const limitMilliseconds = toMany && volley.count === 1 ? GROUP_MILLISECONDS : patience;
          return start(host, { program: dialect.program, words, volley, limitMilliseconds }, hear);
        },
      };
    },
  };
}
