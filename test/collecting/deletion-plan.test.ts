import { expect, test } from 'vitest';
import { isDue, planDeletion } from '../../native-host/collecting/deletion/plan.ts';
import { DAY } from '../../native-host/protocol/limits.ts';

const clocks = (days = {}) => ({
  steady: (days.steady ?? 100) * DAY,
  latest: (days.latest ?? days.steady ?? 100) * DAY,
  witnesses: [days.system ?? days.latest ?? days.steady ?? 100, ...(days.servers ?? [])].map((day) => day * DAY),
});
const RULE = { deletion: 'delivered', clocks: clocks(), startedAt: 100 * DAY };
const candidate = ({ status = '', ...standing }) => ({
  known: { status },
  standing: { is: 'delivered', at: 70 * DAY, bySmtp: false, ...standing },
});

test.each([
  ['delivered', {}, true],
  ['never', {}, false],
  ['delivered', { is: 'open' }, false],
  ['delivered', { is: 'refused' }, false],
  ['delivered', { status: 'returned' }, false],
  ['confirmed', {}, false],
  ['confirmed', { status: 'confirmed' }, true],
  ['30d', {}, true],
  ['31d', {}, false],
])('under the rule %s, mail delivered 30 days ago with %j is due: %s', (deletion, facts, expected) => {
  expect(isDue(candidate(facts), { ...RULE, deletion })).toBe(expected);
});

test.each([
  ['a server agrees', { servers: [100] }, true],
  ['a server is an hour behind', { steady: 100.1, system: 100.1, servers: [100.06] }, true],
  ['a server is ahead', { steady: 99, system: 99, servers: [200] }, false],
  ['one of two servers is a day behind', { servers: [100, 99] }, false],
  ['the clock was ahead at an earlier run', { system: 80 }, false],
  ['the clock was years ahead when the store was made', { latest: -700, servers: [-700] }, true],
  ['the clock is ahead, and the steady one had lost a year', { latest: 465, servers: [440] }, false],
  ['the clock is ahead by less than the mail is overdue', { steady: 140, system: 140, servers: [101] }, true],
])('when %s, mail of day 70 is due judged by that', (_, days, expected) => {
  expect(isDue(candidate({}), { ...RULE, deletion: '30d', clocks: clocks(days) })).toBe(expected);
});

test.each([
  ['a whole copy', 'goes', { copy: 'whole' }],
  ['a whole copy of an original that this connection has not seen', 'waits', { copy: 'whole', original: 'not seen' }],
  ['a whole copy after SMTP', 'goes, and is kept', { copy: 'whole', isKept: true }, { bySmtp: true }],
  ['a whole copy after SMTP, with no file kept', 'waits', { copy: 'whole' }, { bySmtp: true }],
  ['no way to look', 'goes, and is kept', { copy: 'no way to look', isKept: true }],
  ['no way to look, with no file kept', 'waits', { copy: 'no way to look' }],
  ['a damaged copy', 'damaged', { copy: 'damaged', isKept: true }],
  ['a copy that could not be read', 'unread', { copy: 'unread' }],
  ['a look-alike', 'look-alike', { copy: 'look-alike' }],
  ['a copy in the trash', 'discarded', { copy: 'discarded' }],
  ['no copy', 'missing', { copy: 'missing' }, { bySmtp: true }],
  ['no copy just after SMTP', 'on its way', { copy: 'missing' }, { bySmtp: true, at: 101 * DAY }],
  ['a damaged copy, deleting anyway', 'goes, and is kept', { copy: 'damaged', isKept: true }, {}, { anyway: true }],
  ['no copy and no file kept, deleting anyway', 'waits', { copy: 'missing' }, {}, { anyway: true }],
  ['a whole copy that is not due', 'waits', { copy: 'whole' }, {}, { deletion: '31d' }],
])('the plan for %s is: %s', (_, expected, seen, facts = {}, rule = {}) => {
  const evidence = { original: 'same', isKept: false, ...seen };
  const { mayGo, kept, stay } = planDeletion([[candidate(facts), evidence]], { ...RULE, ...rule });
  const going = mayGo.map((each) => (kept.includes(each) ? 'goes, and is kept' : 'goes'));
  expect([...going, ...stay.map(({ reason }) => reason)].join() || 'waits').toBe(expected);
});
