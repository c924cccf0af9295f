import { expect, test } from 'vitest';
import { keywordTestOf } from '../../native-host/mail/imap/keywords.ts';

test('late news of a folder that was open for reading does not count for the next one', () => {
  const before = ['* FLAGS (\\Seen $Forwarded)', '* OK [PERMANENTFLAGS ()] Read-only mailbox.', '* OK [CLOSED]'];
  const keeps = (...own) => keywordTestOf({ ok: true, text: '', data: [...before, ...own] })('Later');
  expect(keeps('* FLAGS (\\Seen)', '* OK [PERMANENTFLAGS (\\Seen \\*)] Flags permitted.')).toBe(true);
  expect(keeps('* FLAGS (\\Seen)', '* OK [PERMANENTFLAGS (\\Seen)] Flags permitted.')).toBe(false);
});
