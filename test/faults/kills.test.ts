import { expect, test } from 'vitest';
import { seededRandom } from '../support/mail.ts';
import { IS_FULL, inTurns, PATIENCE, prepare, SCENARIOS } from './scenario.ts';

/** For each scenario, in threes. The full run comes to 3,000 or a few more. */
const KILLS = IS_FULL ? 3 * Math.ceil(1000 / SCENARIOS.length) : 3;
const SMTP_CONNECTIONS = 3;

/** Every second one still has each job and each destination. */
const scenarios = SCENARIOS.filter((_, index) => IS_FULL || index % 2 === 0);

test.each(scenarios)('$job into $to loses nothing to SIGKILL', PATIENCE, async (scenario) => {
  const newTrial = await prepare(scenario, 14);
  const steps = await (await newTrial()).countSteps();
  const seeds = seededRandom();
  await inTurns(Array.from({ length: KILLS / 3 }, seeds), async (seed) => {
    const random = seededRandom(seed * 2 ** 31);
    // A run that resumes is killed too. One that ends before its point starts the next trial.
    for (let left = 3; left > 0; ) {
      const trial = await newTrial();
      const points = [];
      while (left > 0) {
        const point = 1 + Math.floor((random() * steps) / (1 + points.length));
        if ((await trial.run({ KILL_AT: point })).code !== null) break;
        points.push(point);
        left--;
      }
      await trial.finish(points.length * SMTP_CONNECTIONS).catch((error) => {
        throw Object.assign(error, { message: `Killed at ${points}: ${error.message}` });
      });
    }
  });
});

// An upload that is run again sends whatever is missing, so only a collection can lose by trusting the ledger.
test.each([
  ['trusts its intent', 'collect over pop3', '^APPEND ', /lost/],
  ['never looks at doubts', 'upload', 'APPENDUID', /repeats/],
])('a ledger that %s is caught', PATIENCE, async (BREAK, job, KILL_BEFORE, complaint) => {
  const newTrial = await prepare({ job, to: 'imap' }, 3);
  async function killAndFinish(sabotage) {
    const trial = await newTrial();
    expect((await trial.run({ ...sabotage, KILL_BEFORE })).code).toBeNull();
    await trial.finish(0, sabotage);
  }
  await killAndFinish({});
  await expect(killAndFinish({ BREAK })).rejects.toThrow(complaint);
});
