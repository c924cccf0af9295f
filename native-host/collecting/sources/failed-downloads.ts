import { aboutOneMessage } from '../../mail/isolate-failures.ts';
import { hasCode, MailmarksError, type Problem, toProblem } from '../../protocol/errors.ts';
import { counted } from '../../protocol/wording.ts';
import { facts } from '../../store/core/facts.ts';
import type { Listed, Source } from './source.ts';

const passedOver = facts('passed-over');

/** A server that gives nothing is not worth a line for each message. */
export const NAMED_FAILURES = 20;

const keyOf = ({ uid, number, size }: Listed): string => `${size} ${uid ?? number}`;

export const nameOf = ({ number }: Listed): string => `Message ${number}`;

export const notFetched = (item: Listed, cause: MailmarksError): MailmarksError =>
  aboutOneMessage(`${nameOf(item)} could not be fetched, and stays at its source.`, cause);

export function notDeleted(failures: ReadonlyMap<Listed, MailmarksError>, { isMove = false }): Problem | undefined {
  const [cause] = failures.values();
  const what = `${counted(failures.size, 'delivered message')} could not be ${isMove ? 'moved' : 'deleted'} at the source.`;
  return cause && toProblem(aboutOneMessage(what, cause));
}

/** The messages that a source would not give. Asking can cost a connection or a timeout, so a run does it only once. */
export interface FailedDownloads {
  add(item: Listed, error: MailmarksError): void;
  /** Like the source's own `download`, without asking for those again. */
  download(from: Source, items: readonly Listed[]): ReturnType<Source['download']>;
  /** The rest is done, so the next run tries them all. */
  tryAllNextTime(): void;
}

export function failedDownloadsAt(source: string): FailedDownloads {
  const earlier = passedOver.get(source) ?? [];
  const cutShort = new MailmarksError('server-busy', 'The last run broke off at it, so it waits for the next.');
  const errors = new Map(earlier.map((key) => [key, cutShort]));
  return {
    add: (item, error) => void errors.set(keyOf(item), error),

    async *download(from, items) {
      const left = new Set(items);
      for (const item of errors.size > 0 ? items : []) {
        const error = errors.get(keyOf(item));
        if (error && left.delete(item)) yield [item, error];
      }
      try {
        for await (const answer of from.download([...left])) {
          left.delete(answer[0]);
          yield answer;
        }
      } catch (error) {
        // The server has hung up at this one, and lets us in again only later. The next run does the rest without it.
        const [item] = left;
        if (item && hasCode(error, 'server-busy') && !error.until)
          passedOver.set(source, [...errors.keys(), keyOf(item)]);
        throw error;
      }
    },

    tryAllNextTime() {
      if (earlier.length > 0) passedOver.delete(source);
    },
  };
}
