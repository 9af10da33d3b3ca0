// Text as a terminal shows it.

const ASCII = /^[ -~]*$/;
/** The segmenter's time grows with the square of a text's length. */
const SEGMENTED_AT_ONCE = 256;

let segmenter: Intl.Segmenter | undefined;

/** What a person takes for one character each: a letter with its accents, or a flag. */
export function charactersOf(text: string): string[] {
  const points = [...text];
  if (ASCII.test(text)) return points;
  segmenter ??= new Intl.Segmenter();
  const characters: string[] = [];
  for (let at = 0; at < points.length; at += SEGMENTED_AT_ONCE) {
    const piece = (characters.pop() ?? "") + points.slice(at, at + SEGMENTED_AT_ONCE).join("");
    for (const { segment } of segmenter.segment(piece)) characters.push(segment);
  }
  return characters;
}
