// The web page has no peer, so its figures stand against the limits alone.

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import fs from "fs-extra";
import { prepareImage } from "../contenders/diskwright.js";
import { peers } from "../peers.js";
import { run } from "../programs.js";
import { bootTree, generateFiles, generateTree } from "../sources/generate.js";
import { gibibyte } from "../units.js";
import type { Workload } from "../workload.js";

const near = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const rank = (values: number[], share: number) =>
  values.toSorted((left, right) => left - right)[Math.floor(share * (values.length - 1))]?.toFixed(0);

export const page: Workload = {
  name: "page",
  peers: [peers.chromium],
  scratchBytes: gibibyte,
  run({ folder, report }) {
    const html = near("../../../dist/cli/page.html");
    const large = prepareImage(generateTree(join(folder, "boot"), bootTree), "--size", "8G");
    const files = Array.from({ length: 20_000 }, (_, index) => ({ path: `IMG${index}.JPG`, byteCount: 0 }));
    const crowded = prepareImage(generateFiles(join(folder, "crowded"), files), "--fs", "fat32");
    const session = run([process.execPath, "--import", "tsx", near("../page-session.ts"), html, large, crowded]);
    const { opening, listing, frames } = JSON.parse(session.standardOutput);
    report.note(
      `page: ${(gzipSync(fs.readFileSync(html)).length / 1000).toFixed(0)} kB gzipped (limit 1,000). ` +
        `An 8 GiB image shows its files in ${rank(opening, 0.5)} ms (${rank(opening, 0)}–${rank(opening, 1)}; limit 1,000), ` +
        `and one with 20,000 in its root in ${listing.toFixed(0)} ms. Scrolling those by 200 pixels a frame, ` +
        `a frame takes ${rank(frames, 0.5)} ms at the median and ${rank(frames, 0.99)} ms at the 99th percentile.`,
    );
  },
};
