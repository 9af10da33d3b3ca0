// `[USER[:PASSWORD]@]HOST[:PORT]`. No message here repeats the text, since any part of it may be the password.

import { invalid } from "../../../kernel/files/arguments.js";
import { hostAndPort } from "../mount-settings.js";
import type { Address } from "../servers.js";

export interface Account extends Address {
  readonly user: string;
  readonly password: string;
  /** The text without its password. */
  readonly shown: string;
}

const USUAL_PORT = 21;
const ANONYMOUS = { user: "anonymous", password: "anonymous@" };

/** Any of these would end a command, and make what follows the next. */
export function breaksLine(text: string): boolean {
  return /[\r\n\0]/.test(text);
}

function decoded(text: string): string {
  const plain = text.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
  if (breaksLine(plain)) throw invalid("a user's name or password cannot hold a line break or NUL");
  return plain;
}

function addressOf(text: string): Address | undefined {
  try {
    const named = hostAndPort(text);
    return named && { host: named.host, port: named.port ?? USUAL_PORT };
  } catch {
    return undefined;
  }
}

/** Nothing if it is not of that form. */
export function parseAccount(text: string): Account | undefined {
  const [, user, password = "", server = ""] = /^(?:([^:]+?)(?::(.*))?@)?([^@]*)$/s.exec(text) ?? [];
  const address = addressOf(server);
  if (!address) return undefined;
  if (user === undefined) return { ...address, ...ANONYMOUS, shown: server };
  return { ...address, user: decoded(user), password: decoded(password), shown: `${user}@${server}` };
}
