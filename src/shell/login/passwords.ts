// What the password field of an account means, and whether a typed password fits it.

import { sha256 } from "@noble/hashes/sha2.js";
import { type Job, nextTurn } from "../../base/job.js";
import { crypt, SCHEMES, type Scheme, type Setting, settingOf } from "./crypt.js";

export interface CryptFormat {
  /** What its hashes start with, such as `$2b$`. */
  readonly prefix: string;
  /** As crypt(3): the whole hash of `password`, with the salt and cost of `stored`. */
  crypt(password: string, stored: string, signal?: AbortSignal): string | Promise<string>;
  /** @internal Why no password can fit `stored`. */
  fault?(stored: string): string | undefined;
}

const FEWEST_ROUNDS = 1000;
const MOST_ROUNDS = 1_000_000;
const LONGEST_PASSWORD_BYTES = 512;
const SLICE_MILLISECONDS = 10;

/** All hashes together get one slice in each turn of the event loop, so a crowd at the login holds nobody else up. */
class Turns {
  private last: Promise<void> = Promise.resolve();

  async run(job: Job<string>, signal: AbortSignal | undefined): Promise<string> {
    for (;;) {
      this.last = this.last.then(nextTurn);
      await this.last;
      signal?.throwIfAborted();
      for (const start = performance.now(); performance.now() - start < SLICE_MILLISECONDS; ) {
        const step = job.next();
        if (step.done) return step.value;
      }
    }
  }
}

function formatOf(scheme: Scheme, turns: Turns): CryptFormat {
  return {
    prefix: scheme.prefix,
    crypt: (password, stored, signal) =>
      turns.run(crypt(scheme, password, settingOf(scheme, stored) as Setting), signal),
    fault(stored) {
      const rounds = settingOf(scheme, stored)?.rounds;
      if (rounds === undefined) return `the password is not a whole ${scheme.prefix} hash`;
      if (rounds >= FEWEST_ROUNDS && rounds <= MOST_ROUNDS) return undefined;
      return `the hash has ${rounds} rounds; it may have from ${FEWEST_ROUNDS} to ${MOST_ROUNDS}`;
    },
  };
}

export function builtInFormats(): CryptFormat[] {
  const turns = new Turns();
  return SCHEMES.map((scheme) => formatOf(scheme, turns));
}

/** `x` sends Linux to /etc/shadow, which RTEMS has not. */
export function isLocked(stored: string): boolean {
  return stored === "x" || /^[*!]/.test(stored);
}

function formatFor(stored: string, formats: readonly CryptFormat[]): CryptFormat | undefined {
  return formats.findLast(({ prefix }) => stored.startsWith(prefix));
}

/** The same for hashes that take equally long: their format and rounds. Empty for plain text. */
export function costOf(stored: string, formats: readonly CryptFormat[]): string {
  const format = formatFor(stored, formats);
  return format ? format.prefix + (/^rounds=\d+\$|^\d\d\$/.exec(stored.slice(format.prefix.length))?.[0] ?? "") : "";
}

function isTooLong(password: string): boolean {
  return new TextEncoder().encode(password).length > LONGEST_PASSWORD_BYTES;
}

/** Why no password can fit a field that is not meant as a lock. */
export function passwordFault(stored: string, formats: readonly CryptFormat[]): string | undefined {
  if (isLocked(stored)) return undefined;
  const format = formatFor(stored, formats);
  if (format) return format.fault?.(stored);
  // Taken for plain text, a hash would let in whoever has read it, and not its owner.
  const prefix = /^\s*\$[^$]*\$/.exec(stored)?.[0];
  if (prefix) return `the hash format "${prefix}" is unknown; \`openssl passwd -6\` makes one that is known`;
  if (stored !== stored.trim()) return "the password starts or ends with a space";
  return isTooLong(stored) ? `the password has over ${LONGEST_PASSWORD_BYTES} bytes` : undefined;
}

/** In a time that tells neither where they differ nor, as digests are compared, how long they are. */
function areSame(left: string, right: string): boolean {
  const digestOf = (text: string): Uint8Array => sha256(new TextEncoder().encode(text));
  const wanted = digestOf(right);
  return digestOf(left).reduce((bits, byte, index) => bits | (byte ^ (wanted[index] as number)), 0) === 0;
}

/** `stored` is neither locked nor faulty. As in RTEMS, anything fits an empty one. */
export async function fits(
  password: string,
  stored: string,
  formats: readonly CryptFormat[],
  signal?: AbortSignal,
): Promise<boolean> {
  if (isTooLong(password)) return false;
  if (stored === "") return true;
  const format = formatFor(stored, formats);
  return areSame(format ? await format.crypt(password, stored, signal) : password, stored);
}
