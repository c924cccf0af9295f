/** What a job may want to know of an error. It asks for a field, and never goes by a pattern or a list of codes. */
export interface ErrorTraits {
  /** `later` failures pass by themselves, `usage` ones lie in the request, and the others need the user. */
  kind: 'later' | 'usage' | 'failure';
  /**
   * What else would run into it: `item`, no other message or folder; `server`, any other connection to that server;
   * `run`, whatever this run went on to do. Absent where that cannot be told.
   */
  reach?: 'item' | 'server' | 'run';
  /** The user or the system asked the run to stop, so nothing has failed. */
  isAskedFor?: true;
  /** The server said no, so what was being sent is not in doubt. */
  isAnswer?: true;
  /** Worth another try within the same run. */
  isBrief?: true;
  /** Nothing answered at that address. */
  isUnreachable?: true;
  /** Trying again unasked could lock the account. */
  refusesLogin?: true;
  /** The extension lacks a host or a mailbox to work with. */
  needsSetUp?: true;
  /** Installing the package is the remedy. */
  needsInstall?: true;
  /** What the user can do about it. */
  advice: string;
}

/** Every error code. Codes are part of the contract. */
export const ERRORS = {
  usage: { kind: 'usage', advice: 'Add --help to the command to see how it is used.' },
  'bad-request': { kind: 'usage', advice: 'Update Mailmarks and its extension to the same version.' },
  'no-destination': {
    kind: 'usage',
    needsSetUp: true,
    advice: 'Run `mailmarks setup`, or name a mailbox in the command.',
  },
  'host-missing': {
    kind: 'failure',
    needsSetUp: true,
    needsInstall: true,
    advice: 'Install Mailmarks on this computer, then run `mailmarks install`.',
  },
  'host-too-old': {
    kind: 'failure',
    needsSetUp: true,
    needsInstall: true,
    advice: 'Update Mailmarks on this computer, then run `mailmarks install`.',
  },
  'host-stopped': {
    kind: 'later',
    reach: 'run',
    needsSetUp: true,
    advice: 'Nothing is lost. Try again; if it keeps stopping, run `mailmarks doctor`.',
  },
  'no-password': {
    kind: 'failure',
    reach: 'server',
    advice: 'Save one with `mailmarks account add`, or run the command in a terminal.',
  },
  'login-refused': {
    kind: 'failure',
    reach: 'server',
    isAnswer: true,
    refusesLogin: true,
    advice: 'Check the user name and password, then enter them again.',
  },
  'sign-in-again': {
    kind: 'failure',
    reach: 'server',
    refusesLogin: true,
    advice: 'Sign in again in the options, or with `mailmarks account add`.',
  },
  'keychain-locked': { kind: 'later', advice: 'Unlock the system keychain, then try again.' },
  'bad-certificate': {
    kind: 'failure',
    reach: 'server',
    advice: 'Check the server name. For a private authority, add its file with --ca-file.',
  },
  'tls-missing': {
    kind: 'failure',
    reach: 'server',
    advice: 'No password was sent. Check the port, and whether the server starts with TLS.',
  },
  offline: {
    kind: 'later',
    reach: 'server',
    isUnreachable: true,
    advice: 'Nothing is lost. Check the connection and the server name, then try again.',
  },
  timeout: {
    kind: 'later',
    isUnreachable: true,
    advice: 'Nothing is lost. Try again later, or raise the setting network.timeoutSeconds.',
  },
  'connection-lost': { kind: 'later', isBrief: true, advice: 'Nothing is lost. The next run carries on from here.' },
  'server-busy': {
    kind: 'later',
    reach: 'item',
    isAnswer: true,
    isBrief: true,
    advice: 'Nothing is lost. Try again in a few minutes.',
  },
  'limit-reached': {
    kind: 'later',
    isAnswer: true,
    advice: 'The rest is waiting, and goes with the first run after that.',
  },
  'mailbox-full': {
    kind: 'later',
    isAnswer: true,
    advice: 'Nothing is lost. Make room in the mailbox, then run it again.',
  },
  'server-refused': {
    kind: 'failure',
    reach: 'item',
    isAnswer: true,
    advice: 'Nothing is lost. Check the address and the folder, then try again.',
  },
  'not-given': {
    kind: 'failure',
    reach: 'item',
    isAnswer: true,
    advice:
      'The original is untouched, and other mail is not held up. Look at it in webmail, and move or delete it there.',
  },
  'damaged-mail': {
    kind: 'failure',
    reach: 'item',
    isAnswer: true,
    advice: 'To replace damaged copies from their source, run `mailmarks verify --repair`.',
  },
  'folder-refused': { kind: 'failure', advice: 'Its mail is waiting. Give the folder another name, then try again.' },
  'bad-reply': {
    kind: 'failure',
    advice: 'Check the port and the kind of server. Add --trace to see the conversation.',
  },
  'wrong-state': { kind: 'failure', advice: 'Connect and log in first, and send nothing after QUIT.' },
  cancelled: { kind: 'later', reach: 'run', isAskedFor: true, advice: 'Nothing is lost. Run it again to carry on.' },
  interrupted: {
    kind: 'later',
    reach: 'run',
    isAskedFor: true,
    advice: 'Nothing is lost. The next run carries on from here.',
  },
  'needs-approval': { kind: 'failure', advice: 'Nothing was sent. To send anyway, run the command again with --yes.' },
  'bad-source': { kind: 'failure', advice: 'Nothing was taken from it. Check that it is the right file.' },
  'unreadable-mail': {
    kind: 'failure',
    advice: 'Nothing was taken from it. Convert or mend it, then run the upload again.',
  },
  'too-large': { kind: 'failure', reach: 'item', advice: 'Split it into smaller parts.' },
  'not-found': { kind: 'failure', reach: 'item', advice: 'Check the name, then try again.' },
  'not-permitted': { kind: 'failure', advice: 'Nothing is lost. Check the permissions of that file or folder.' },
  'disk-full': { kind: 'failure', advice: 'Nothing is lost. Free some disk space, then run it again.' },
  'settings-damaged': {
    kind: 'failure',
    advice: 'Mend the file, or run `mailmarks doctor` to go back to the last good settings.',
  },
  'store-damaged': {
    kind: 'failure',
    reach: 'run',
    advice:
      'The store is this computer’s record of what was sent, so nothing more is sent for now. Run `mailmarks doctor` to restore its newest backup.',
  },
  'newer-release': { kind: 'failure', reach: 'run', advice: 'It was left untouched. Update Mailmarks to open it.' },
  'broken-install': {
    kind: 'failure',
    advice: 'Install it again as you did before, and add `--include=optional` to the npm command.',
  },
  unexpected: { kind: 'failure', advice: 'Run `mailmarks doctor`, and report this together with what it prints.' },
} as const satisfies Record<string, ErrorTraits>;

export type ErrorCode = keyof typeof ERRORS;
