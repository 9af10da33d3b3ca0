// Chromium, for tests that give `needs("chromium")`.

import { chromium } from "playwright-core";
import { required } from "./needs.js";

/** Left to itself it calls on its maker's servers at every start. */
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** Headless, with an empty profile. The caller closes it. */
export function launchChromium() {
  return chromium.launch({ executablePath: required("chromium"), args: FLAGS });
}
