import { invalidSetting } from "../../../base/error.js";
import { type Address, alone, networkOf, type Prefix, parsePrefix } from "../../../kernel/network/address.js";
import { USUAL_PREFIX_LENGTH } from "../../../kernel/network/topology.js";
import { requireSuperuser } from "../../../vfs/permissions.js";
import type { ShellCommand } from "../../command.js";
import { addressAfter, prefixLengthOf } from "./operands.js";
import { routeReport } from "./reports.js";

function networkNamed(text: string | undefined, maskLength: number | undefined): Prefix {
  const prefix = parsePrefix(text ?? "");
  if (prefix && maskLength !== undefined) throw invalidSetting(`${text} has a length, so it takes no netmask`);
  if (prefix) return networkOf(prefix);
  const address = addressAfter("-net", text);
  if (address.family === 6) throw invalidSetting(`an IPv6 network needs its length, as in ${text}/64`);
  return networkOf({ ...address, length: maskLength ?? (address.bits === 0n ? 0 : USUAL_PREFIX_LENGTH) });
}

function parseRoute(words: string[]): { destination: Prefix; gateway: Address | undefined } {
  const kind = words.shift();
  if (kind !== "-net" && kind !== "-host" && kind !== "default")
    throw invalidSetting("a destination is -net ADDRESS, -host ADDRESS or default");
  const target = kind === "default" ? kind : words.shift();
  let gateway: Address | undefined;
  let maskLength: number | undefined;
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    if (word === "gw") gateway = addressAfter(word, words.shift());
    else if (word === "netmask") maskLength = prefixLengthOf(words.shift());
    else throw invalidSetting(`"${word}" is neither gw nor netmask`);
  }
  const everywhere = gateway?.family === 6 ? "::/0" : "0.0.0.0/0";
  const destination =
    kind === "-host"
      ? alone(addressAfter(kind, target))
      : target === "default"
        ? networkNamed(everywhere, maskLength || undefined)
        : networkNamed(target, maskLength);
  if (gateway && gateway.family !== destination.family)
    throw invalidSetting(`an IPv${destination.family} destination needs an IPv${destination.family} gateway`);
  return { destination, gateway };
}

export const route: ShellCommand = {
  name: "route",
  topic: "network",
  usage: `route
route add|del -net ADDRESS[/LENGTH] gw GATEWAY [netmask MASK]
route add|del -host ADDRESS gw GATEWAY [netmask MASK]
route add|del default gw GATEWAY`,
  description: `Show or change the kernel's routing table.
It starts as a copy of the host's, which never changes. A connection fails if no
route leads to its address. MASK is 255.255.255.0 by default, and means nothing
for a host. del needs no gateway. Only the superuser may change the table.`,
  run(context) {
    const { network } = context.kernel;
    const [action, ...words] = context.operands;
    if (action === undefined) return context.stdout.printLines(routeReport(network));
    if (action !== "add" && action !== "del") throw invalidSetting(`"${action}" is neither add nor del`);
    const { destination, gateway } = parseRoute(words);
    requireSuperuser(context.fs.identity(), "change a route");
    if (action === "del") return network.topology.deleteRoute(destination, gateway);
    if (!gateway) throw invalidSetting("a new route needs gw GATEWAY");
    return network.topology.addRoute(destination, gateway);
  },
};
