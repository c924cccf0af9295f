import { expect, test } from 'vitest';
import { DAY } from '../../native-host/protocol/limits.ts';
import { advance } from '../../native-host/store/core/clock.ts';

const START = { system: 0, steady: 0, isBehind: 0 };

test.each([
  ['runs true', [1, 31], 31],
  ['leaps years ahead', [4000, 4001], 1],
  ['is months slow and then put right', [-100, 2, 3], 1],
  ['is years slow and then put right', [-4000, 2, 3], 1],
  ['stays slow', [-100, -99, -98], 0],
])('a clock that %s, reading days %j, counts %i days', (_, days, counted) => {
  const { steady } = days.reduce((clock, day) => advance(clock, day * DAY), START);
  expect(Math.round(steady / DAY)).toBe(counted);
});

test.each([0, -1000, -DAY, -4000 * DAY])('the steady clock moves on after a step of %i ms', (step) => {
  expect(advance(START, step).steady).toBe(1);
});
