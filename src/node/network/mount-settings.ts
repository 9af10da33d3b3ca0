// What the network file systems' sources and options have in common.

import { isIP } from "node:net";
import { invalid } from "../../kernel/files/arguments.js";
import type { MountRequest } from "../../kernel/files/file-calls.js";

const USUAL_TIMEOUT_SECONDS = 10;
const LONGEST_TIMEOUT_SECONDS = 3600;
const HOST_AND_PORT = /^(?:\[([\da-f:.]+)\]|([\w][\w.-]{0,252}))(?::(\d+))?$/i;
/** RTEMS ignores the source, so its scripts give a device or a placeholder. */
const NO_SERVER = /^(none|\/.*|)$/s;

export function wholeNumber(what: string, text: string, least: number, most: number): number {
  const number = /^\d+$/.test(text) ? Number(text) : Number.NaN;
  if (number >= least && number <= most) return number;
  throw invalid(`${what} must be a whole number from ${least} to ${most}, not "${text}"`);
}

export function portNumber(text: string, what = "a port"): number {
  return wholeNumber(what, text, 1, 65_535);
}

/** `HOST[:PORT]`, with an IPv6 address in brackets. Nothing if it is not of that form. */
export function hostAndPort(text: string): { host: string; port: number | undefined } | undefined {
  const [, literal, name, port] = HOST_AND_PORT.exec(text) ?? [];
  const host = literal ?? name;
  return host === undefined ? undefined : { host, port: port === undefined ? undefined : portNumber(port) };
}

export function namesServer(source: string): boolean {
  return !NO_SERVER.test(source);
}

/** Of the last name of a path: in `cp boot.bin /tftp`, the name `boot.bin` is not meant as a host. */
export function isSurelyHost(text: string): boolean {
  return isIP(text) !== 0 || /[:@]/.test(text) || text === "localhost";
}

export function isSet(name: string, value: string | undefined): boolean {
  if (value) throw invalid(`${name} takes no value`);
  return value !== undefined;
}

/** Refuses any option but `timeout` and those named. */
export function networkOptions<Name extends string>(
  { type, options = {} }: MountRequest,
  names: readonly Name[],
): { timeoutMilliseconds: number; options: Partial<Record<Name, string>> } {
  const known = [...names, "timeout"];
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) throw invalid(`${type} has no option "${unknown}"; it has ${known.join(", ")}`);
  const { timeout = String(USUAL_TIMEOUT_SECONDS) } = options;
  const seconds = /^\d*\.?\d+$/.test(timeout) ? Number(timeout) : 0;
  if (seconds < 0.1 || seconds > LONGEST_TIMEOUT_SECONDS)
    throw invalid(`timeout must be from 0.1 to ${LONGEST_TIMEOUT_SECONDS} seconds, not "${timeout}"`);
  return { timeoutMilliseconds: Math.round(seconds * 1000), options: options as Partial<Record<Name, string>> };
}
