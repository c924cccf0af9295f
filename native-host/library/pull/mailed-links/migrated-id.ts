/**
 * `migrate` gives a mailed link an id with these digits in it, so that it still counts at the new account. The id of
 * mail that `collect` or `upload` carried is a hash of its bytes, which no author can make hold them.
 */
const DIGITS = '6d61696c6564206c696e6b21';
/** Within the first 40, which a second copy in one folder keeps. */
const START = 16;

export const asLinkId = (id: string): string => id.slice(0, START) + DIGITS + id.slice(START + DIGITS.length);

export const isLinkId = (id: string): boolean => id.startsWith(DIGITS, START);
