import { asFields, asList } from '../containers/values.ts';
import { isLinkRecord, linkFrom, partsOf } from '../link-record.ts';
import type { Reading } from '../reading.ts';
import { refusePrivateValue } from '../refusals.ts';

/** Flat records, as from Delicious, Diigo, Readwise, buku or Pocket's annotations. An API wraps them in an object. */
export function read(value: unknown, reading: Reading): void {
  refusePrivateValue(value);
  const lists = Array.isArray(value) ? [value] : [];
  for (const [name, member] of Object.entries(asFields(value))) {
    if (asList(member).some(isLinkRecord)) lists.push(asList(member));
    else reading.leaveOut({ [name]: member });
  }
  for (const record of lists.flat()) {
    // Readwise's `category` is the kind of document, and no folder.
    const { category, ...fields } = asFields(record);
    const link = linkFrom(partsOf(fields, reading), reading);
    reading.leaveOut({ category });
    reading.add(link);
  }
}
