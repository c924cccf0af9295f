import { libraryVersion } from '../../store/library/library.ts';
import { chosenTexts, hasAnyText, numberedText } from '../../store/library/texts.ts';
import { type WordIndex, withWordIndex } from '../../store/library/word-index.ts';
import type { PageSearch } from './engine.ts';
import { phraseOf, wordsOf } from './words.ts';

/** So much is indexed in one transaction, which is all that a stopped process loses. */
const BATCH_LENGTH = 4_000_000;
/** Indexing more texts than this is a wait that needs a word. */
const MANY_TEXTS = 200;
const REMEMBERED_TERMS = 32;

/** Brings the index up to date with the store, in steps. */
function* catchUp(index: WordIndex, onWait?: (texts: number) => void): Generator<void> {
  const version = String(libraryVersion());
  if (index.version() === version) return;
  // In this order, what another process has just indexed is not taken for removed.
  const [indexed, chosen] = [index.digests(), chosenTexts()];
  const lacking = [...chosen].filter(([number, digest]) => indexed.get(number) !== digest).sort(([a], [b]) => b - a);
  if (lacking.length > MANY_TEXTS) onWait?.(lacking.length);
  while (lacking.length > 0) {
    index.transaction(() => {
      for (let length = 0; length < BATCH_LENGTH && lacking.length > 0; ) {
        const [number = 0, digest = ''] = lacking.pop() ?? [];
        const text = numberedText(number);
        index.put(number, digest, wordsOf(text));
        length += text.length;
      }
    });
    yield;
  }
  index.transaction(() => {
    for (const number of indexed.keys()) if (!chosen.has(number)) index.remove(number);
    index.setVersion(version);
  });
}

/** For a job that may have brought many texts, so that the next search need not wait. It can be stopped at any step. */
export async function indexTexts(signal: AbortSignal): Promise<void> {
  if (!hasAnyText()) return;
  try {
    for (const _ of withWordIndex(catchUp)) {
      await new Promise(setImmediate);
      if (signal.aborted) return;
    }
  } catch {
    // The job itself is done. A search does the rest, and says what keeps it from that.
  }
}

/** Searches pages' texts for as long as the library stays the same. It remembers the terms that were typed last. */
export function pageSearch(onWait?: (texts: number) => void): PageSearch {
  if (!hasAnyText()) return () => undefined;
  const remembered = new Map<string, Uint8Array | undefined>();

  function find(term: string): Uint8Array | undefined {
    const phrase = phraseOf(term);
    if (!phrase) return undefined;
    const numbers = withWordIndex((index) => {
      Array.from(catchUp(index, onWait));
      return index.find(phrase);
    });
    if (numbers.length === 0) return undefined;
    const found = new Uint8Array(numbers.reduce((a, b) => Math.max(a, b)) + 1);
    for (const number of numbers) found[number] = 1;
    return found;
  }

  return (term) => {
    const found = remembered.has(term) ? remembered.get(term) : find(term);
    remembered.delete(term);
    remembered.set(term, found);
    const [oldest = ''] = remembered.keys();
    if (remembered.size > REMEMBERED_TERMS) remembered.delete(oldest);
    return found;
  };
}
