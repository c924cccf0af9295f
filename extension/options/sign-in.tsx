import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { LIBRARY_FOLDER } from '../../native-host/protocol/bookmark.ts';
import type { Problem } from '../../native-host/protocol/errors.ts';
import { withLogin } from '../../native-host/protocol/login.ts';
import { CLIENT_GUIDES } from '../../native-host/protocol/oauth.ts';
import type { AccountView, Discovery } from '../../native-host/protocol/results.ts';
import type { AccountDraft } from '../../native-host/protocol/settings.ts';
import { describeDiscovery, ROUTES } from '../../native-host/protocol/wording.ts';
import { openLink } from '../shared/pages.ts';
import { Button, Check, Choice, Field, Form, Notices, ProblemNote } from '../ui/controls.tsx';
import { useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { useJob } from '../ui/job.tsx';
import { ServerFields, withBareHost } from './server-fields.tsx';
import { CertificateOffer, ClientFields, PasswordField, type Secrets } from './sign-in-fields.tsx';

export interface Props {
  /** The account to change. */
  account?: AccountView;
  /** Bookmarks are to go to this account, or mail is to be collected from it. */
  purpose?: 'bookmarks' | 'source';
  onSaved(name: string): unknown;
  onCancel?(): void;
}

/** The host's advice is for a terminal, where this form has the remedy at hand. */
function forThisForm(problem: Problem): Problem {
  if (problem.certificate) return { ...problem, advice: '' };
  return problem.code === 'no-password' ? { ...problem, advice: 'Enter it above.' } : problem;
}

/** Takes the secrets and servers of an address, tests them and saves the account. */
export function SignIn({ found, account, purpose, onSaved, onCancel }: Props & { found: Discovery }): VNode {
  const { help, foundBy, offersOauth, loginDomain, providerName } = found;
  // A guessed SMTP server would only fail the test of an account that is to be read.
  const [draft, setDraft] = useState(
    purpose === 'source' && foundBy === 'guess' ? { ...found.draft, smtp: undefined } : found.draft,
  );
  const [route, setRoute] = useState<keyof typeof ROUTES>('folder');
  const [secrets, setSecrets] = useState<Secrets>({});
  const clientIds = useLoaded(() => host('settings.get', {})).value?.oauth;
  const [login, setLogin] = useState('');
  const [saved, setSaved] = useState<{ name: string; notice: string }>();
  const saving = useJob();
  const signInUrl = saving.busy ? saving.progress?.signIn?.url : undefined;
  const certificate = saving.problem?.certificate;
  const servers = [draft.imap, draft.smtp, draft.pop3].filter((server) => server !== undefined);
  const needsPassword = servers.length === 0 || servers.some(({ user }) => user);
  const fields = { secrets, onValue: setSecrets, isSaved: account !== undefined };

  useEffect(() => void (signInUrl && openLink(signInUrl)), [signInUrl]);

  function save(typed: AccountDraft): void {
    const draft = {
      ...typed,
      imap: withBareHost(typed.imap),
      smtp: withBareHost(typed.smtp),
      pop3: withBareHost(typed.pop3),
    };
    setDraft(draft);
    saving.start(async (options) => {
      const isSmtpSpare = route === 'folder' && draft.smtp?.host === found.draft.smtp?.host;
      const request = { ...secrets, name: account?.name, draft, password: secrets.password || undefined, isSmtpSpare };
      const { name, notice } = await host('account.add', request, options);
      if (notice) setSaved({ name, notice });
      else await finish(name);
    });
  }

  async function finish(name: string): Promise<void> {
    if (purpose === 'bookmarks') {
      const to = draft.imap && (route === 'folder' || !draft.smtp) ? `${name}/${LIBRARY_FOLDER}` : name;
      await host('settings.set', { values: { 'bookmarks.to': to } });
      // The mailbox may have a library already, from another computer.
      if (draft.imap) host('pull', {}).catch(() => {});
    }
    await onSaved(name);
  }

  if (saved)
    return (
      <Form onSubmit={() => saving.start(() => finish(saved.name))}>
        <p>
          <strong>{draft.address}</strong> works, and is saved.
        </p>
        <Notices notices={[saved.notice]} />
        <ProblemNote problem={saving.problem} />
        <div class="row">
          <Button primary type="submit" disabled={saving.busy}>
            Continue
          </Button>
        </div>
      </Form>
    );

  return (
    <Form onSubmit={() => save(draft)}>
      <p>
        <strong>{draft.address}</strong> {!account && <span class="muted">{describeDiscovery(found)}</span>}
      </p>
      {loginDomain && (
        <Field
          label={`Your ${providerName} name`}
          required
          value={login}
          placeholder={`name@${loginDomain}`}
          hint={`${providerName} does not take an address at your own domain as the login.`}
          onValue={(value) => {
            setLogin(value);
            setDraft(withLogin(draft, value, loginDomain));
          }}
        />
      )}
      {draft.oauth ? (
        <ClientFields
          {...fields}
          service={draft.oauth}
          savedId={clientIds?.[CLIENT_GUIDES[draft.oauth].setting] ?? ''}
        />
      ) : (
        needsPassword && <PasswordField {...fields} help={help} />
      )}
      {offersOauth && (account || !found.draft.oauth) && (
        <Check
          checked={Boolean(draft.oauth)}
          onValue={(on) => setDraft({ ...draft, oauth: on ? offersOauth : undefined })}
        >
          Sign in with {CLIENT_GUIDES[offersOauth].name} instead of a password
        </Check>
      )}
      {purpose === 'bookmarks' && draft.imap && draft.smtp && (
        <Choice label="Where bookmarks go" value={route} options={ROUTES} onValue={setRoute} />
      )}
      <details open={foundBy !== 'preset'}>
        <summary>Servers</summary>
        <div class="stack">
          {(['imap', 'smtp', 'pop3'] as const).map((protocol) => (
            <ServerFields
              key={protocol}
              protocol={protocol}
              address={draft.address}
              server={draft[protocol]}
              onValue={(server) => setDraft({ ...draft, [protocol]: server })}
            />
          ))}
          {draft.smtp && (
            <Check
              checked={!draft.smtp.user}
              onValue={(on) =>
                setDraft({ ...draft, smtp: draft.smtp && { ...draft.smtp, user: on ? '' : draft.address } })
              }
            >
              Send without logging in
            </Check>
          )}
        </div>
      </details>
      <ProblemNote problem={saving.problem && forThisForm(saving.problem)} />
      {certificate && (
        <CertificateOffer
          certificate={certificate}
          onTrust={() => save({ ...draft, certificates: [...(draft.certificates ?? []), certificate.pem].slice(-3) })}
        />
      )}
      <div class="row">
        <Button primary type="submit" disabled={saving.busy}>
          {signInUrl
            ? 'Waiting for you to sign in…'
            : saving.busy
              ? 'Testing…'
              : draft.oauth
                ? 'Sign in and save'
                : 'Test and save'}
        </Button>
        <Button onClick={saving.busy ? saving.cancel : onCancel}>{account || saving.busy ? 'Cancel' : 'Back'}</Button>
      </div>
    </Form>
  );
}
