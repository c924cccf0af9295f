import { expect, test } from 'vitest';
import { seededRandom } from '../support/mail.ts';
import { IS_FULL, inTurns, PATIENCE, prepare, SCENARIOS } from './scenario.ts';

/** A command of SMTP, POP3, IMAP or HTTP, or the end of a message, even in the middle of a pipelined write. */
const STEP =
  /^(?:[A-Z]{4}\b|GET\b|--[\da-f-]{36}--|[A-Z\d]+ [A-Z]{2,}\b|\.(?=\r)|line(?=\r\n(?:\r\n| \())|\.dot(?=\r\n(?:\r\n| \())).*\r\n/gm;

/** Cuts the connection that carries the given step: before the server gets it, or before its answer comes back. */
function cutter(target = Infinity, when = 'before') {
  const seen = { steps: 0, isCompressed: false };
  function onData(from, bytes, link) {
    if (from !== 'client') return bytes;
    for (const { 0: line, index } of bytes.toString('latin1').matchAll(STEP)) {
      seen.isCompressed ||= line.includes(' COMPRESS ');
      if (++seen.steps !== target) continue;
      link.cut();
      return bytes.subarray(0, when === 'before' ? index : index + line.length);
    }
    return bytes;
  }
  return { seen, onData };
}

const overNetwork = SCENARIOS.filter(({ job, to }) => to !== 'maildir' || /pop3|imap/.test(job))
  .filter(({ job, to }) => IS_FULL || !job.startsWith('migrate') || (job.endsWith('imap') && to === 'imap'))
  .filter(({ job, to }) => IS_FULL || to !== 'gmail' || !/pop3|moving/.test(job));

test.each(overNetwork)('$job into $to loses nothing to a cut at any step', PATIENCE, async (scenario) => {
  const newTrial = await prepare(scenario, 3);
  const whole = cutter();
  await (await newTrial(whole.onData)).run();
  expect(whole.seen.steps).toBeGreaterThan(6);
  expect(whole.seen.isCompressed, 'Steps cannot be seen in a compressed stream').toBe(false);
  const all = Array.from({ length: whole.seen.steps }, (_, step) =>
    ['before', 'after'].map((when) => [step + 1, when]),
  ).flat();
  const random = seededRandom();
  const cuts = IS_FULL ? all : [1, 2].map(() => all[Math.floor(random() * all.length)]);
  await inTurns(cuts, async ([step, when]) => {
    const trial = await newTrial(cutter(step, when).onData);
    const { code, stderr } = await trial.run();
    expect([0, 75], `Cut ${when} step ${step}: ${stderr}`).toContain(code);
    await trial.finish(1).catch((error) => {
      throw Object.assign(error, { message: `Cut ${when} step ${step}: ${error.message}` });
    });
  });
  if (IS_FULL) console.log(`${scenario.job} into ${scenario.to}: ${cuts.length} cuts`);
});

test('a cut while asking whether a folder exists is not taken for a refusal', PATIENCE, async () => {
  const newTrial = await prepare({ job: 'collect over imap with junk, moving', to: 'imap' }, 3);
  let [wasRefused, isCut] = [false, false];
  const trial = await newTrial((from, bytes, link) => {
    wasRefused ||= bytes.includes("doesn't exist: Done");
    if (isCut || !wasRefused || from !== 'client' || !bytes.includes(' LIST "" "Done"')) return bytes;
    isCut = true;
    link.cut();
    return Buffer.alloc(0);
  });
  const { code, stderr } = await trial.run();
  expect([isCut, code], stderr).toEqual([true, 75]);
  await trial.finish(0);
});
