import { Brand, Button } from '../ui/controls.tsx';
import { showPage } from '../ui/page.ts';
import { SaveLink } from '../ui/save-link.tsx';

const link = new URLSearchParams(location.search);

showPage(
  <main class="stack sheet">
    <Brand />
    <SaveLink
      url={link.get('url') ?? ''}
      title={link.get('title') ?? ''}
      tabId={link.has('tab') ? Number(link.get('tab')) : undefined}
      selection={link.get('selection') ?? ''}
      isPrivate={link.has('private')}
      onSaved={({ stopped, failed, notices }) => stopped || failed || notices.length > 0 || close()}
    >
      <Button onClick={() => close()}>Close</Button>
    </SaveLink>
  </main>,
);
