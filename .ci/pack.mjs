// Runs before and after `npm pack`. An install from git needs the `prepare` script, but npm asks for leave to run it
// even in a tarball, which is built already. So the tarball gets a package.json with only what users need.

import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";

const KEPT = "package.json.kept";

if (existsSync(KEPT)) renameSync(KEPT, "package.json");
if (process.argv[2] === "before") {
  const {
    scripts: _scripts,
    devDependencies: _devDependencies,
    ...rest
  } = JSON.parse(readFileSync("package.json", "utf8"));
  renameSync("package.json", KEPT);
  writeFileSync("package.json", `${JSON.stringify(rest, undefined, 2)}\n`);
}
