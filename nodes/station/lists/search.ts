// Finds names as people type them: in any case and order, and without the accents that their keyboard lacks.

/** The letters that Unicode does not split into a base letter and an accent. */
const PLAIN_LETTERS: Record<string, string> = {
  æ: "ae",
  ð: "d",
  đ: "d",
  ħ: "h",
  ı: "i",
  ł: "l",
  ø: "o",
  œ: "oe",
  ß: "ss",
  þ: "th",
  ς: "σ",
};
const LETTER = new RegExp(`[${Object.keys(PLAIN_LETTERS).join("")}]`, "g");
const ACCENT_OR_SIGN = /[\p{M}'‘’ʻʼ:-]/gu;

/** Only for searching. Two ids that differ by an accent are still two ids: see `foldId`. */
function plain(text: string): string {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(ACCENT_OR_SIGN, "")
    .replace(LETTER, (letter) => PLAIN_LETTERS[letter] ?? letter);
}

/** Gives a test of whether every word of `search` occurs in one of a row's texts. */
export function searchFor(search: string): (texts: (string | null)[]) => boolean {
  const words = plain(search).split(/[\s,]+|(?<=\p{sc=Han})/u);
  return (texts) => {
    const text = plain(texts.join(" "));
    return words.every((word) => text.includes(word));
  };
}
