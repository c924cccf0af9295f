import { isUtf8 } from 'node:buffer';
import { decodeWords } from 'postal-mime';
import type { Header } from './header.ts';

/** A field as a person reads it. Only for showing: mail is never rebuilt from this. */
export function fieldText(header: Header, name: string): string {
  const raw = header.get(name)?.slice(0, 4000) ?? '';
  const bytes = Buffer.from(raw, 'latin1');
  return decodeWords(isUtf8(bytes) ? bytes.toString() : raw);
}

export function describeMail(header: Header): string {
  const from = fieldText(header, 'from');
  return `${fieldText(header, 'subject') || '(no subject)'}${from && `, from ${from}`}`;
}
