import { test } from 'vitest';
import { startCyrus } from '../support/cyrus.ts';
import { BEHAVIOURS, imapDestination } from './behaviours.ts';

test('a short pass on Cyrus: bookmarks, refused signs and collecting', async () => {
  const cyrus = imapDestination(await startCyrus(), ['imap']);
  await BEHAVIOURS.bookmarks['remove moves a message to the trash, where a pull does not find it'](cyrus);
  await BEHAVIOURS.upload['a folder arrives whatever signs its name has, and stays apart from its like'](cyrus);
  await BEHAVIOURS.collect['collect reads a nested folder, and leaves the others'](cyrus);
});
