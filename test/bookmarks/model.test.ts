import { expect, test } from 'vitest';
import { inPieces } from '../../native-host/library/model/changes.ts';
import * as entries from '../../native-host/library/model/entries.ts';
import { asMailed } from '../../native-host/library/model/exclusion.ts';
import { comparePositions } from '../../native-host/library/model/order.ts';
import { keysOf, merge } from '../../native-host/library/model/records.ts';
import { diffSources } from '../../native-host/library/model/source-diff.ts';
import { cleanBookmark, isoDate, skipReason } from '../../native-host/protocol/bookmark.ts';
import { isSameFolder } from '../../native-host/protocol/folders.ts';
import { groupBy } from '../../native-host/run/groups.ts';

const URL = 'https://example.org/';
const at = (second) => isoDate(1.8e12 + second * 1000);

test('edits by 0.1 replace the notes and tags that it showed, and no others', () => {
  const imported = (second, note, tags) => ({
    url: URL,
    title: 'T',
    kind: 'bookmark',
    note,
    tags,
    revised: at(second),
  });
  const edited = (second, note, tags) => ({ url: URL, title: 'T', note, tags, revised: at(second) });
  const records = [imported(1, 'Desk', ['d']), imported(2, 'Laptop', ['l']), edited(3, 'Laptop\n\nOld', ['o'])];
  expect(entries.entryOf(records).bookmark).toMatchObject({ note: 'Desk\n\nLaptop\n\nOld', tags: ['d', 'o'] });
  expect(entries.entryOf([...records, edited(4, 'Only', [])]).bookmark).toMatchObject({
    note: 'Desk\n\nOnly',
    tags: ['d'],
  });
});

test('a record whose note or tags have outgrown the limit goes in pieces that add up to the same', () => {
  const note = ['a', 'b', 'c'].map((letter) => letter.repeat(40_000)).join('\n\n');
  const tags = Array.from({ length: 900 }, (_, number) => `${number}`.padEnd(100, 't'));
  const pieces = inPieces({ url: URL, title: 'T', note, tags, kind: 'bookmark', edited: ['note'], revised: at(0) });
  expect(pieces.map((piece) => skipReason(cleanBookmark(piece)))).toEqual(Array(4).fill(undefined));
  expect(entries.entryOf(merge([], pieces.toReversed())).bookmark).toMatchObject({ note, tags });
});

test.each([
  ['an import in an open folder', { folder: ['Work'] }, false, { folder: ['Work'] }],
  ['an import in both', { folder: ['Private'], otherFolders: [['Work']] }, false, { folder: ['Work'] }],
  ['an import in the excluded folder', { folder: ['Private'] }, true, undefined],
  ['a note on an entry that the mailbox has never had', { note: 'N', change: 'c' }, false, undefined],
  ['a note on an entry that it has', { note: 'N', change: 'c' }, true, { note: 'N', change: 'c' }],
])('with Private excluded, %s is mailed as it should be', (_, given, wasSent, expected) => {
  const said = { url: URL, title: '', kind: 'bookmark', revised: at(1) };
  const first = { ...said, folder: ['Private'], revised: at(0) };
  const mailed = asMailed({ ...said, ...given }, ([name]) => name === 'Private', {
    entry: () => [first, { ...said, ...given }],
    sent: () => (wasSent ? [first] : []),
  });
  expect(mailed).toEqual(expected && { ...said, ...expected });
});

test('the diff of a source names a new link, a move and a new title, and nothing of the rest', () => {
  const link = (title, path) => cleanBookmark({ url: URL + title, title, folder: [path] });
  const diff = (before, bookmarks, history = []) => {
    const byUrl = (links) => groupBy(links, ({ url }) => url);
    return diffSources(
      bookmarks,
      [{ bookmarks, extent: 'whole', now: byUrl(bookmarks), before: before && byUrl(before), order: before ?? [] }],
      {
        messagesWith: () =>
          groupBy(
            history.map((message) => ({ ...message, state: 'delivered' })),
            ({ key }) => key,
          ),
        recordsOf: () => byUrl(history.map(({ record }) => record)),
        ...{
          sent: () => undefined,
          wasSentByOldProgram: () => false,
          timesForgotten: new Map(),
          removed: new Set(),
          renamed: new Set(),
          now: 1.8e12,
        },
      },
    );
  };
  const first = [link('a', 'One'), link('b', 'One'), link('c', 'Two')];
  const { messages: history } = diff(undefined, first);
  expect(diff(first, first, history)).toMatchObject({ messages: [], changes: [], alreadyDelivered: first });
  const { messages, changes } = diff(
    first,
    [link('new', 'One'), { ...first[0], title: 'A' }, link('b', 'Two'), first[2]],
    history,
  );
  expect(messages.map(({ record }) => record.title)).toEqual(['new', 'A']);
  expect(comparePositions(messages[0].record.positions[0], history[0].record.positions[0])).toBeLessThan(0);
  expect(changes).toMatchObject([
    [`${URL}b`, { folder: ['Two'], dropped: { folder: keysOf('folder', { folder: ['One'] }) } }],
  ]);
});

test.each([
  ['Work/Clients', 'INBOX.work.clients', true],
  ['Work/Clients', '.Work.Clients', true],
  ['Q1: plans?', 'Q1_ plans_', true],
  ['Caf\u00e9', 'Cafe\u0301', true],
  ['INBOX', '', true],
  ['C++', 'C#', false],
  ['A-B', 'A B', false],
  ['\u{1f34e}', '\u{1f350}', false],
  ['Inboxes', 'es', false],
])('"%s" and "%s" are one folder: %s', (a, b, expected) => {
  expect(isSameFolder(a, b)).toBe(expected);
});
