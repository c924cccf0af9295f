import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bookmarkMessage } from '../../native-host/library/format/bookmark-message.ts';
import { changeMessages } from '../../native-host/library/format/change-message.ts';
import { MARKER } from '../../native-host/library/format/markers.ts';
import { parseBookmarkMessage } from '../../native-host/library/format/read-message.ts';
import { entryOf, isRemoved, isSameEntry } from '../../native-host/library/model/entries.ts';
import { arrange, comparePositions } from '../../native-host/library/model/order.ts';
import { keysOf, merge } from '../../native-host/library/model/records.ts';

const url = 'https://example.org/';
const at = (day) => `2020-01-0${day}T00:00:00Z`;
const date = fc.integer({ min: 1, max: 3 }).map(at);
const folder = fc.constantFrom(['A'], ['A', 'B'], ['C']);
const tags = fc.subarray(['x', 'X', 'y', 'z']);
const note = fc.constantFrom('one', 'two', 'one\n\ntwo', '');
const keys = fc
  .record({ folder, tags, note }, { requiredKeys: [] })
  .map((values) => Object.fromEntries(Object.keys(values).map((field) => [field, keysOf(field, values)])));
const first = {
  url: fc.constant(url),
  title: fc.constantFrom('', 'One', 'Two'),
  revised: date,
  folder,
  tags,
  note,
  added: date,
};
const plain = { noNullPrototype: true, requiredKeys: ['url', 'title', 'revised'] };
const imported = {
  ...first,
  kind: fc.constant('bookmark'),
  positions: fc.tuple(fc.tuple(fc.nat(3))),
  readLater: fc.constant(true),
};
const anyImport = fc.record(imported, { ...plain, requiredKeys: [...plain.requiredKeys, 'kind'] });
const name = fc.constantFrom('a', 'b');
const command = {
  ...imported,
  kind: fc.constant('change'),
  edited: fc.subarray(['folder', 'tags', 'readLater']),
  dropped: keys,
  readLater: fc.boolean(),
  removed: fc.boolean(),
  text: name,
};
const changed = { ...plain, requiredKeys: [...plain.requiredKeys, 'kind'] };
const anyRecord = fc.oneof(
  fc.record({ ...command, change: name }, changed),
  fc.record(
    { url: first.url, title: fc.constant(''), revised: date, kind: command.kind, undoes: name },
    { noNullPrototype: true },
  ),
  fc.record(first, plain),
  fc.record({ ...imported, edited: fc.subarray(['title', 'tags', 'note']), dropped: keys, regained: keys }, plain),
);
const anyEntry = fc.array(anyRecord, { maxLength: 5 }).map((records) => merge([], records));

test('the merge is commutative, associative and idempotent', () => {
  fc.assert(
    fc.property(anyEntry, anyEntry, anyEntry, (a, b, c) => {
      expect(merge(a, b)).toEqual(merge(b, a));
      expect(merge(merge(a, b), c)).toEqual(merge(a, merge(b, c)));
      expect(merge(a, a)).toEqual(a);
    }),
  );
});

test('any order of arrival, with repeats and with fields in any order, gives the same entry', () => {
  const arrived = (records) => {
    const all = records.reduce((entry, record) => merge(entry, [record]), []);
    return [entryOf(all), isRemoved(all)];
  };
  const orders = anyEntry.chain((records) =>
    fc.tuple(fc.constant(records), fc.shuffledSubarray([...records, ...records], { minLength: 2 * records.length })),
  );
  fc.assert(
    fc.property(orders, ([records, shuffled]) => {
      expect(arrived(shuffled.map((record) => Object.fromEntries(Object.entries(record).reverse())))).toEqual(
        arrived(records),
      );
    }),
  );
});

test('imports lose no tag, note or folder, and undo no edit, whichever is dated first', () => {
  const dropped = { tags: ['x'], note: keysOf('note', { note: 'one' }) };
  const edit = { url, title: 'Mine', revised: at(2), kind: 'bookmark', edited: ['title'], dropped };
  fc.assert(
    fc.property(fc.array(anyImport, { minLength: 1 }), (records) => {
      const { bookmark } = entryOf(merge([], records));
      for (const record of records) {
        for (const field of ['tags', 'note'])
          expect(keysOf(field, bookmark)).toEqual(expect.arrayContaining(keysOf(field, record)));
        if (record.folder) expect([bookmark.folder, ...(bookmark.otherFolders ?? [])]).toContainEqual(record.folder);
      }
      expect(entryOf(merge(records, [edit])).bookmark).toMatchObject({
        title: 'Mine',
        tags: bookmark.tags.filter((tag) => tag.toLowerCase() !== 'x'),
        note: bookmark.note.includes('two') ? 'two' : '',
      });
    }),
  );
});

test('no import brings back a removed entry or marks a read one, whichever is dated first', () => {
  const change = {
    url,
    title: '',
    revised: at(2),
    kind: 'change',
    removed: true,
    readLater: false,
    edited: ['readLater'],
  };
  fc.assert(
    fc.property(fc.array(anyImport, { minLength: 1 }), (imports) => {
      const records = merge(imports, [change]);
      expect([isRemoved(records), entryOf(records).bookmark.readLater]).toEqual([true, undefined]);
    }),
  );
});

test('a change that is undone leaves no trace, whatever came before and after it', () => {
  const undo = { url, title: '', revised: at(1), kind: 'change', undoes: 'c' };
  fc.assert(
    fc.property(anyEntry, fc.record(command, changed), (records, change) => {
      expect(isSameEntry(merge(records, [undo]), merge(records, [{ ...change, change: 'c' }, undo]))).toBe(true);
    }),
  );
});

test('a link that is put anywhere, again and again, gets a position there and moves no other', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(), { maxLength: 40 }), (places) => {
      const slots = [];
      for (const place of places) {
        const slot = { folder: [], hasMoved: false };
        slots.splice(place % (slots.length + 1), 0, slot);
        const arranged = arrange(slots, 1);
        expect(arranged.size).toBe(1);
        slot.position = arranged.get(slot);
      }
      for (const [index, slot] of slots.slice(1).entries())
        expect(comparePositions(slots[index].position, slot.position)).toBeLessThan(0);
    }),
  );
});

test('many changes go in a few messages below 1 MiB, which lack the marker and read back whole', async () => {
  const changes = Array.from({ length: 900 }, (_, number) => ({
    url: `${url}${number}`,
    title: '',
    note: `${MARKER}\n${'漢='.repeat(100)}`,
    kind: 'change',
    revised: at(1),
  }));
  const messages = changeMessages(changes);
  expect(messages).toHaveLength(2);
  for (const { id, record } of messages) {
    const bytes = bookmarkMessage(record, { id, from: 'me@example.net', to: 'me@example.net', prefix: '' });
    expect(bytes.length).toBeLessThan(1024 * 1024);
    expect(bytes.includes(MARKER)).toBe(false);
    expect((await parseBookmarkMessage(bytes)).record).toEqual(record);
  }
});
