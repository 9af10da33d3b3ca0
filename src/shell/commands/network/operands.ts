// What the network commands check before they act.

import { invalidSetting } from "../../../base/error.js";
import { type Address, lengthOfMask, parseAddress } from "../../../kernel/network/address.js";

/** `word` is what it follows on the command line. */
export function addressAfter(word: string, text: string | undefined): Address {
  if (text === undefined) throw invalidSetting(`${word} needs an address after it`);
  const address = parseAddress(text);
  if (address) return address;
  throw invalidSetting(`"${text}" is not an IP address, such as 192.168.1.14`);
}

export function prefixLengthOf(mask: string | undefined): number {
  const address = addressAfter("netmask", mask);
  const length = address.family === 4 ? lengthOfMask(address) : undefined;
  if (length !== undefined) return length;
  throw invalidSetting(`${mask} is not a netmask, which has all its ones before its zeros, as 255.255.255.0 has`);
}
