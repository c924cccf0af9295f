/** Accents, and the vowel points of Hebrew and Arabic. In other scripts a mark is part of the letter. */
const ACCENTS = /[\u0300-\u036f]|[\u0591-\u05bd]|[\u064b-\u065f]/g;

/** Letters that Unicode does not take apart. */
const PLAIN: Record<string, string> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ı: 'i', ς: 'σ', '’': "'" };
const SPECIAL = new RegExp(`[${Object.keys(PLAIN).join('')}]`, 'g');

function foldLetters(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(ACCENTS, '')
    .replace(SPECIAL, (letter) => PLAIN[letter] ?? letter);
}

/** Text as it is compared: without case or accents, on one line. The store keeps text in this form. */
export function fold(text: string): string {
  return foldLetters(text).replace(/[\s\p{Cc}]+/gu, ' ');
}

/** Where these folded words are in the text as it is shown. In order, and not overlapping. */
export function findHighlights(text: string, words: readonly string[]): [start: number, end: number][] {
  let folded = '';
  const origins: number[] = [];
  for (const { 0: character, index } of text.slice(0, 1000).matchAll(/\s+|./gsu)) {
    folded += fold(character);
    while (origins.length < folded.length) origins.push(index);
  }
  const found: [number, number][] = [];
  for (const word of words) {
    for (let at = folded.indexOf(word); at !== -1 && found.length < 50; at = folded.indexOf(word, at + word.length)) {
      const last = origins[at + word.length - 1] ?? 0;
      found.push([origins[at] ?? 0, origins.find((origin) => origin > last) ?? Math.min(text.length, 1000)]);
    }
  }
  return found
    .sort(([a], [b]) => a - b)
    .reduce<typeof found>((merged, next) => {
      const previous = merged.at(-1);
      if (previous && next[0] <= previous[1]) previous[1] = Math.max(previous[1], next[1]);
      else merged.push(next);
      return merged;
    }, []);
}
