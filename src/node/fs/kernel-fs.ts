import type { FileCalls } from "../../kernel/files/file-calls.js";
import { type ImageFs, imageFsOn } from "./image-fs.js";

/** A caller's view of a kernel's files, shaped like `node:fs`. It has that caller's directory, root and identity. */
export function nodeFs(files: FileCalls): ImageFs {
  // Not in the parameter list, which would put the internal member into the published types.
  const { gate } = files;
  return imageFsOn(gate.vfs, (action) => gate.enter(action));
}
