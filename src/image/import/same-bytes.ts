import { hasCode } from "../../base/error.js";
import type { Job, Progress } from "../../base/job.js";
import type { Node } from "../../fs/file-system.js";
import { readExpected, type SourceFile } from "../../fs/source.js";
import { sameBytes } from "../../wasm/bytes.js";
import type { Volume } from "../disk-image.js";

/** Whether a file of the volume has the bytes of a source of its size. */
export function* hasSameBytes({ fs, disk }: Volume, node: Node, source: SourceFile, progress: Progress): Job<boolean> {
  const { engine } = disk;
  const half = engine.transfer.length / 2;
  const [theirs, ours] = [engine.transfer.subarray(0, half), engine.transfer.subarray(half)];
  const file = fs.open(node);
  const reader = source.open();
  try {
    for (let position = 0; position < node.size; ) {
      const stored = file.read(position, ours);
      const count = readExpected(source, reader, position, theirs, 0, stored);
      if (!sameBytes(engine, theirs.subarray(0, count), ours.subarray(0, count))) return false;
      position += count;
      if (position < node.size) yield progress;
    }
    return true;
  } catch (error) {
    // A stored copy that cannot be read is one to replace.
    if (hasCode(error, "EUCLEAN")) return false;
    throw error;
  } finally {
    reader.close();
    file.close();
  }
}
