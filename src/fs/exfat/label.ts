// The volume's label, which is an entry of the root.

import { invalidSetting } from "../../base/error.js";
import { u16 } from "../../base/layout.js";
import { FORBIDDEN_IN_NAME } from "../fat-family/names.js";
import { SLOT_BYTES } from "../fat-family/slots.js";
import { ENTRY_TYPE, labelEntry, MAX_LABEL_UNITS, TEXT_OFFSET } from "./entry.js";

export function decodeLabel(slots: Uint8Array, offset: number): string {
  const length = Math.min(labelEntry.fields.length.get(slots, offset), MAX_LABEL_UNITS);
  return String.fromCharCode(...Array.from({ length }, (_, index) => u16(TEXT_OFFSET + 2 * index).get(slots, offset)));
}

/** No label is an entry too, as some drivers expect the root's first three in their usual places. */
export function encodeLabel(label: string): Uint8Array {
  const forbidden = FORBIDDEN_IN_NAME.exec(label)?.[0];
  if (forbidden)
    throw invalidSetting(`the label "${label}" has the character ${JSON.stringify(forbidden)}, which exFAT forbids`);
  if (label.length > MAX_LABEL_UNITS)
    throw invalidSetting(`the label "${label}" has ${label.length} characters; exFAT holds at most ${MAX_LABEL_UNITS}`);
  const slot = new Uint8Array(SLOT_BYTES);
  labelEntry.encode(slot, { type: ENTRY_TYPE.label, length: label.length });
  for (let index = 0; index < label.length; index++) u16(TEXT_OFFSET + 2 * index).set(slot, label.charCodeAt(index));
  return slot;
}
