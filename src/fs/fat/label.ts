// The volume's label, as people write it and as FAT stores it.

import { invalidSetting } from "../../base/error.js";
import type { CodePage } from "../code-page.js";

const LABEL_BYTES = 11;
// biome-ignore lint/suspicious/noControlCharactersInRegex: FAT forbids exactly these
export const FORBIDDEN_IN_LABEL = /[\x00-\x1f\x7f"*+,./:;<=>?[\\\]|]/;

/** Eleven bytes with the case kept, or undefined for no label. */
export function encodeLabel(label: string, codePage: CodePage): Uint8Array | undefined {
  if (label === "") return undefined;
  const refuse = (why: string): never => {
    throw invalidSetting(`the label "${label}" ${why}`);
  };
  const forbidden = FORBIDDEN_IN_LABEL.exec(label)?.[0];
  if (forbidden) refuse(`has the character ${JSON.stringify(forbidden)}, which FAT forbids in a label`);
  if (label.startsWith(" ") || label.endsWith(" ")) refuse("starts or ends with a space, which FAT cannot keep");
  const encoded =
    codePage.encode(label) ?? refuse(`cannot be written in code page ${codePage.number} (see --codepage)`);
  if (encoded.length > LABEL_BYTES) refuse(`takes ${encoded.length} bytes; FAT holds at most ${LABEL_BYTES}`);
  const field = new Uint8Array(LABEL_BYTES).fill(0x20);
  field.set(encoded);
  return field;
}
