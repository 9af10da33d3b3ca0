import type { DirectoryFormat } from "../fat-family/content.js";
import { nameProblemOn } from "../fat-family/names.js";
import { SLOT_BYTES } from "../fat-family/slots.js";
import { setSlotsFor } from "./entry.js";
import { MAX_DIRECTORY_BYTES } from "./geometry.js";
import { standardUpCase, type UpCase } from "./up-case.js";

/** What exFAT's directories hold: by a volume's own up-case table, or that of a new volume. */
export function directoryFormat(upCase?: UpCase): DirectoryFormat {
  return {
    name: "exFAT",
    dotSlots: 0,
    maxSlots: MAX_DIRECTORY_BYTES / SLOT_BYTES,
    slotsForName: setSlotsFor,
    sizeProblem: () => undefined,
    nameProblem: (name) => nameProblemOn("exFAT", name),
    foldName: (name) => (upCase ?? standardUpCase()).fold(name),
  };
}
