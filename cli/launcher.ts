// Starts a bundle from V8's compiled form of it, which takes a third off the command line's own start-up.
// V8 accepts that form only from the Node version that made it; any other compiles the source as usual.
// It checks that form's length but not its content. Nor is that done here: the cheapest way adds 0.5 ms to every start.

import { readFileSync, writeFileSync } from "node:fs";
import { Script } from "node:vm";

function compiledForm(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

/** The commands that have a bundle of their own. The build fills this in. */
declare const QUICK_COMMANDS: readonly string[];

const [, , command = ""] = process.argv;
// Only the bundle with every command has the code for flash and NV dumps.
const isQuick = QUICK_COMMANDS.includes(command) && !process.argv.some((word) => word.startsWith("--media"));
const bundle = __filename.replace(/[\w.]+$/, `${isQuick ? command : "all"}.bundle.js`);
// V8 does not check that the form was made on this kind of machine.
const cache = `${bundle}.${process.platform}-${process.arch}.cache`;
// The build makes the bundle one function, in ASCII.
const source = readFileSync(bundle, "latin1");
const cachedData = compiledForm(cache);
const script = new Script(source, { filename: bundle, ...(cachedData && { cachedData }) });
// The build runs each common command this way, and each run adds the functions that it called.
if (process.env.DISKWRIGHT_RECORD_CACHE) process.on("exit", () => writeFileSync(cache, script.createCachedData()));
script.runInThisContext()(require, __filename);
