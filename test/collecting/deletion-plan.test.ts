import { expect, test } from 'vitest';
import { isDue, planDeletion } from '../../native-host/collecting/deletion/plan.ts';
import { DAY } from '../../native-host/protocol/limits.ts';

const RULE = { deletion: 'delivered', now: 100 * DAY, startedAt: 100 * DAY };
const OURS = { is: 'present', path: 'INBOX', isOurs: true };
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
  ['our copy', 'goes', OURS, {}],
  ['our copy after SMTP', 'goes with a copy', OURS, { bySmtp: true }],
  ['no way to tell', 'goes with a copy', { is: 'unknown' }, {}],
  ['a look-alike', 'look-alike', { ...OURS, isOurs: false }, {}],
  ['a copy in the trash', 'discarded', { is: 'discarded', path: 'Trash' }, {}],
  ['no copy', 'missing', { is: 'missing' }, { bySmtp: true }],
  ['no copy just after SMTP', 'on its way', { is: 'missing' }, { bySmtp: true, at: 101 * DAY }],
  ['no copy, deleting anyway', 'goes with a copy', { is: 'missing' }, {}, { anyway: true }],
])('the plan for %s is: %s', (_, expected, answer, facts, rule = {}) => {
  const { mayGo, needCopy, stay } = planDeletion([[candidate(facts), answer]], { ...RULE, ...rule });
  const going = mayGo.map((each) => (needCopy.includes(each) ? 'goes with a copy' : 'goes'));
  expect([...going, ...stay.map(({ reason }) => reason)]).toEqual([expected]);
});
