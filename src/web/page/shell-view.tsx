// The terminal. It is kept while other views show, so that its lines and its session are still there.

import { FitAddon } from "@xterm/addon-fit";
import { Unicode11Addon } from "@xterm/addon-unicode11";
import { Terminal } from "@xterm/xterm";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { type Services, useServices } from "./context.js";

const ENDED = "\r\n\x1b[2mThis shell has ended. Press a key for a new one.\x1b[0m\r\n";

class Console {
  private readonly terminal = new Terminal({
    // For the widths of characters, on which the shell's line editor and the terminal have to agree.
    allowProposedApi: true,
    cursorBlink: true,
    fontFamily: getComputedStyle(document.documentElement).getPropertyValue("--mono"),
    fontSize: innerWidth < 720 ? 11 : 13,
    lineHeight: 1.2,
    scrollback: 5000,
    theme: { background: "#11161d", foreground: "#e7ecf3", cursor: "#5b96f7" },
    // A file that is printed may hold a link's escape sequence.
    linkHandler: { activate: () => undefined },
  });
  private readonly fit = new FitAddon();
  private readonly observer = new ResizeObserver(([entry]) => entry?.contentRect.width && this.fit.fit());
  private readonly services: Services;
  private isRunning = false;

  constructor(box: HTMLElement, services: Services) {
    const { terminal } = this;
    const { bench, events } = services;
    this.services = services;
    terminal.loadAddon(this.fit);
    terminal.loadAddon(new Unicode11Addon());
    terminal.unicode.activeVersion = "11";
    terminal.open(box);
    this.observer.observe(box);
    terminal.onData((text) => (this.isRunning ? bench.type(text) : this.show()));
    terminal.onResize(({ cols }) => bench.resizeShell(cols));
    // Tab completes, so the way out is Shift+Tab. With a selection Ctrl+C copies, and Ctrl+V always pastes.
    terminal.attachCustomKeyEventHandler(
      ({ key, shiftKey, ctrlKey }) =>
        !((key === "Tab" && shiftKey) || (ctrlKey && (key === "v" || (key === "c" && terminal.hasSelection())))),
    );
    events.shellOutput = (bytes) => new Promise<void>((written) => terminal.write(bytes, written));
    events.shellEnded = () => {
      this.isRunning = false;
      terminal.write(ENDED);
    };
  }

  async show(): Promise<void> {
    const { bench, run } = this.services;
    this.fit.fit();
    this.terminal.focus();
    if (this.isRunning) return;
    this.isRunning = true;
    if (!(await run("Starting the shell", () => bench.startShell(this.terminal.cols)))) this.isRunning = false;
  }

  dispose(): void {
    const ignore = (): void => undefined;
    Object.assign(this.services.events, { shellOutput: ignore, shellEnded: ignore });
    this.observer.disconnect();
    this.terminal.dispose();
  }
}

export function ShellView({ isShown }: { isShown: boolean }): VNode {
  const services = useServices();
  const box = useRef<HTMLDivElement>(null);
  const opened = useRef<Console | undefined>(undefined);
  useEffect(() => {
    if (!isShown) return;
    opened.current ??= new Console(box.current as HTMLElement, services);
    void opened.current.show();
  }, [isShown]);
  useEffect(() => () => opened.current?.dispose(), []);
  return (
    <div class="shell" hidden={!isShown}>
      <div ref={box} />
      <p>Tab completes. Shift+Tab leaves the terminal.</p>
    </div>
  );
}
