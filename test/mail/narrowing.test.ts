import { expect, test } from 'vitest';
import { isolateFailures } from '../../native-host/mail/isolate-failures.ts';
import { MailmarksError } from '../../native-host/protocol/errors.ts';

const numbers = (count) => Array.from({ length: count }, (_, number) => number);
const lost = new MailmarksError('connection-lost', 'Lost.');

async function run(count, isBad, gives, error = lost) {
  const result = { good: [], bad: [], asked: 0 };
  async function* ask(group) {
    result.asked++;
    const first = group.findIndex(isBad);
    const given = {
      nothing: [],
      'what comes before': group.slice(0, first),
      'the others': group.filter((each) => !isBad(each)),
    };
    for (const item of first < 0 ? group : given[gives]) yield [item, 'mail'];
    if (first >= 0 && error) throw error;
  }
  for await (const [item, answer] of isolateFailures(numbers(count), ask, async () => {}))
    result[answer instanceof Error ? 'bad' : 'good'].push(item);
  return result;
}

test.each(['nothing', 'what comes before', 'the others'])(
  'finds the bad ones when a failed batch gives %s',
  async (gives) => {
    for (const error of [lost, null])
      for (const bad of [[0], [999], [0, 1, 2, 3, 4], [7, 500, 501]]) {
        const result = await run(1000, (item) => bad.includes(item), gives, error);
        expect([result.bad.sort((a, b) => a - b), new Set(result.good).size]).toEqual([bad, 1000 - bad.length]);
        expect(result.asked).toBeLessThan(35 * bad.length);
      }
  },
);

test('gets past many bad ones at the start, and gives up on a server that gives nothing', async () => {
  expect((await run(5000, (item) => item < 15, 'what comes before')).good.length).toBeGreaterThan(0);
  const result = await run(5000, () => true, 'nothing');
  expect([result.bad.length, result.asked < 25]).toEqual([5000, true]);
});

test('stops at once when the server names a time to come back', async () => {
  const throttled = new MailmarksError('server-busy', 'Later.', { until: new Date().toISOString() });
  await expect(run(10, () => true, 'nothing', throttled)).rejects.toBe(throttled);
});
