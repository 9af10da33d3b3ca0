// Tells whether dist/ was built from the sources as they are now. Runs before anything is installed.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));
export const BUILD_STAMP = join(ROOT, "dist", "fingerprint");

export function sourceFingerprint() {
  const sources = ["assembly", "src", "cli", ".ci"].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
      .filter((name) => /\.(tsx?|css|mjs|json)$/.test(name) && !name.endsWith(".generated.ts"))
      .map((name) => join(folder, name)),
  );
  const hash = createHash("sha256");
  for (const path of [...sources.sort(), "asconfig.json", "tsconfig.json", "package.json"]) {
    hash.update(path).update(readFileSync(join(ROOT, path)));
  }
  return hash.digest("hex");
}
