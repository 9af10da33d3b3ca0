// Times the web page in Chromium, for workloads/page.ts: `page-session.ts PAGE LARGE_IMAGE CROWDED_IMAGE` prints JSON.

import { pathToFileURL } from "node:url";
import { launchChromium } from "../support/browser.js";

const [page, large, crowded] = process.argv.slice(2);
const runCount = 5;
const frameCount = 300;
const browser = await launchChromium();

/** From the moment at which the file is handed over to the frame that shows its first row. */
async function open(image: string) {
  const tab = await browser.newPage();
  await tab.goto(pathToFileURL(page).href);
  const [chooser] = await Promise.all([tab.waitForEvent("filechooser"), tab.getByText("Open an image").click()]);
  const shown = tab.evaluate(`new Promise((done) => {
    const start = performance.now();
    const look = () => document.querySelector(".file-row") ? done(performance.now() - start) : requestAnimationFrame(look);
    look();
  })`);
  await chooser.setFiles(image);
  return { tab, milliseconds: (await shown) as number };
}

try {
  const opening: number[] = [];
  for (let run = 0; run < runCount; run++) {
    const { tab, milliseconds } = await open(large);
    opening.push(milliseconds);
    await tab.close();
  }
  const { tab, milliseconds: listing } = await open(crowded);
  const frames = await tab.evaluate(`(async () => {
    const list = document.querySelector(".file-list");
    const frame = () => new Promise(requestAnimationFrame);
    const times = [];
    for (let last = await frame(); times.length < ${frameCount}; ) {
      list.scrollTop += 200;
      const now = await frame();
      times.push(now - last);
      last = now;
    }
    return times;
  })()`);
  console.log(JSON.stringify({ opening, listing, frames }));
} finally {
  await browser.close();
}
