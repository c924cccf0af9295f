import type { VNode } from 'preact';
import type { Certificate } from '../../native-host/protocol/errors.ts';
import { CLIENT_GUIDES, type OauthService } from '../../native-host/protocol/oauth.ts';
import type { Discovery } from '../../native-host/protocol/results.ts';
import { Button, Field } from '../ui/controls.tsx';

export interface Secrets {
  password?: string;
  clientId?: string;
  clientSecret?: string;
}

interface Props {
  secrets: Secrets;
  onValue(secrets: Secrets): void;
  /** The account has a saved secret. */
  isSaved: boolean;
}

export function Outside({ href, children }: { href: string; children: string }): VNode {
  return (
    <a href={href} target="_blank" rel="noreferrer">
      {children}
    </a>
  );
}

export function PasswordField({ secrets, onValue, isSaved, help }: Props & Pick<Discovery, 'help'>): VNode {
  const hint = help && (
    <>
      {help.text} {help.url && <Outside href={help.url}>Get one</Outside>}
    </>
  );
  return (
    <Field
      label="Password"
      type="password"
      value={secrets.password ?? ''}
      onValue={(password) => onValue({ password })}
      placeholder={isSaved ? 'Unchanged' : undefined}
      hint={hint}
    />
  );
}

export function ClientFields({
  secrets,
  onValue,
  isSaved,
  service,
  savedId,
}: Props & { service: OauthService; savedId: string }): VNode {
  const { name, url, steps } = CLIENT_GUIDES[service];
  return (
    <>
      <details open={!savedId}>
        <summary>You sign in at {name}. That needs a client id of your own, which is free.</summary>
        <ol class="guide">
          <li>
            Open <Outside href={url}>{new URL(url).host}</Outside>.
          </li>
          {steps.map((step) => (
            <li key={step}>{step}</li>
          ))}
        </ol>
      </details>
      <Field
        label="Client id"
        required
        value={secrets.clientId ?? savedId}
        onValue={(clientId) => onValue({ ...secrets, clientId: clientId.trim() })}
      />
      {service === 'google' && (
        <Field
          label="Client secret"
          type="password"
          required={!isSaved}
          placeholder={isSaved ? 'Unchanged' : undefined}
          value={secrets.clientSecret ?? ''}
          onValue={(clientSecret) => onValue({ ...secrets, clientSecret })}
        />
      )}
    </>
  );
}

export function CertificateOffer({ certificate, onTrust }: { certificate: Certificate; onTrust(): void }): VNode {
  return (
    <div class="note stack">
      <p>
        The server shows a certificate for {certificate.subject}. Trust it only if you know this SHA-256 fingerprint to
        be its own:
      </p>
      <code>{certificate.fingerprint}</code>
      <Button onClick={onTrust}>Trust it for this account</Button>
    </div>
  );
}
