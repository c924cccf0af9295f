import { exec } from 'node:child_process';
import { MailmarksError } from '../protocol/errors.ts';

/** Long enough to answer a prompt for a passphrase. */
const PATIENCE_MS = 120_000;

/** The password is the first line that it prints. Neither the command nor its output goes into an error. */
export function runPasswordCommand(command: string): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = exec(command, { timeout: PATIENCE_MS, windowsHide: true }, (error, output) => {
      const [password] = output.split(/\r?\n/);
      if (!error && password) return resolve(password);
      const how = error
        ? `failed (${error.killed ? 'it took too long' : `exit code ${error.code}`})`
        : 'printed nothing';
      reject(
        new MailmarksError('no-password', `The password command ${how}.`, {
          advice: 'Run it in a terminal to see why.',
        }),
      );
    });
    child.stdin?.end();
  });
}
