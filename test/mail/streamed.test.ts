import { readdirSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { outgoingMail } from '../../native-host/delivery/mail.ts';
import { messageAt } from '../../native-host/mail/archive/messages.ts';
import { createWindow } from '../../native-host/mail/archive/window.ts';
import { contains, gather, inPieces, isHeld, PIECE_BYTES } from '../../native-host/mail/bytes.ts';
import { attached, fromMe } from '../../native-host/mail/forwarding.ts';
import { crlfPieces, toCrlf, toLf, withCrlf, withWholeLineEnds } from '../../native-host/mail/line-ends.ts';
import { withIdHeader } from '../../native-host/mail/message.ts';
import { tagSubject } from '../../native-host/mail/subject-tag.ts';
import { LIMITS } from '../../native-host/protocol/limits.ts';
import { mail } from '../support/mail.ts';
import { useMachine } from '../support/state.ts';

const USUAL = LIMITS.heldBytes;
const bytesOf = (text) => Buffer.from(text, 'latin1');
const textOf = (pieces) => Array.from(pieces, (piece) => piece.toString('latin1')).join('');
const awkward = fc.string({
  unit: fc.constantFrom('\r', '\r', '\n', '\n', '\n>', '>', 'From ', '\n>From ', 'a', '\xe9', '\0'),
});

function holdAtMost(heldBytes) {
  Object.assign(LIMITS, { heldBytes });
  onTestFinished(() => void Object.assign(LIMITS, { heldBytes: USUAL }));
}

test('line ends and searches come out the same wherever a message is cut', () => {
  fc.assert(
    fc.property(fc.array(awkward), (texts) => {
      const [pieces, whole] = [texts.map(bytesOf), bytesOf(texts.join(''))];
      expect(textOf(crlfPieces(pieces))).toBe(textOf([toCrlf(whole)]));
      expect(Array.from(withWholeLineEnds(pieces), (piece) => textOf([toLf(piece)])).join('')).toBe(
        textOf([toLf(whole)]),
      );
      expect(contains(pieces, 'a\n>From ')).toBe(whole.includes('a\n>From '));
    }),
    { numRuns: 1000 },
  );
});

test('a streamed message has the id and the bytes that it would have if it were held', () => {
  useMachine();
  const forwarder = { id: 'a'.repeat(64), from: 'me@example.net', to: 'me@example.net', date: new Date(0) };
  function outcome(raw, kind, heldBytes) {
    holdAtMost(heldBytes);
    const file = createWindow((into, position) => raw.copy(into, 0, position), raw.length);
    const stored = messageAt(file, { kind, extents: [] }, { start: 0, end: raw.length }, { modified: new Date(0) });
    const { bytes, id, defect } = outgoingMail(stored);
    expect(isHeld(bytes)).toBe(heldBytes === USUAL);
    const styled = [bytes, fromMe(bytes, forwarder), attached(bytes, forwarder)];
    const forms = [withCrlf(gather([raw])), ...styled.map((each) => withIdHeader(tagSubject(each, '[old] '), id))];
    return JSON.stringify([id, defect, forms.map((each) => [each.length, textOf(inPieces(each))])]);
  }
  const [lineEnds, kinds] = [fc.constantFrom('\n', '\r\n', '\r', '\r\r\n'), fc.constantFrom('mbox', 'eml')];
  fc.assert(
    fc.property(lineEnds, kinds, awkward, awkward, (lineEnd, kind, before, after) => {
      const header = mail(1, { headers: 'Status: RO\r\nCc: a@example.org\r\n', body: '' }).replaceAll('\r\n', lineEnd);
      const raw = bytesOf(header.padEnd(PIECE_BYTES - before.length, 'x') + before + after);
      expect(outcome(raw, kind, 1000) === outcome(raw, kind, USUAL)).toBe(true);
    }),
    { numRuns: 150 },
  );
});

test('a header too long to be held alone is not cut off from the rest', () => {
  useMachine();
  holdAtMost(1000);
  const bytes = gather([bytesOf(mail(1, { headers: `${'X: 1\r\n'.repeat(200_000)}Bcc: a@example.org\r\n` }))]);
  const sent = fromMe(bytes, { id: '', from: 'me@example.net', to: '', date: new Date(0) });
  expect(contains(inPieces(sent), '\nX-Original-Bcc:')).toBe(true);
});

test.runIf(process.platform === 'linux')(
  'scratch files have no name, and last only while they are needed',
  async () => {
    const { state } = useMachine();
    holdAtMost(10);
    const [kept, before] = [gather([bytesOf(mail('kept'))]), readdirSync('/proc/self/fd').length];
    for (let number = 0; number < 24; number++) await setImmediate(gather([bytesOf(mail(number))]).length);
    expect(readdirSync('/proc/self/fd').length - before).toBeLessThan(8);
    expect([textOf(inPieces(kept)), readdirSync(state)]).toEqual([mail('kept'), []]);
  },
);
