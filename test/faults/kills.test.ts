import { expect, test } from 'vitest';
import { seededRandom } from '../support/mail.ts';
import { IS_FULL, inTurns, PATIENCE, prepare, SCENARIOS } from './scenario.ts';

/** With thirteen scenarios, that is more than a thousand in all. */
const KILLS = IS_FULL ? 81 : 3;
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

test.each([
  ['trusts its intent', /lost/],
  ['never looks at doubts', /repeats/],
])('a ledger that %s is caught', PATIENCE, async (BREAK, complaint) => {
  const newTrial = await prepare({ job: 'upload', to: 'imap' }, 3);
  const steps = await (await newTrial()).countSteps();
  async function killEverywhere() {
    for (let point = steps; point > 0; point -= 2) {
      const trial = await newTrial();
      await trial.run({ BREAK, KILL_AT: point });
      await trial.finish(0, { BREAK });
    }
  }
  await expect(killEverywhere()).rejects.toThrow(complaint);
});
