/** The last line of every bookmark message, so that one search finds the whole library. */
export const MARKER = 'aiNy4DpjnVCgP190KrbCoP';
/** The same for a message that changes many entries, which the first release must pass over. */
export const CHANGES_MARKER = 'q7RkXw2LbTzE5uHn8MdYcV';
export const MARKERS = [MARKER, CHANGES_MARKER];
export const URL_LEAD = ' ... ';

/** An indented marker is part of a note. */
export const isMarkerLine = (line: string): boolean => line.trimEnd() === MARKER || line.trimEnd() === ` ${MARKER}`;

/** No bookmark message is larger, with every field at its limit, a page's text, and encoded. */
export const MAX_MESSAGE_BYTES = 1024 * 1024;

/** With its headers and the line breaks of quoted-printable, a text of this size stays below that. */
export const MAX_ENCODED_BYTES = 950_000;
