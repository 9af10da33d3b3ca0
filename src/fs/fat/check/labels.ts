// The label entries of a directory, and the copy of the label in the boot sector.

import { FLAG, type FlaggedSlot } from "../../../wasm/fat-review.js";
import { ATTRIBUTE, SLOT_BYTES } from "../../fat-family/slots.js";
import { extension, extensionOffset, NO_LABEL } from "../boot-sector.js";
import { decodeNameField, escapedName, shortSlot, unescapedName } from "../entry.js";
import { FORBIDDEN_IN_LABEL } from "../label.js";
import type { Report } from "./catalogue.js";
import { clearAttributes } from "./folder.js";
import type { Bench } from "./tidy.js";
import type { View } from "./view.js";

const SPACE = 0x20;

/** Returns the label, or nothing if it is blank. */
function tidyLabel({ view, bytes, say, free }: Bench, slot: number): Uint8Array | undefined {
  const stored = unescapedName(shortSlot.nameBytes.get(bytes, slot * SLOT_BYTES));
  const text = decodeNameField(stored, 0, stored.length, view.codePage);
  const printable = stored.map((byte) => Math.max(byte, SPACE));
  const start = printable.findIndex((byte) => byte !== SPACE);
  if (start < 0) {
    say("label-invalid", undefined, "has a label that is blank", "remove the label");
    free(slot);
    return undefined;
  }
  const label = new Uint8Array(stored.length).fill(SPACE);
  label.set(printable.subarray(start));
  if (label.some((byte, index) => byte !== stored[index])) {
    const message = `has the label "${text}", with control characters or a leading space`;
    say("label-invalid", undefined, message, "take them out");
    shortSlot.name.set(bytes, escapedName(label).shortName, slot * SLOT_BYTES);
  } else if (FORBIDDEN_IN_LABEL.test(text)) {
    // Something may find the volume by it.
    const message = `has the label "${text}", with a character that FAT forbids; fsck.fat would remove it`;
    say("label-invalid", undefined, message, "change it with `diskwright label`, if nothing depends on it", false);
  }
  return label;
}

/** Returns the volume's label, if this is the root and has one. */
export function tidyLabels(bench: Bench, flagged: readonly FlaggedSlot[]): Uint8Array | undefined {
  const { folder, bytes, say, free } = bench;
  const labels = flagged.filter(({ flags }) => flags & FLAG.label);
  const isBare = ({ flags, firstCluster, longSlots }: FlaggedSlot): boolean =>
    !(flags & FLAG.directory) && firstCluster === 0 && longSlots === 0;
  // A label that has clusters is still the label, unless it has a long name as only a file would.
  const own = folder.isRoot
    ? (labels.find(isBare) ?? labels.find(({ flags, longSlots }) => !(flags & FLAG.directory) && longSlots === 0))
    : undefined;
  for (const entry of labels) {
    const { slot } = entry;
    if (entry === own) {
      if (!isBare(entry)) {
        const message = "is the volume's label, but has clusters, whose data no system shows";
        say("label-misplaced", slot, message, "look at them with `diskwright dump`", false);
      }
    } else if (isBare(entry)) {
      say("label-misplaced", slot, "is a second label, or one outside the root folder", "remove the entry");
      free(slot);
    } else {
      say("label-hides-file", slot, "is marked as a label, so no system shows it", "take the mark off");
      clearAttributes(bytes, slot, ATTRIBUTE.label);
    }
  }
  return own && tidyLabel(bench, own.slot);
}

/** `sector` is the boot sector, and gets the root directory's label. */
export function tidyBootLabel(
  { boot, codePage }: View,
  sector: Uint8Array,
  label: Uint8Array | undefined,
  report: Report,
): void {
  if (!boot.hasLabel) return;
  const at = extensionOffset(boot.geometry);
  const stored = extension.fields.label.get(sector, at);
  const wanted = label ?? NO_LABEL;
  if (unescapedName(stored).every((byte, index) => byte === wanted[index])) return;
  const quoted = (bytes: Uint8Array): string => `"${decodeNameField(bytes, 0, bytes.length, codePage)}"`;
  const copy = stored.every((byte) => byte <= SPACE)
    ? "boot sector's copy is blank"
    : `boot sector says ${quoted(stored)}`;
  report("label-differs", {
    message: `the label is ${label ? quoted(label) : "not set"}, and the ${copy}; systems go by the former, and Windows changes only that`,
    remedy: "make them the same, which setting the label with `diskwright label` does",
  });
  extension.fields.label.set(sector, wanted, at);
}
