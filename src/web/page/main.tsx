// The page's entry point. All that concerns images happens in the worker, whose script is in the page as text.

import "@xterm/xterm/css/xterm.css";
import "./style/base.css";
import "./style/frame.css";
import "./style/files.css";
import "./style/reports.css";
import { proxy, wrap } from "comlink";
import { render } from "preact";
import type { Workbench } from "../worker/workbench.js";
import { App } from "./app.js";
import { Events } from "./events.js";
import { keepFocusIn } from "./focus.js";

async function start(root: HTMLElement): Promise<void> {
  const script = new Blob([document.getElementById("worker")?.textContent ?? ""], { type: "text/javascript" });
  const worker = new Worker(URL.createObjectURL(script));
  const failure = new Promise<never>((_, reject) => worker.addEventListener("error", reject));
  const RemoteWorkbench = wrap<typeof Workbench>(worker);
  const events = new Events();
  const bench = await Promise.race([new RemoteWorkbench(proxy(events)), failure]);
  root.replaceChildren();
  render(<App bench={bench} events={events} />, root);
  keepFocusIn(root);
}

const root = document.getElementById("root") as HTMLElement;
start(root).catch(() => {
  root.textContent = "Diskwright cannot start in this browser. It needs a recent one, with workers and WebAssembly.";
});
