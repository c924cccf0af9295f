import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Discovery } from '../../native-host/protocol/results.ts';
import { Button, Field, Form, ProblemNote } from '../ui/controls.tsx';
import { useAction } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { type Props, SignIn } from './sign-in.tsx';

/** Asks for the address first, and hides what can be worked out from it. `adapt` can change or refuse that. */
export function AccountForm({
  adapt = (found) => found,
  ...props
}: Props & { adapt?(found: Discovery): Discovery }): VNode {
  const [address, setAddress] = useState('');
  const [found, setFound] = useState<Discovery | undefined>(
    props.account && { ...props.account, draft: props.account, foundBy: 'preset' },
  );
  const lookUp = useAction();
  if (found)
    return <SignIn {...props} found={found} onCancel={props.account ? props.onCancel : () => setFound(undefined)} />;
  return (
    <Form onSubmit={() => lookUp.run(() => host('account.discover', { address }).then(adapt).then(setFound))}>
      <Field
        label="Mail address"
        type="email"
        required
        value={address}
        onValue={setAddress}
        placeholder="you@example.com"
      />
      <ProblemNote problem={lookUp.problem} />
      <div class="row">
        <Button primary type="submit" disabled={lookUp.busy}>
          {lookUp.busy ? 'Looking…' : 'Continue'}
        </Button>
        {props.onCancel && <Button onClick={props.onCancel}>Cancel</Button>}
      </div>
    </Form>
  );
}
