import { ERRORS, type ErrorCode, type ErrorTraits } from './error-codes.ts';

export { ERRORS, type ErrorCode };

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
  /** It is about one message, although its code is usually about more. */
  reach?: 'item';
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
  readonly reach: Problem['reach'];

  constructor(code: ErrorCode, message: string, details: Partial<Problem> & { cause?: unknown } = {}) {
    // A server's words or a path can end a message, and advice follows it.
    super(/[.!?]$/.test(message) ? message : `${message}.`, { cause: details.cause });
    this.code = code;
    this.advice = details.advice ?? ERRORS[code].advice;
    this.until = details.until;
    this.certificate = details.certificate;
    this.repeat = details.repeat;
    this.reach = details.reach;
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
  ENOTDIR: ['not-found', 'A file stands where this path needs a folder'],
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
    const { code, message, advice, until, certificate, repeat, reach } = error;
    return {
      code,
      message,
      advice,
      ...(until && { until }),
      ...(certificate && { certificate }),
      ...(repeat && { repeat }),
      ...(reach && { reach }),
    };
  }
  // Chunks load late, and each build names them anew.
  if (systemCodeOf(error) === 'MODULE_NOT_FOUND') return toProblem(upgradedMeanwhile());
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

/** A code from a newer host or store counts as unexpected. */
export function traitsOf({ code, reach }: Pick<Problem, 'code' | 'reach'>): ErrorTraits {
  return { ...(ERRORS[code] ?? ERRORS.unexpected), ...(reach && { reach }) };
}

export function hasTrait(
  error: unknown,
  trait: Exclude<keyof ErrorTraits, 'kind' | 'reach' | 'advice'>,
): error is MailmarksError {
  return error instanceof MailmarksError && traitsOf(error)[trait] === true;
}

/** Whether the next message or folder may well succeed. */
export function isAboutOneItem(error: unknown): error is MailmarksError {
  return error instanceof MailmarksError && traitsOf(error).reach === 'item';
}

export function kindOf(code: ErrorCode): ErrorTraits['kind'] {
  return traitsOf({ code }).kind;
}

/** Whether work that stopped like this may be carried on without the user. */
export function passesByItself(stopped: Problem | undefined): boolean {
  return !stopped || (kindOf(stopped.code) === 'later' && stopped.code !== 'cancelled');
}
