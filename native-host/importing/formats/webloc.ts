import { asFields, asText } from '../containers/values.ts';
import type { Origin, Reading } from '../reading.ts';

export function read(value: unknown, reading: Reading, { title, folder }: Origin): void {
  reading.add({ title, folder, url: asText(asFields(value).URL) });
}
