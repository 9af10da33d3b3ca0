// How much of a line text takes.

import { eastAsianWidth } from "get-east-asian-width";

/** Marks, format characters but the soft hyphen, and the parts of a Hangul syllable after its first. */
const WITHOUT_WIDTH = /^(?!\u00ad)[\p{Mn}\p{Me}\p{Cf}\u1160-\u11ff]/u;
const ASCII = /^[ -~]*$/;

/** In a terminal's columns, as `wcswidth` counts. */
export function columnsOf(text: string): number {
  if (ASCII.test(text)) return text.length;
  let width = 0;
  for (const point of text) if (!WITHOUT_WIDTH.test(point)) width += eastAsianWidth(point.codePointAt(0) as number);
  return width;
}

/** Drops the middle, since both ends of a path tell something. `measure` gives the width of one character. */
export function shortened(text: string, most: number, measure: (character: string) => number = columnsOf): string {
  const characters = [...text];
  if (characters.reduce((sum, character) => sum + measure(character), 0) <= most) return text;
  let [head, tail] = ["", ""];
  for (let room = most - 3 * measure("."), front = true; ; front = !front) {
    const character = (front ? characters.shift() : characters.pop()) as string;
    room -= measure(character);
    if (room < 0) return `${head}...${tail}`;
    if (front) head += character;
    else tail = character + tail;
  }
}
