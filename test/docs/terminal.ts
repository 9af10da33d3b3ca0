// A reader's terminal: `sh`, with the built command on the path.

import { chmodSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { COMMAND } from "../support/command-line.js";
import { runProgram } from "../support/needs.js";
import { suiteFolder } from "../support/scratch.js";

/** Call it at the top level. What it returns runs a script in a folder, up to the first command that fails. */
export function terminal() {
  const home = suiteFolder();
  writeFileSync(join(home, "diskwright"), '#!/bin/sh\nexec "$TEST_NODE" "$TEST_COMMAND" "$@"\n');
  chmodSync(join(home, "diskwright"), 0o755);
  const env = {
    PATH: [home, process.env.PATH, "/usr/sbin", "/sbin"].join(delimiter),
    HOME: home,
    TEST_NODE: process.execPath,
    TEST_COMMAND: COMMAND,
    SOURCE_DATE_EPOCH: undefined,
    COLUMNS: undefined,
    // A Git hook that runs the tests sets these, which would lead an example's `git` to the project's own repository.
    ...Object.fromEntries(Object.keys(process.env).flatMap((name) => (/^GIT_/.test(name) ? [[name, undefined]] : []))),
  };
  return (cwd: string, script: string) => runProgram("sh", ["-ec", script], { cwd, env, input: "" });
}
