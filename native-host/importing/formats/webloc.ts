import { asFields, asText } from '../containers/values.ts';
import type { Origin, Reading } from '../reading.ts';

export function isWebloc(value: unknown): boolean {
  return typeof asFields(value).URL === 'string';
}

export function readWebloc(value: unknown, reading: Reading, origin: Origin): void {
  reading.add({ ...origin, url: asText(asFields(value).URL) });
}
