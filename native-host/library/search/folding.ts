/** Accents, and the vowel points of Hebrew and Arabic. In other scripts a mark is part of the letter. */
const ACCENTS = /[\u0300-\u036f]|[\u0591-\u05bd]|[\u064b-\u065f]/g;

/** Letters that Unicode does not take apart. */
const PLAIN: Record<string, string> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ı: 'i', ς: 'σ' };
const SPECIAL = new RegExp(`[${Object.keys(PLAIN).join('')}]`, 'g');

/** What word processors and web pages put for the signs of a keyboard, and what cannot be seen at all. */
const LOOK_ALIKES: [RegExp, string][] = [
  [/[\u2010-\u2015\u2043\u2212]/g, '-'],
  [/[“”„‟«»]|′′/g, '"'],
  [/[‘’‚‛‹›′ʼ]/g, "'"],
  [/[\u00ad\u200b\u200e\u200f\u2060]/g, ''],
];
const LOOK_ALIKE = new RegExp(LOOK_ALIKES.map(([signs]) => signs.source).join('|'));

function foldSigns(text: string): string {
  return LOOK_ALIKE.test(text) ? LOOK_ALIKES.reduce((rest, [signs, plain]) => rest.replace(signs, plain), text) : text;
}

function foldLetters(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  return foldSigns(text.normalize('NFKD'))
    .toLowerCase()
    .replace(ACCENTS, '')
    .replace(SPECIAL, (letter) => PLAIN[letter] ?? letter);
}

/** Text as it is compared: without case or accents, on one line. The store keeps it so; a change needs a migration. */
export function fold(text: string): string {
  return foldLetters(text).replace(/[\s\p{Cc}]+/gu, ' ');
}

/** A folder's path as it is compared, however its slashes are spaced. */
export const foldPath = (path: string): string => fold(path).replace(/ ?\/ ?/g, ' / ');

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
