// The shell on the working copy, for the page's terminal.

import { formatSize } from "../../base/size.js";
import { printable } from "../../base/text.js";
import { withoutVhdFooter } from "../../image/convert/fixed-vhd.js";
import { Kernel } from "../../kernel/kernel.js";
import { attachImage, makeUsualFolders } from "../../shell/images.js";
import type { Session } from "../../shell/session/session.js";
import { Shell } from "../../shell/shell.js";
import type { WorkingCopy } from "./working-copy.js";

const WELCOME = "Changes go to the open image. `help` lists the commands.";

export class ShellSession {
  readonly session: Session;
  private readonly kernel: Kernel;
  private keyboard: ReadableStreamDefaultController<Uint8Array> | undefined;

  /** The shell waits while a promise from `output` is pending. */
  constructor({ device, name }: WorkingCopy, columns: number, output: (bytes: Uint8Array) => unknown) {
    this.kernel = new Kernel({ console: output });
    try {
      makeUsualFolders(this.kernel);
      const { disks, warnings } = attachImage(this.kernel, 0, { device: withoutVhdFooter(device), name });
      const lines = disks.map(
        ({ path, address, bytes, mount }) => `${path}: ${address}, ${formatSize(bytes)}${mount ? `, at ${mount}` : ""}`,
      );
      const banner = `${[...lines, ...warnings, WELCOME].map(printable).join("\n")}\n`;
      const input = new ReadableStream<Uint8Array>({
        start: (controller) => {
          this.keyboard = controller;
        },
      });
      this.session = new Shell(this.kernel).attach({ input, output, terminal: { columns }, banner });
    } catch (error) {
      this.kernel.shutdown();
      throw error;
    }
  }

  type(text: string): void {
    this.keyboard?.enqueue(new TextEncoder().encode(text));
  }

  /** Brings its changes as far as the working copy. */
  sync(): void {
    if (this.kernel.isRunning) this.kernel.fs.sync();
  }

  close(): void {
    this.session.close();
    this.kernel.shutdown();
  }
}
