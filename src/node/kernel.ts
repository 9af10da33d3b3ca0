// The entry point `diskwright/kernel` in Node: all that a browser gets, and what needs the host.

export * from "../kernel.js";
export type { ImageFs } from "./fs/image-fs.js";
export { nodeFs } from "./fs/kernel-fs.js";
export { hostFolder } from "./host-fs/index.js";
export { hostNetwork } from "./network/index.js";
export { serveTelnet, type TelnetOptions, type TelnetServer } from "./telnet/server.js";
