// What a session is attached to: its three descriptors, what stands behind them, and a terminal's node.

import { DiskwrightError, hasCode } from "../../base/error.js";
import { failuresOf } from "../../base/steps.js";
import type { SpecialFile } from "../../fs/special.js";
import type { Identity } from "../../kernel/files/file-calls.js";
import type { Terminal } from "../../kernel/io/terminal.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { Descriptors } from "../streams.js";
import { Inlet } from "./inlet.js";
import { LineDiscipline } from "./line-discipline.js";
import { Outlet } from "./outlet.js";
import type { SessionOptions } from "./session.js";
import { asUtf8, type Source, sourceOf, sourceOfTerminal } from "./source.js";

export interface ConnectionEvents {
  /** Ctrl-C has been typed. */
  interrupted(): void;
  outputFailed(): void;
  /** Throws if a reader must not wait. */
  beforeWaiting(): void;
}

export class Connection {
  readonly descriptors: Descriptors;
  readonly input: Inlet | LineDiscipline;
  private readonly kernel: Kernel;
  private readonly events: ConnectionEvents;
  private readonly outlets: Outlet[] = [];
  private readonly undo: (() => void)[] = [];

  constructor(kernel: Kernel, options: SessionOptions, events: ConnectionEvents) {
    this.kernel = kernel;
    this.events = events;
    try {
      const { device, terminal, script, errors } = options;
      const attached = device === undefined ? undefined : this.openTerminal(device);
      const source = attached ? sourceOfTerminal(attached.terminal) : sourceOf(options.input);
      this.undo.push(() => source.release());
      const outlet = this.outletOf(attached ? (bytes) => attached.terminal.transmit(bytes) : options.output);
      const ownErrors = errors && errors !== options.output ? this.adopt(this.outletOf(errors)) : undefined;
      if (attached || terminal) {
        this.input = new LineDiscipline(outlet, terminal?.columns ?? 0, events.beforeWaiting);
        const node = attached ?? this.openTerminal(this.makeNode(options.name));
        this.seize(node, this.input, source);
        this.descriptors = [node.fd, node.fd, ownErrors ?? node.fd];
      } else {
        this.input = new Inlet(script ? source : asUtf8(source), events.beforeWaiting);
        const output = this.adopt(outlet);
        this.descriptors = [this.adopt(this.input), output, ownErrors ?? output];
      }
    } catch (error) {
      this.release();
      throw error;
    }
  }

  get terminal(): LineDiscipline | undefined {
    return this.input instanceof LineDiscipline ? this.input : undefined;
  }

  get outputFailure(): DiskwrightError | undefined {
    return this.outlets.find(({ failure }) => failure)?.failure;
  }

  /** Gives a terminal's node to the user. */
  belongTo({ euid, egid }: Identity): void {
    if (this.terminal) this.kernel.fs.fchown(this.descriptors[0], euid, egid);
  }

  /** Nothing more is written, or waited for. */
  hangUp(): void {
    for (const outlet of this.outlets) outlet.fail();
  }

  async drained(): Promise<void> {
    for (const outlet of this.outlets) await outlet.drained();
  }

  /** After a shutdown the descriptors and the node have gone by themselves, and those steps fail. */
  release(): void {
    failuresOf(this.undo.splice(0).reverse());
  }

  private outletOf(output: SessionOptions["output"]): Outlet {
    const outlet = new Outlet(output);
    outlet.claim();
    this.undo.push(() => outlet.release());
    this.outlets.push(outlet);
    outlet.watch(() => outlet.failure && this.events.outputFailed());
    return outlet;
  }

  private adopt(file: SpecialFile): number {
    const fd = this.kernel.mounts.adoptStream(file);
    this.undo.push(() => this.kernel.fs.close(fd));
    return fd;
  }

  private makeNode(name: string | undefined): string {
    const { io } = this.kernel;
    if (name === io.console.path) return name;
    for (let number = 0; ; number++) {
      try {
        const terminal = io.addTerminal(name ?? `/dev/pty${number}`, () => undefined);
        this.undo.push(() => terminal.remove());
        return terminal.path;
      } catch (error) {
        if (name !== undefined || !hasCode(error, "EEXIST")) throw error;
      }
    }
  }

  private openTerminal(path: string): { fd: number; terminal: Terminal } {
    const { fs } = this.kernel;
    const fd = fs.open(path, "r+");
    this.undo.push(() => fs.close(fd));
    if (!fs.isatty(fd)) throw new DiskwrightError("ENOTTY", "not a terminal", { path });
    const terminal = fs.ioctl(fd, "terminal") as Terminal;
    if (terminal.discipline) throw new DiskwrightError("EBUSY", "it has a session already", { path });
    return { fd, terminal };
  }

  private seize({ fd, terminal }: { fd: number; terminal: Terminal }, discipline: LineDiscipline, source: Source) {
    const { fs } = this.kernel;
    const { mode, uid, gid } = fs.fstat(fd);
    fs.fchmod(fd, 0o600);
    terminal.discipline = discipline;
    this.undo.push(() => {
      terminal.discipline = undefined;
      discipline.stop();
      discipline.wake();
      fs.fchown(fd, uid, gid);
      fs.fchmod(fd, mode & 0o7777);
    });
    discipline.start(source, this.events.interrupted);
  }
}
