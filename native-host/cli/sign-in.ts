import type { NewAccount } from '../jobs/setup/accounts.ts';
import { hasBrowser, openInBrowser } from '../platform/desktop.ts';
import { thisSystem } from '../platform/system.ts';
import { CLIENT_GUIDES, type OauthService } from '../protocol/oauth.ts';
import type { Run } from '../run/run.ts';
import { loadSettings } from '../store/core/settings.ts';
import { tell } from './output.ts';
import { askSecret, askText, canPrompt } from './prompts.ts';

export interface SignInOptions {
  oauth?: OauthService;
  clientId?: string;
  deviceCode?: boolean;
}

export async function askForClient(service: OauthService, options: SignInOptions): Promise<Partial<NewAccount>> {
  const { setting, steps, url } = CLIENT_GUIDES[service];
  let clientId = options.clientId ?? loadSettings().oauth[setting] ?? undefined;
  if (!clientId && canPrompt()) {
    tell(`Mailmarks needs a client id of your own, which is free. At ${url}`);
    for (const [index, step] of steps.entries()) tell(`  ${index + 1}. ${step}`);
    clientId = await askText('Client id', '--client-id');
  }
  const asksForSecret = service === 'google' && canPrompt();
  const clientSecret =
    process.env.MAILMARKS_CLIENT_SECRET ||
    (asksForSecret ? await askSecret('Client secret', 'MAILMARKS_CLIENT_SECRET') : undefined);
  return { clientId, clientSecret, byDeviceCode: options.deviceCode ?? !hasBrowser(thisSystem()) };
}

/** Tells the user where to sign in, and opens that page if there is a browser. */
export function showingSignIn(run: Run): Run {
  return {
    ...run,
    report({ signIn, ...progress }) {
      if (!signIn) return run.report(progress);
      tell(
        signIn.code
          ? `On any device, open ${signIn.url} and enter the code ${signIn.code}`
          : `Sign in at ${signIn.url}`,
      );
      if (!signIn.code && hasBrowser(thisSystem())) openInBrowser(signIn.url, thisSystem());
    },
  };
}
