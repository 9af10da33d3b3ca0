// Single names, on their way between an image and the host.

/** Settles nearly every name, several times sooner. */
const PLAIN = /^\w[\w .-]*$/;
/** Separators, a drive prefix, and what the host cannot encode. */
const UNSAFE = /[/\\\0]|(?<=^[a-z]):|^\.(?=\.?$)|\p{Surrogate}/giu;
// biome-ignore lint/suspicious/noControlCharactersInRegex: Windows forbids exactly these
const UNSAFE_ON_WINDOWS = /[\x00-\x1f"*:<>?|]|[. ]$/g;
const WINDOWS_DEVICE = /^(?:con(?:in\$|out\$)?|prn|aux|nul|(?:com|lpt)[\d\xb9\xb2\xb3]) *(?:\.|$)/i;

function percentEncoded(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
}

/**
 * A name from an image is not trusted, and must end up as one plain name in its folder. It stays as it is where that is
 * safe, and otherwise gets `%XX` for each character that makes it unsafe.
 */
export function hostName(name: string, platform: string = process.platform): string {
  const safe = PLAIN.test(name) ? name : name.replace(UNSAFE, percentEncoded) || "%20";
  if (platform !== "win32") return safe;
  const plain = safe.replace(UNSAFE_ON_WINDOWS, percentEncoded);
  return WINDOWS_DEVICE.test(plain) ? plain.replace(/^./, percentEncoded) : plain;
}

/** Equal for names that a folder which ignores case, and how accents are spelt, may take for one. */
export function foldedName(name: string): string {
  return name.normalize().toLowerCase();
}

/** Joins accents to their letters, and Hangul into syllables. Unlike plain NFC, it exchanges no character for another. */
export function composed(name: string): string {
  return name.replace(/[\u1100-\u11ff]+|\P{M}\p{M}+/gu, (apart) => {
    const joined = apart.normalize();
    return joined.length < apart.length ? joined : apart;
  });
}

/** To macOS both spellings are one name, and which of them it lists depends on the volume and on who made the file. */
export function storedName(name: string, platform: string = process.platform): string {
  return platform === "darwin" ? composed(name) : name;
}

/** By UTF-16 unit, which depends on no locale. */
export function inStoredOrder(names: string[], platform: string = process.platform): string[] {
  if (platform !== "darwin") return names.sort();
  const pairs = names.map((name) => [composed(name), name] as const);
  return pairs.sort(([left], [right]) => (left < right ? -1 : 1)).map(([, name]) => name);
}
