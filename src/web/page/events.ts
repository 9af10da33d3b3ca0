// What the worker tells the page unasked. Whoever shows such a thing puts its own function here.

import type { Listener } from "../worker/workbench.js";

const ignore = (): void => undefined;

export class Events implements Listener {
  changed: Listener["changed"] = ignore;
  progress: Listener["progress"] = ignore;
  shellOutput: Listener["shellOutput"] = ignore;
  shellEnded: Listener["shellEnded"] = ignore;
}
