import type { DirectoryFormat } from "../fat-family/content.js";
import { DOT_SLOTS } from "./entry.js";
import { MAX_DIRECTORY_SLOTS, sizeProblem } from "./geometry.js";
import { foldCase, nameProblem, slotsForName } from "./names.js";

/** What FAT's directories hold. */
export const DIRECTORY_FORMAT: DirectoryFormat = {
  name: "FAT",
  dotSlots: DOT_SLOTS,
  maxSlots: MAX_DIRECTORY_SLOTS,
  slotsForName,
  sizeProblem,
  nameProblem,
  foldName: foldCase,
};
