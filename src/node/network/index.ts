import type { NetworkHost } from "../../kernel/network/network.js";
import { Bridge } from "./bridge/bridge.js";
import type { NetworkAccess } from "./bridge/link.js";
import { hostEcho } from "./echo/host-echo.js";
import { mountFtp } from "./ftp/mount.js";
import { hostTables, leadsToHost, THIS_HOST } from "./host-interfaces.js";
import { mountNfs } from "./nfs/mount.js";
import { mountTftp } from "./tftp/mount.js";

export interface HostNetworkOptions {
  /** With `false`, no mount and no `ping` reaches an address of the host itself, such as its loopback. */
  reachesHost?: boolean | undefined;
}

/** For `new Kernel({ network })`: the host's network, and the file systems `tftp`, `ftp` and `nfs`. */
export function hostNetwork({ reachesHost = true }: HostNetworkOptions = {}): NetworkHost {
  return {
    kind: "host",
    tables: () => hostTables(THIS_HOST),
    forbids: (address) => !reachesHost && leadsToHost(THIS_HOST, address),
    echo: hostEcho(),
    mountTypes(network) {
      const access: NetworkAccess = { network, bridge: new Bridge() };
      network.beforeReading(() => access.bridge.collect());
      return {
        tftp: (request) => mountTftp(access, request),
        ftp: (request) => mountFtp(access, request),
        nfs: (request) => mountNfs(access, request),
      };
    },
  };
}
