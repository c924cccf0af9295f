import { render } from 'preact';
import { Brand, Button } from '../ui/controls.tsx';
import { SaveLink } from '../ui/note-form.tsx';

const link = new URLSearchParams(location.search);

render(
  <main class="stack sheet">
    <Brand />
    <SaveLink
      url={link.get('url') ?? ''}
      title={link.get('title') ?? ''}
      onSaved={({ stopped, failed }) => stopped || failed || close()}
    >
      <Button onClick={() => close()}>Close</Button>
    </SaveLink>
  </main>,
  document.body,
);
