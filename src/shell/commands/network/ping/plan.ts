// What `ping`'s options ask for, checked before anything is sent.

import { DiskwrightError, invalidSetting } from "../../../../base/error.js";
import { type Address, formatAddress, isMulticast, sameAddress } from "../../../../kernel/network/address.js";
import type { EchoSettings } from "../../../../kernel/network/echo.js";
import { broadcastAddress } from "../../../../kernel/network/interface.js";
import { interfaceDown } from "../../../../kernel/network/topology.js";
import { requireSuperuser } from "../../../../vfs/permissions.js";
import type { CommandContext } from "../../../context.js";
import { type Options, parseNumber } from "../../../options.js";
import { addressAfter } from "../operands.js";

export interface Plan {
  /** The data bytes of a packet. Without a sweep the first is the last. */
  readonly sizes: { readonly first: number; readonly last: number; readonly step: number };
  /** Of each size. */
  readonly count: number;
  readonly preload: number;
  /** 0 for a flood. */
  readonly intervalMilliseconds: number;
  readonly waitMilliseconds: number;
  readonly timeoutMilliseconds: number;
  readonly endsAtReply: boolean;
}

export const USUAL_WAIT_MILLISECONDS = 10_000;
const USUAL_DATA_BYTES = 56;
const MOST_DATA_BYTES = 65_507;
const LONGEST_WAIT_MILLISECONDS = 3_600_000;

function numberOf(options: Options, letter: string, least: number, most?: number): number | undefined {
  const text = options.value(letter);
  if (text === undefined) return undefined;
  const value = parseNumber(text, `a value of -${letter}`, most);
  if (value < least) throw invalidSetting(`-${letter} must be at least ${least}`);
  return value;
}

function millisecondsOf(options: Options, letter: string): number | undefined {
  const text = options.value(letter);
  if (text === undefined) return undefined;
  if (/^\d{0,9}\.?\d{1,9}$/.test(text) && Number(text) >= 0.001) return Math.round(Number(text) * 1000);
  throw invalidSetting(`-${letter} takes seconds from 0.001 up, such as 2 or 0.5, and not "${text}"`);
}

function sizesOf(options: Options): Plan["sizes"] {
  const bytes = (letter: string, least = 0): number | undefined => numberOf(options, letter, least, MOST_DATA_BYTES);
  if (!options.has("Ggh")) {
    const size = bytes("s") ?? USUAL_DATA_BYTES;
    return { first: size, last: size, step: 1 };
  }
  if (options.has("s")) throw invalidSetting("-s cannot be used with a sweep");
  const [first, last] = [bytes("g") ?? 0, bytes("G")];
  if (last === undefined) throw invalidSetting("a sweep needs its largest size, -G");
  if (first > last) throw invalidSetting(`the sweep would start at ${first} bytes, above its end at ${last}`);
  return { first, last, step: bytes("h", 1) ?? 1 };
}

export function planOf(context: CommandContext): Plan {
  const { options } = context;
  if (options.has("M"))
    throw new DiskwrightError("ENOTSUP", "-M cannot be honoured: only echo requests are sent through the host's ping");
  if (options.has("f") && options.has("i")) throw invalidSetting("-f and -i cannot be used together");
  const plan = {
    sizes: sizesOf(options),
    count: numberOf(options, "c", 1) ?? (options.has("G") ? 1 : Number.POSITIVE_INFINITY),
    preload: numberOf(options, "l", 0, 65_536) ?? 0,
    intervalMilliseconds: options.has("f") ? 0 : (millisecondsOf(options, "i") ?? 1000),
    waitMilliseconds: numberOf(options, "W", 1, LONGEST_WAIT_MILLISECONDS) ?? USUAL_WAIT_MILLISECONDS,
    timeoutMilliseconds: millisecondsOf(options, "t") ?? Number.POSITIVE_INFINITY,
    endsAtReply: options.has("o"),
  };
  if (options.has("fl")) requireSuperuser(context.fs.identity(), `use -${options.last("fl")}`);
  if (plan.intervalMilliseconds < 1000) requireSuperuser(context.fs.identity(), "wait less than a second (-i)");
  if (plan.sizes.last > USUAL_DATA_BYTES)
    requireSuperuser(context.fs.identity(), `send more than ${USUAL_DATA_BYTES} data bytes (-${options.last("sG")})`);
  return plan;
}

export function settingsOf({ options, kernel }: CommandContext, target: Address): EchoSettings {
  const { topology } = kernel.network;
  const ownAddress = (letter: string): Address | undefined => {
    if (!options.has(letter)) return undefined;
    const address = addressAfter(`-${letter}`, options.value(letter));
    const owner = address.family === target.family ? topology.ownerOf(address) : undefined;
    if (owner?.isUp) return address;
    if (owner) throw interfaceDown(owner, target);
    const reason = `-${letter}: ${formatAddress(address)} is not an IPv${target.family} address of any interface`;
    throw new DiskwrightError("EADDRNOTAVAIL", reason);
  };
  if (options.has("ILT") && !isMulticast(target))
    throw invalidSetting(`-${options.last("ILT")} is only for a multicast address`);
  const pattern = options.value("p");
  if (pattern !== undefined && !/^[\da-f]{1,32}$/i.test(pattern))
    throw invalidSetting(`-p takes up to 16 bytes in hexadecimal, such as ff00, and not "${pattern}"`);
  return {
    dontFragment: options.has("D"),
    debug: options.has("d"),
    multicastInterface: ownAddress("I"),
    noMulticastLoop: options.has("L"),
    multicastTimeToLive: numberOf(options, "T", 0, 255),
    timeToLive: numberOf(options, "m", 1, 255),
    pattern,
    recordRoute: options.has("R"),
    direct: options.has("r"),
    source: ownAddress("S"),
    verbose: options.has("v"),
    typeOfService: numberOf(options, "z", 0, 255),
    toMany: isMulticast(target) || topology.interfaces.some((via) => sameAddress(broadcastAddress(via), target)),
  };
}
