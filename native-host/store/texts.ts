import { store } from './store.ts';

/**
 * Pages' texts lie apart from entries and records, which name them by digest, so that neither grows with them. One that
 * was replaced stays, since its message may have to be sent again.
 */
export interface PageText {
  /** In its compared form. */
  url: string;
  digest: string;
  text: string;
}

export function putTexts(texts: Iterable<PageText>): void {
  for (const { url, digest, text } of texts)
    store().run('INSERT OR IGNORE INTO texts (url, digest, text) VALUES (?, ?, ?)', url, digest, text);
}

export function findText(url: string, digest: string): string | undefined {
  return store().get<{ text: string }>('SELECT text FROM texts WHERE url = ? AND digest = ?', url, digest)?.text;
}

export function deleteText(url: string, digest: string): void {
  store().run('DELETE FROM texts WHERE url = ? AND digest = ?', url, digest);
}

/** Makes one of the texts that were put for a URL its entry's. */
export function chooseText(url: string, digest: string): void {
  store().run('REPLACE INTO library_texts SELECT url, number FROM texts WHERE url = ? AND digest = ?', url, digest);
}

export function textOfEntry(url: string): string | undefined {
  const sql = 'SELECT text FROM library_texts l CROSS JOIN texts USING (number) WHERE l.url = ?';
  return store().get<{ text: string }>(sql, url)?.text;
}

export function hasText(url: string): boolean {
  return store().get('SELECT 1 FROM library_texts WHERE url = ?', url) !== undefined;
}
