import { exceedsField } from '../protocol/limits.ts';
import { asFields, asList, asText } from './containers/values.ts';
import type { Reading } from './reading.ts';

/** A paragraph for each part. One too many would cost the whole bookmark, so it is left out and reported. */
export function joinNote(parts: readonly string[], reading: Reading): string {
  let note = '';
  for (const part of new Set(parts.map((each) => each.trim()).filter(Boolean))) {
    const longer = note ? `${note}\n\n${part}` : part;
    if (note && exceedsField(longer)) reading.leaveOut({ 'notes and highlights beyond 64 kB': true });
    else note = longer;
  }
  return note;
}

export const quoted = (text: string): string => text.trim().replace(/^(?=.)/gm, '> ');

/** Each passage as a quotation, with what its reader wrote about it. Text is taken as the service laid it out. */
export function highlightsIn(value: unknown): string[] {
  if (!Array.isArray(value)) return asText(value).split('\n\n');
  return value.flatMap((highlight) => {
    const { quote, content, text, note, annotation, comment, comments } = asFields(highlight);
    // Beside a `quote`, as in wallabag, `text` is the remark.
    const [passage, remark] = quote === undefined ? [content ?? text ?? highlight] : [quote, text];
    const remarks = [remark, note, annotation, comment, ...asList(comments).map((each) => asFields(each).content)];
    return [[quoted(asText(passage)), ...remarks.map(asText)].filter(Boolean).join('\n')];
  });
}
