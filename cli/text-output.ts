// The small files that commands write beside their work: pictures and the web page.

import { writeFileSync } from "node:fs";
import { DiskwrightError } from "../src/base/error.js";
import { onHost } from "../src/node/host-error.js";
import { OutputFile } from "../src/node/output-file.js";

/** Before the work, so that a name that will not do costs no time. `inputs` are the paths that it must not replace, by what they are. */
export function pictureFile(path: string, inputs: Record<string, string | undefined>): OutputFile {
  const output = new OutputFile(path, true, "SVG");
  for (const [what, input] of Object.entries(inputs)) {
    if (input !== undefined && output.covers(input))
      throw new DiskwrightError("EINVAL", `is ${what}; name another file for --svg`, { operation: "create", path });
  }
  output.create(0);
  output.cleanUp();
  return output;
}

export function saveText(output: OutputFile, text: string | Uint8Array): void {
  try {
    const descriptor = output.create(0).openDescriptor();
    onHost("write", output.path, () => writeFileSync(descriptor, text));
    output.commit();
  } finally {
    output.cleanUp();
  }
}
