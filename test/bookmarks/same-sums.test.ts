import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as entries from '../../native-host/library/model/entries.ts';
import { keysOf, merge } from '../../native-host/library/model/records.ts';
import { isoDate } from '../../native-host/protocol/bookmark.ts';
import { releaseFolder } from '../support/releases.ts';

const URL = 'https://example.org/';
const at = (second) => isoDate(1.8e12 + second * 1000);
const some = (...values) => fc.subarray(values);

const folder = fc.constantFrom([], ['A'], ['B'], ['A', 'C']);
const fields = {
  folder,
  tags: some('a', 'A', 'b', 'c'),
  note: some('One', 'Two', 'Three').map((paragraphs) => paragraphs.join('\n\n')),
  added: fc.nat(3).map((day) => at(-day * 86_400)),
};
const base = { url: fc.constant(URL), title: fc.constantFrom('', 'T', 'U', URL), revised: fc.nat(9).map(at) };
const keys = fc.record(
  Object.fromEntries(
    ['folder', 'tags', 'note'].map((field) => [field, fields[field].map((value) => keysOf(field, { [field]: value }))]),
  ),
  { requiredKeys: [], noNullPrototype: true },
);
const record = (members) =>
  fc.record(members, {
    requiredKeys: ['url', 'title', 'revised', ...('kind' in members ? ['kind'] : [])],
    noNullPrototype: true,
  });
const oldRecord = record({ ...base, ...fields });
const newRecord = record({
  ...base,
  ...fields,
  kind: fc.constantFrom('bookmark', 'change'),
  otherFolders: fc.array(folder, { minLength: 1, maxLength: 2 }),
  positions: fc.array(fc.option(fc.array(fc.nat(4), { minLength: 1, maxLength: 2 })), { maxLength: 3 }),
  edited: some('title', 'tags', 'note', 'folder', 'keyword', 'readLater'),
  ...{ dropped: keys, regained: keys, keyword: fc.constantFrom('k', 'l'), text: fc.constantFrom('x', 'y') },
  ...{ readLater: fc.boolean(), removed: fc.boolean(), restates: fc.boolean() },
  ...{ change: fc.constantFrom('c1', 'c2'), undoes: fc.constantFrom('c1', 'c2', 'c3') },
});

/** Where 0.1 edited an entry that also has newer records, it now drops only what it can have shown. */
const hasOldEditOfNewer = (records) =>
  records.some(({ kind }) => kind) && records.some(({ kind, folder, added }) => !kind && !folder && !added);

test('records add up as they did in release 0.2', async (context) => {
  const before = await import(`${releaseFolder('0.2', context)}/native-host/library/merge.ts`);
  const sumBy = (model, merged) => [
    merged,
    model.entryOf(merged),
    model.isEntry(merged),
    model.isRemoved(merged),
    model.textIn(merged),
  ];
  const sets = fc.oneof(
    ...[oldRecord, newRecord, fc.oneof(oldRecord, newRecord)].map((each) =>
      fc.array(each, { minLength: 1, maxLength: 8 }),
    ),
  );
  const property = fc.property(sets, (records) => {
    fc.pre(!hasOldEditOfNewer(records));
    expect(sumBy(entries, merge([], records))).toEqual(sumBy(before, before.merge([], records)));
  });
  fc.assert(property, { numRuns: 5000 });
});
