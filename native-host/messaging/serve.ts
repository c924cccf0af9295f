import { wasUpgraded } from '../platform/upgrade.ts';
import { MailmarksError, toProblem, upgradedMeanwhile } from '../protocol/errors.ts';
import { CHROMIUM_ID, FIREFOX_ID } from '../protocol/identity.ts';
import {
  envelopeSchema,
  type Reply,
  type RequestType,
  requestSchemas,
  type ValidParams,
} from '../protocol/requests.ts';
import type { Progress } from '../protocol/results.ts';
import { describeIssue } from '../protocol/settings.ts';
import type { Run } from '../run/run.ts';
import { Batches } from './batches.ts';
import { encodeFrame, readFrames } from './frames.ts';
import { HANDLERS } from './handlers.ts';
import type { Port } from './port.ts';

const PROGRESS_INTERVAL_MS = 100;

/** The front door for browsers. Requests run side by side, and nothing but frames reaches stdout. */
export async function serve(caller: string): Promise<void> {
  process.stdout.on('error', () => {});
  const reply = (message: Reply): void => void process.stdout.write(encodeFrame(message));
  const port: Port = {
    family: /^[a-p]{32}$/.test(caller) ? 'chromium' : 'firefox',
    greeted: false,
    running: new Map(),
    batches: new Batches(),
  };
  const work = new Set<Promise<void>>();
  const allowed = await isAllowed(caller);

  async function answer(frame: unknown): Promise<void> {
    const envelope = envelopeSchema.safeParse(frame);
    const id = envelope.data?.id ?? null;
    try {
      if (frame instanceof MailmarksError) throw frame;
      if (!envelope.success)
        throw new MailmarksError('bad-request', `A request is malformed. ${describeIssue(envelope.error)}`);
      if (!allowed) throw new MailmarksError('not-permitted', 'This extension is not one that may use Mailmarks.');
      const { id, type, params } = envelope.data;
      if (type !== 'cancel' && wasUpgraded()) throw upgradedMeanwhile('request');
      const controller = new AbortController();
      port.running.set(id, controller);
      const run = { signal: controller.signal, report: throttled((progress) => reply({ id, progress })) };
      reply({ id, result: (await dispatch(type, params, run, port)) ?? null });
    } catch (error) {
      reply({ id, error: toProblem(error) });
    } finally {
      if (id !== null) port.running.delete(id);
    }
  }

  async function shutDown(): Promise<void> {
    for (const controller of port.running.values())
      controller.abort(new MailmarksError('interrupted', 'The browser closed.'));
    setTimeout(() => process.exit(), 1800).unref();
    await Promise.all(work);
    process.stdout.write('', () => process.exit());
  }

  /** The browser starts the new release for its next port. The last frame answers any request that is on its way. */
  function makeWay(): void {
    reply({ id: null, error: toProblem(upgradedMeanwhile('request')) });
    shutDown();
  }

  process.once('SIGTERM', shutDown);
  for await (const frame of readFrames(process.stdin)) {
    const task: Promise<void> = answer(frame).finally(() => {
      work.delete(task);
      if (work.size === 0 && wasUpgraded()) makeWay();
    });
    work.add(task);
  }
  await shutDown();
}

async function isAllowed(caller: string): Promise<boolean> {
  if (caller === CHROMIUM_ID || caller === FIREFOX_ID) return true;
  return Object.values((await import('../jobs/setup/install.ts')).allowedIds())
    .flat()
    .includes(caller);
}

function dispatch(type: string, params: unknown, run: Run, port: Port): unknown {
  if (!Object.hasOwn(requestSchemas, type))
    throw new MailmarksError('bad-request', `There is no request named "${type}".`);
  if (!port.greeted && type !== 'hello') throw new MailmarksError('bad-request', 'The first request must be "hello".');
  return handle(type as RequestType, params, run, port);
}

function handle<T extends RequestType>(type: T, params: unknown, run: Run, port: Port): unknown {
  const parsed = requestSchemas[type].safeParse(params);
  if (!parsed.success)
    throw new MailmarksError('bad-request', `That is not valid. ${describeIssue(parsed.error)}.`, {
      advice: 'Check what you entered.',
    });
  const automatic = 'automatic' in parsed.data && parsed.data.automatic === true;
  const approved = 'approved' in parsed.data && parsed.data.approved === true;
  return HANDLERS[type](parsed.data as ValidParams<T>, { ...run, automatic, approved }, port);
}

function throttled(send: (progress: Progress) => void): (progress: Progress) => void {
  let last = -Infinity;
  let note: string | undefined;
  return (progress) => {
    if (performance.now() - last < PROGRESS_INTERVAL_MS && progress.note === note) return;
    last = performance.now();
    note = progress.note;
    send(progress);
  };
}
