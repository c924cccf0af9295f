import type { VNode } from 'preact';
import { pageUrl } from '../../shared/pages.ts';
import { type Address, EVERYTHING, type Go } from '../address.ts';
import { AddressLink } from '../parts/address-link.tsx';
import { Icon } from '../parts/icon.tsx';

const SEARCHES = {
  '"slow cooker"': 'that phrase',
  'soup OR stew': 'either word',
  '-recipe': 'without it',
  '#bills': 'a tag',
  'site:example.org': 'a site',
  'folder:Money': 'a folder',
  'after:2020-06': 'added since',
  'has:text': 'with kept text',
  'is:gone': 'dead links',
};

const NOTHING_HERE = {
  all: ['The library is empty.', 'Press the Mailmarks button in the toolbar to sync this browser’s bookmarks.'],
  later: ['Nothing is left to read.', 'Mark an entry “Read later”, and it waits here.'],
  duplicates: [
    'No likely duplicates.',
    'Addresses that differ only by http, www, a final slash or tracking would be here.',
  ],
  removed: ['Nothing has been removed.', 'What you remove stays here, and can be brought back whole.'],
};

/** Why the list has no rows, and what to do about it. */
export function Empty({ address, go, isPulling }: { address: Address; go: Go; isPulling?: boolean }): VNode {
  const { view, query, folder, tags } = address;
  const isFiltered = folder.length + tags.length > 0;
  if (view !== 'duplicates' && (query || isFiltered)) {
    return (
      <div class="empty stack">
        <p class="headline" role="status">
          Nothing matches.
        </p>
        {(isFiltered || view !== 'all') && (
          <AddressLink to={{ ...EVERYTHING, query }} go={go}>
            {query ? 'Search the whole library' : 'Show the whole library'}
          </AddressLink>
        )}
        {query && (
          <dl class="pairs">
            {Object.entries(SEARCHES).flatMap(([typed, meaning]) => [
              <dt key={typed}>
                <code>{typed}</code>
              </dt>,
              <dd key={meaning}>{meaning}</dd>,
            ])}
          </dl>
        )}
      </div>
    );
  }
  const [headline, advice] = isPulling && view === 'all' ? ['Reading the mailbox…'] : NOTHING_HERE[view];
  return (
    <div class="empty stack">
      <Icon name={view} />
      <p class="headline" role="status">
        {headline}
      </p>
      <p class="muted">{advice}</p>
      {view === 'all' && !isPulling && <a href={pageUrl('options')}>Add an account or import a file</a>}
    </div>
  );
}
