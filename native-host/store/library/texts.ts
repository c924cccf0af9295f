import { store } from '../core/store.ts';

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

export function chooseNoText(url: string): void {
  store().run('DELETE FROM library_texts WHERE url = ?', url);
}

export function textOfEntry(url: string): string | undefined {
  const sql = 'SELECT text FROM library_texts l CROSS JOIN texts USING (number) WHERE l.url = ?';
  return store().get<{ text: string }>(sql, url)?.text;
}

export const hasAnyText = (): boolean => store().get('SELECT 1 FROM library_texts LIMIT 1') !== undefined;

export function numberedText(number: number): string {
  return store().get<{ text: string }>('SELECT text FROM texts WHERE number = ?', number)?.text ?? '';
}

/** The digest of each entry's text, by the text's number. They come from the index, so that no text is read. */
export function chosenTexts(): Map<number, string> {
  const found = store().get<{ json: string }>(
    `SELECT json_group_array(json_array(t.number, t.digest)) AS json
     FROM library_texts l CROSS JOIN texts t ON t.url = l.url AND +t.number = l.number`,
  );
  return new Map(JSON.parse(found?.json ?? '[]'));
}

export function hasText(url: string): boolean {
  return store().get('SELECT 1 FROM library_texts WHERE url = ?', url) !== undefined;
}
