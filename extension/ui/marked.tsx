import type { ComponentChildren } from 'preact';
import type { Highlights } from '../../native-host/protocol/results.ts';

/** The start of a text, with what a search found in it marked. */
export function marked(text: string, marks: Highlights): ComponentChildren[] {
  const pieces = marks.flatMap(([start, end], index) => [
    text.slice(marks[index - 1]?.[1] ?? 0, start),
    <mark key={start}>{text.slice(start, end)}</mark>,
  ]);
  return [...pieces, text.slice(marks.at(-1)?.[1] ?? 0, 1000)];
}
