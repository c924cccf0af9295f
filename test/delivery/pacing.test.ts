import { expect, test, vi } from 'vitest';
import { resolveMailbox } from '../../native-host/accounts/mailbox.ts';
import { paceOf, reserve, secondsFor } from '../../native-host/delivery/pacing.ts';
import { settingsSchema } from '../../native-host/protocol/settings.ts';
import { store } from '../../native-host/store/core/store.ts';
import { useMachine } from '../support/state.ts';

const settings = settingsSchema.parse({});
const pace = (url) => paceOf(resolveMailbox(url, settings, []), settings);
const DAY = 86_400_000;

test.each([
  ['smtps://me@smtp.gmail.com/me@gmail.com', 20, 450],
  ['smtp://me@smtp.office365.com/me@example.net', 30, 300],
  ['smtp://me@mail.example.net/me@example.net', 20, 300],
  ['smtp://127.0.0.1/me@example.net', Infinity, Infinity],
  ['maildir:/mail', Infinity, Infinity],
])('%s gets %d a minute and %d a day', (url, perMinute, perDay) => {
  expect(pace(url)).toMatchObject({ perMinute, perDay });
});

test("carries 5,000 bookmarks over the days that Gmail's limits need, as the preview said", () => {
  useMachine();
  vi.useFakeTimers({ toFake: ['Date'] });
  const gmail = pace('smtps://me@smtp.gmail.com/me@gmail.com');
  const promised = secondsFor(gmail, 5000) * 1000;
  const times = [];
  store().transaction(() => {
    while (times.length < 5000) {
      try {
        const { count, waitMs } = reserve(gmail, Array(Math.min(7, 5000 - times.length)).fill(500));
        times.push(...Array(count).fill(Date.now()));
        vi.setSystemTime(Date.now() + waitMs);
      } catch (error) {
        vi.setSystemTime(Date.parse(error.until));
      }
    }
  });
  expect(times.filter((time, index) => time - times[index - 20] < 60_000 || time - times[index - 450] < DAY)).toEqual(
    [],
  );
  expect(Math.floor((times.at(-1) - times[0]) / DAY)).toBe(11);
  expect(Math.abs(times.at(-1) - times[0] - promised)).toBeLessThan(60_000);
});

test('a clock that is set back holds sending up for a day at most', () => {
  useMachine();
  vi.useFakeTimers({ toFake: ['Date'] });
  const limited = { server: 's', perMinute: Infinity, perDay: 1, bytesPerDay: Infinity };
  reserve(limited, [1]);
  vi.setSystemTime(Date.now() - 400 * DAY);
  expect(() => reserve(limited, [1])).toThrow(
    expect.objectContaining({ until: new Date(Date.now() + DAY).toISOString() }),
  );
});
