/** Keeps a command short enough for every server, and within Yahoo's thousand messages. */
export const MESSAGES_PER_COMMAND = 500;

/** A search through twenty years of mail goes in steps, each short enough to be answered. */
export const UIDS_PER_SEARCH = 5000;
