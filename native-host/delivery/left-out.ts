import { MailmarksError, toProblem } from '../protocol/errors.ts';
import type { SkippedFile, Summary } from '../protocol/results.ts';
import { counted, grouped } from '../protocol/wording.ts';
import { addNotice, emptySummary, sumOf, tally } from '../run/summary.ts';

const LISTED = 20;

const REASONS = {
  deleted: 'that the mail program had marked deleted',
  junk: 'labelled spam or trash; --spam-and-trash includes them',
  bookkeeping: "that only held a folder's internal data",
  empty: 'with nothing in it',
};

export type Reason = keyof typeof REASONS;

/** The account of all that an upload reads and does not send, or sends with a fault. */
export function trackLeftOut() {
  const summary = emptySummary();
  const skippedFiles: SkippedFile[] = [];
  const skipped = new Map<Reason, number>();
  const others = new Map<string, number>();
  let remarks = 0;

  function skipFile(path: string | Buffer, reason: string): void {
    if (skippedFiles.push({ path: String(path), reason }) <= LISTED) addNotice(summary, reason);
  }

  return {
    skipFile,
    messagesSkipped: (): number => summary.total,
    notice: (text: string): void => addNotice(summary, text),

    /** About one message, of which there can be very many. */
    remark(text: () => string): void {
      if (++remarks <= LISTED) addNotice(summary, text());
    },

    skipMessage(reason: Reason): void {
      tally(summary, 'skipped');
      skipped.set(reason, (skipped.get(reason) ?? 0) + 1);
    },

    skipOther(kind: string): void {
      tally(summary, 'skipped');
      others.set(kind, (others.get(kind) ?? 0) + 1);
    },

    /** Mail may be missing, so the upload fails once the rest has gone. */
    fail(path: string | Buffer, error: unknown, what = 'could not be read, so it was left out'): void {
      const { code, message } = toProblem(error);
      const failure =
        error instanceof MailmarksError
          ? error
          : new MailmarksError(
              code === 'unexpected' ? 'unreadable-mail' : 'not-permitted',
              `${path} ${what}. ${message}`,
              {
                advice: 'The rest is not held up. Check that it is there and can be read, then run the upload again.',
              },
            );
      // The first is the upload's error, and needs no notice as well.
      if (summary.stopped) skipFile(path, failure.message);
      else skippedFiles.push({ path: String(path), reason: failure.message });
      summary.stopped ??= toProblem(failure);
    },

    conclude(): Summary & { skippedFiles: SkippedFile[] } {
      const notices = [...skipped].map(([reason, count]) => `Skipped ${counted(count, 'message')} ${REASONS[reason]}.`);
      if (others.size > 0)
        notices.push(
          `Skipped what is not mail: ${[...others].map(([kind, count]) => counted(count, kind)).join(', ')}.`,
        );
      if (skippedFiles.length > LISTED)
        notices.push(
          `${grouped(skippedFiles.length - LISTED)} more were left out; \`upload --json\` lists every file.`,
        );
      if (remarks > LISTED) notices.push(`There are ${grouped(remarks - LISTED)} more damaged messages.`);
      return { ...sumOf(summary, { notices }), skippedFiles };
    },
  };
}
