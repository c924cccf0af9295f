/** `later` failures pass by themselves, `usage` ones lie in the request, and the others need the user. */
type Kind = 'later' | 'usage' | 'failure';

/** Every error code, with what the user can do about it. Codes are part of the contract. */
export const ERRORS = {
  usage: ['usage', 'Add --help to the command to see how it is used.'],
  'bad-request': ['usage', 'Update Mailmarks and its extension to the same version.'],
  'no-destination': ['usage', 'Run `mailmarks setup`, or name a mailbox in the command.'],
  'host-missing': ['failure', 'Install Mailmarks on this computer, then run `mailmarks install`.'],
  'host-too-old': ['failure', 'Update Mailmarks on this computer, then run `mailmarks install`.'],
  'host-stopped': ['later', 'Nothing is lost. Try again; if it keeps stopping, run `mailmarks doctor`.'],
  'no-password': ['failure', 'Save one with `mailmarks account add`, or run the command in a terminal.'],
  'login-refused': ['failure', 'Check the user name and password, then enter them again.'],
  'sign-in-again': ['failure', 'Sign in again in the options, or with `mailmarks account add`.'],
  'keychain-locked': ['later', 'Unlock the system keychain, then try again.'],
  'bad-certificate': ['failure', 'Check the server name. For a private authority, add its file with --ca-file.'],
  'tls-missing': ['failure', 'No password was sent. Check the port, and whether the server starts with TLS.'],
  offline: ['later', 'Nothing is lost. Check the connection and the server name, then try again.'],
  timeout: ['later', 'Nothing is lost. Try again later, or raise the setting network.timeoutSeconds.'],
  'connection-lost': ['later', 'Nothing is lost. The next run carries on from here.'],
  'server-busy': ['later', 'Nothing is lost. Try again in a few minutes.'],
  'limit-reached': ['later', 'The rest is waiting, and goes with the first run after that.'],
  'mailbox-full': ['later', 'Nothing is lost. Make room in the mailbox, then run it again.'],
  'server-refused': ['failure', 'Nothing is lost. Check the address and the folder, then try again.'],
  'folder-refused': ['failure', 'Its mail is waiting. Give the folder another name, then try again.'],
  'bad-reply': ['failure', 'Check the port and the kind of server. Add --trace to see the conversation.'],
  'wrong-state': ['failure', 'Connect and log in first, and send nothing after QUIT.'],
  cancelled: ['later', 'Nothing is lost. Run it again to carry on.'],
  interrupted: ['later', 'Nothing is lost. The next run carries on from here.'],
  'needs-approval': ['failure', 'Nothing was sent. To send anyway, run the command again with --yes.'],
  'bad-source': ['failure', 'Nothing was taken from it. Check that it is the right file.'],
  'unreadable-mail': ['failure', 'Nothing was taken from it. Convert or mend it, then run the upload again.'],
  'too-large': ['failure', 'Split it into smaller parts.'],
  'not-found': ['failure', 'Check the name, then try again.'],
  'not-permitted': ['failure', 'Nothing is lost. Check the permissions of that file or folder.'],
  'disk-full': ['failure', 'Nothing is lost. Free some disk space, then run it again.'],
  'settings-damaged': ['failure', 'Mend the file, or run `mailmarks doctor` to go back to the last good settings.'],
  'store-damaged': ['failure', 'Nothing more is sent for now. Run `mailmarks doctor` to restore the newest backup.'],
  'newer-release': ['failure', 'It was left untouched. Update Mailmarks to open it.'],
  'broken-install': ['failure', 'Install it again with `npm install -g --include=optional mailmarks`.'],
  unexpected: ['failure', 'Run `mailmarks doctor`, and report this together with what it prints.'],
} as const satisfies Record<string, readonly [Kind, advice: string]>;

export type ErrorCode = keyof typeof ERRORS;

/** An error as it is stored, printed as JSON and sent to the extension. */
export interface Problem {
  code: ErrorCode;
  message: string;
  advice: string;
  /** When trying again makes sense, as an ISO date. */
  until?: string;
  /** One that the user could choose to trust. */
  certificate?: Certificate;
  /** The host never started on it. Either the request, or its batch from the first page on, can be sent again. */
  repeat?: 'request' | 'batch';
}

export interface Certificate {
  pem: string;
  fingerprint: string;
  subject: string;
}

export class MailmarksError extends Error {
  override readonly name = 'MailmarksError';
  readonly code: ErrorCode;
  readonly advice: string;
  readonly until: string | undefined;
  readonly certificate: Certificate | undefined;
  readonly repeat: Problem['repeat'];

  constructor(code: ErrorCode, message: string, details: Partial<Problem> & { cause?: unknown } = {}) {
    // A server's words or a path can end a message, and advice follows it.
    super(/[.!?]$/.test(message) ? message : `${message}.`, { cause: details.cause });
    this.code = code;
    this.advice = details.advice ?? ERRORS[code][1];
    this.until = details.until;
    this.certificate = details.certificate;
    this.repeat = details.repeat;
  }
}

/** It has no code of its own, since the first release's extension would not know one. */
export function upgradedMeanwhile(repeat?: Problem['repeat']): MailmarksError {
  return new MailmarksError('host-stopped', 'Mailmarks was updated or removed while it was running.', {
    advice: 'Nothing is lost. Try again; if this keeps happening, install Mailmarks again.',
    repeat,
  });
}

const SYSTEM_CODES: Record<string, [ErrorCode, string]> = {
  ENOSPC: ['disk-full', 'The disk is full'],
  EDQUOT: ['disk-full', 'The disk quota is used up'],
  EFBIG: ['disk-full', 'A file cannot grow any further'],
  EACCES: ['not-permitted', 'Permission denied'],
  EPERM: ['not-permitted', 'Permission denied'],
  EROFS: ['not-permitted', 'The disk is read-only'],
  EEXIST: ['not-permitted', 'A file is in the way'],
  ENOENT: ['not-found', 'No such file or folder'],
  ENOTDIR: ['not-found', 'No such file or folder'],
  ELOOP: ['not-found', 'The link leads nowhere'],
  EISDIR: ['not-found', 'That is a folder, not a file'],
};

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function systemCodeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

export function toProblem(error: unknown): Problem {
  if (error instanceof MailmarksError) {
    const { code, message, advice, until, certificate, repeat } = error;
    return {
      code,
      message,
      advice,
      ...(until && { until }),
      ...(certificate && { certificate }),
      ...(repeat && { repeat }),
    };
  }
  // Chunks load late, and each build names them anew.
  if (systemCodeOf(error) === 'ERR_MODULE_NOT_FOUND') return toProblem(upgradedMeanwhile());
  const known = SYSTEM_CODES[systemCodeOf(error)];
  if (!known) return toProblem(new MailmarksError('unexpected', messageOf(error)));
  const path = error instanceof Error && 'path' in error ? `: ${error.path}` : '.';
  return toProblem(new MailmarksError(known[0], known[1] + path));
}

export function fromProblem(problem: Problem): MailmarksError {
  return new MailmarksError(problem.code, problem.message, problem);
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is MailmarksError {
  return error instanceof MailmarksError && codes.includes(error.code);
}

export function kindOf(code: ErrorCode): Kind {
  return ERRORS[code][0];
}

/** Whether work that stopped like this may be carried on without the user. */
export function passesByItself(stopped: Problem | undefined): boolean {
  return !stopped || (kindOf(stopped.code) === 'later' && stopped.code !== 'cancelled');
}
