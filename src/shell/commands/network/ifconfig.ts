import { DiskwrightError, invalidSetting } from "../../../base/error.js";
import { type Address, parseAddress, parsePrefix } from "../../../kernel/network/address.js";
import type { InterfaceSettings } from "../../../kernel/network/interface.js";
import { requireSuperuser } from "../../../vfs/permissions.js";
import type { ShellCommand } from "../../command.js";
import { addressAfter, prefixLengthOf } from "./operands.js";
import { interfaceReport } from "./reports.js";

function version4(address: Address): Address {
  if (address.family === 4) return address;
  throw new DiskwrightError("ENOTSUP", "only an interface's IPv4 settings can be changed");
}

function parseSettings(words: string[]): InterfaceSettings {
  const settings: InterfaceSettings = {};
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const prefix = parsePrefix(word);
    const address = prefix ?? parseAddress(word);
    if (word === "up" || word === "down") settings.isUp = word === "up";
    else if (word === "netmask") settings.prefixLength = prefixLengthOf(words.shift());
    else if (word === "broadcast") settings.broadcast = version4(addressAfter(word, words.shift()));
    else if (word === "pointtopoint" || word === "pointopoint")
      settings.peer = version4(addressAfter(word, words.shift()));
    else if (address)
      Object.assign(settings, { address: version4(address) }, prefix && { prefixLength: prefix.length });
    else throw invalidSetting(`"${word}" is not an address, nor up, down, netmask, broadcast or pointtopoint`);
  }
  return settings;
}

export const ifconfig: ShellCommand = {
  name: "ifconfig",
  topic: "network",
  usage: `ifconfig [INTERFACE]
ifconfig INTERFACE [ADDRESS[/LENGTH]] [up|down]
ifconfig INTERFACE netmask|pointtopoint|broadcast ADDRESS`,
  description: `Show or change the kernel's network interfaces.
They start as a copy of the host's, which never change. Taking one down ends the
connections over it, and new ones fail. Several settings may follow each other.
Only the superuser may change any.`,
  options: {},
  run(context) {
    const { network } = context.kernel;
    const [name, ...words] = context.operands;
    if (name === undefined) return context.stdout.printLines(interfaceReport(network));
    const via = network.topology.named(name);
    if (words.length === 0) return context.stdout.printLines(interfaceReport(network, [via]));
    const settings = parseSettings(words);
    requireSuperuser(context.fs.identity(), "change an interface");
    return network.topology.configure(via, settings);
  },
};
