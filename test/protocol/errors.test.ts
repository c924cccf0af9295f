import { expect, test } from 'vitest';
import { ERRORS, MailmarksError, passesByItself, toProblem } from '../../native-host/protocol/errors.ts';

test.each(Object.keys(ERRORS))('%s has advice', (code) => {
  expect(new MailmarksError(code, '').advice).toMatch(/^[A-Z].{15,}\.$/);
});

test('a full disk is named as such', () => {
  expect(toProblem(Object.assign(new Error('ENOSPC'), { code: 'ENOSPC' })).code).toBe('disk-full');
});

test('a code from a newer host is shown, and not retried unasked', () => {
  expect(passesByItself({ code: 'of-tomorrow', message: 'No.', advice: 'Wait.' })).toBe(false);
});
