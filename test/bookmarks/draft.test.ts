import { expect, test } from 'vitest';
import { applied, hasNews, rebased } from '../../extension/ui/draft.ts';

const base = { url: 'https://example.org/', title: 'Soup', tags: ['food', 'old', 'cold'], note: 'First.\n\nSecond.' };
const draft = { base, tags: { tags: ['food', 'old', 'mine'], typed: 'half ' }, note: 'First, reworded.\n' };

test('a draft keeps what the entry gained meanwhile, and brings back nothing that either side took out', () => {
  const now = { ...base, title: 'Stew', tags: ['food', 'cold', 'theirs', 'MINE'], note: `${base.note}\n\nTheirs.` };
  expect(applied(rebased(draft, now))).toMatchObject({
    title: 'Stew',
    tags: ['food', 'mine', 'theirs', 'half'],
    note: 'First, reworded.\n\n\nTheirs.',
  });
});

test('a draft stays as it was typed while the entry does, and is no news once the entry has it', () => {
  expect(rebased(draft, base)).toEqual(draft);
  expect(hasNews(draft)).toBe(true);
  expect(hasNews(rebased(draft, applied(draft)))).toBe(false);
});
