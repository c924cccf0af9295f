/** Why a site gave no answer, or no text. Each can follow "since". */
const REASONS = {
  'not-web': 'it is no web address',
  private: 'it is a private address',
  'to-private': 'it redirects to a private address',
  'no-such-name': 'its domain does not exist',
  'no-address': 'its address could not be looked up',
  unreachable: 'the site could not be reached',
  refused: 'the site refused it',
  'front-page': "it redirects to a site's front page",
  timeout: 'the site took too long',
  busy: 'the site asked to be left alone for now',
  'bad-redirect': 'it redirects to no web address',
  redirects: 'it redirects too often',
  'too-large': 'the page is too large',
  damaged: 'the page came damaged or cut short',
  'not-text': 'it is neither a web page nor plain text',
  'too-complex': 'the page is too complex to read',
  empty: 'the page has no text',
} as const;

export type FailureKind = keyof typeof REASONS;

/** It concerns one page and ends no run, unlike a `MailmarksError`. */
export class WebFailure extends Error {
  readonly kind: FailureKind;

  constructor(kind: FailureKind, detail?: string) {
    super(detail ? `${REASONS[kind]} (${detail})` : REASONS[kind]);
    this.kind = kind;
  }
}

/** For `catch`: a failure of the page becomes a value, and any other error goes on. */
export function asFailure(error: unknown): WebFailure {
  if (error instanceof WebFailure) return error;
  throw error;
}
