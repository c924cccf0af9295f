import { MailmarksError } from '../../protocol/errors.ts';
import { type Endpoint, loginRefused, serverWords } from '../endpoint.ts';
import { knownFailure, refused } from '../replies.ts';

/** What a NO or BAD means, if it is about the account or the server rather than about what was asked. */
export function generalFailure(text: string, endpoint: Endpoint): MailmarksError | undefined {
  return knownFailure('imap', text, endpoint);
}

export function commandFailure(what: string, text: string, endpoint: Endpoint): MailmarksError {
  return generalFailure(text, endpoint) ?? refused(what, text, endpoint);
}

export function loginFailure(text: string, endpoint: Endpoint): MailmarksError {
  return knownFailure('imap', text, endpoint, { atLogin: true }) ?? loginRefused(endpoint, serverWords(text, endpoint));
}

export function folderFailure(path: string, text: string, endpoint: Endpoint): MailmarksError {
  // Said of a new folder, these mean too many folders, or a name that the server's disk does not take.
  const failure = /^\[(LIMIT|SERVERBUG)[\] ]/i.test(text) ? refused : commandFailure;
  const error = failure(`the folder "${path}"`, text, endpoint);
  return error.code === 'server-refused' ? new MailmarksError('folder-refused', error.message) : error;
}
