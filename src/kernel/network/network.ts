// The kernel's own view of the network. It governs and counts the kernel's traffic, and never changes the host's.

import { DiskwrightError } from "../../base/error.js";
import { runAll } from "../../base/steps.js";
import type { MountType } from "../files/mount-type.js";
import type { Kernel } from "../kernel.js";
import { type Address, formatAddress, parseAddress } from "./address.js";
import type { EchoHost } from "./echo.js";
import type { Route } from "./routing-table.js";
import { type HostTables, interfaceDown, Topology } from "./topology.js";
import { addTraffic, type Traffic } from "./traffic.js";

/** What a kernel needs from outside to have a network. */
export interface NetworkHost {
  /** Without a published member, any value would pass for one. */
  readonly kind: "host";
  /** @internal */
  mountTypes(network: Network): Readonly<Record<string, MountType>>;
  /** @internal Asked once, when the network is first used. */
  tables(): HostTables;
  /** @internal Whether the kernel is to keep away from an address, whatever its own tables say. */
  forbids?(address: Address): boolean;
  /** @internal */
  readonly echo?: EchoHost | undefined;
}

export interface NetworkOptions {
  /** Without it the kernel has a loopback interface, and nothing that could send. */
  network?: NetworkHost | undefined;
}

/** @internal The kernel's dealings with one address. */
export interface Flow {
  /** Also after the flow's end: what was under way then is reported later. */
  count(traffic: Traffic): void;
  close(): void;
}

interface OpenFlow {
  readonly address: Address;
  readonly direct: boolean;
  readonly cut: (cause: DiskwrightError) => void;
  route: Route;
}

/** The shell's `ifconfig`, `route` and `netstats` show and change it. */
export class Network {
  private readonly host: NetworkHost | undefined;
  private readonly totals: Traffic = {};
  private readonly flows = new Set<OpenFlow>();
  private readonly collectors = new Set<() => void>();
  private copied: Topology | undefined;

  /** @internal */
  constructor(kernel: Kernel, { network: host }: NetworkOptions) {
    if (host !== undefined && typeof host?.mountTypes !== "function")
      throw new DiskwrightError("EINVAL", "the option network takes what `hostNetwork()` returns");
    this.host = host;
    for (const [name, type] of Object.entries(host?.mountTypes(this) ?? {})) kernel.mounts.register(name, type);
  }

  /** @internal Copied from the host at the first use, as most kernels never have one. */
  get topology(): Topology {
    this.copied ??= new Topology(this.host?.tables() ?? { interfaces: [], routes: [] }, () => this.reroute());
    return this.copied;
  }

  /** @internal */
  get echo(): EchoHost | undefined {
    return this.host?.echo;
  }

  /**
   * @internal Throws if the route to the address is missing, or its interface down. When that comes to be so later,
   * the flow is closed and `cut` is called. `incoming` says that the other side has started it.
   */
  flowTo(address: string, cut: (cause: DiskwrightError) => void, incoming = false): Flow {
    const parsed = parseAddress(address);
    if (!parsed) throw new DiskwrightError("EINVAL", `"${address}" is not an IP address`);
    return incoming ? this.open({ address: parsed, direct: false, cut }) : this.outgoingFlow(parsed, cut, false);
  }

  /** @internal As `flowTo`. A `direct` one goes to an attached network, whatever the routes are. */
  outgoingFlow(address: Address, cut: (cause: DiskwrightError) => void, direct: boolean): Flow {
    this.requirePermitted(address);
    return this.open({ address, direct, cut });
  }

  /** @internal For whoever counts in batches: `collect` is called before counters are read. The result calls that off. */
  beforeReading(collect: () => void): () => void {
    this.collectors.add(collect);
    return () => this.collectors.delete(collect);
  }

  /** @internal The totals. It brings each interface's counters up to date too. */
  traffic(): Traffic {
    for (const collect of this.collectors) collect();
    return { ...this.totals };
  }

  /** @internal */
  flowsOn(route: Route): number {
    return [...this.flows].filter((flow) => flow.route === route).length;
  }

  private requirePermitted(address: Address): void {
    if (!this.host?.forbids?.(address)) return;
    throw new DiskwrightError("EACCES", `${formatAddress(address)} leads to the host, which this kernel may not reach`);
  }

  private open(wanted: Omit<OpenFlow, "route">): Flow {
    const route = this.topology.wayTo(wanted.address, wanted.direct);
    if (route instanceof DiskwrightError) {
      addTraffic(this.totals, { flowsWithoutRoute: 1 });
      throw route;
    }
    route.uses++;
    const flow = { ...wanted, route };
    this.flows.add(flow);
    return {
      count: (traffic) => {
        addTraffic(this.totals, traffic);
        addTraffic(flow.route.via.traffic, traffic);
      },
      close: () => void this.flows.delete(flow),
    };
  }

  private reroute(): void {
    // What has been sent so far belongs to the interfaces that it went over.
    this.traffic();
    runAll([...this.flows].map((flow) => () => this.review(flow)));
  }

  private review(flow: OpenFlow): void {
    // Cutting one flow may have closed another.
    if (!this.flows.has(flow)) return;
    const { address, direct, route } = flow;
    const way = route.via.isUp ? this.topology.wayTo(address, direct) : interfaceDown(route.via, address);
    if (way instanceof DiskwrightError) {
      this.flows.delete(flow);
      addTraffic(this.totals, { flowsCut: 1 });
      flow.cut(way);
    } else flow.route = way;
  }
}
