// A command line as far as the cursor, in the words that the shell would make of it.

export interface Line {
  /** Without quotes and escapes. The last is being typed, and may be empty. */
  words: string[];
  /** The quote that is still open. */
  quote: "'" | '"' | undefined;
}

/** `escaper` takes the meaning from the next character: a backslash, or PowerShell's backtick. Nothing is expanded. */
export function splitLine(text: string, escaper: string): Line {
  const words: string[] = [];
  let word: string | undefined;
  let quote: Line["quote"];
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    const next = text.charAt(at + 1);
    if (character === escaper && (!quote || (quote === '"' && '"$`\\'.includes(next)))) {
      at++;
      if (next !== "\n") word = (word ?? "") + next;
    } else if (character === quote) quote = undefined;
    else if (!quote && (character === "'" || character === '"')) [quote, word] = [character, word ?? ""];
    else if (quote || !/[ \t\n]/.test(character)) word = (word ?? "") + character;
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return { words: [...words, word ?? ""], quote };
}

/** bash inserts what it is given as it is, and a name from an image may hold anything. */
export function quotedForBash(text: string, quote: Line["quote"]): string {
  if (quote === "'") return text.replaceAll("'", "'\\''");
  if (quote === '"') return text.replace(/["$`\\]/g, "\\$&").replaceAll("!", '"\\!"');
  return text.replace(/[^\w./:+,@%=\u0080-\uffff-]/g, "\\$&");
}
