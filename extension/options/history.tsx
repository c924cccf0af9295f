import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { bookmarkKey } from '../../native-host/protocol/bookmark.ts';
import type { Params } from '../../native-host/protocol/requests.ts';
import { counted, grouped, shorten } from '../../native-host/protocol/wording.ts';
import { Button, Card, Check, ProblemNote } from '../ui/controls.tsx';
import { useAction, useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { NeedsAccount } from './destination.tsx';
import { CountAsSent, EarlierHistory } from './history-changes.tsx';
import type { SectionProps } from './overview.ts';

type Link = { title: string; url: string };

const PAGE = 50;
/** Each search reads the whole history, so it waits for a pause in the typing. */
const PAUSE_MS = 200;

export function History(props: SectionProps): VNode {
  return props.status.bookmarks.to ? <SentBookmarks {...props} /> : <NeedsAccount title="History" />;
}

function SentBookmarks({ status: { bookmarks }, reload }: SectionProps): VNode {
  const [typed, setTyped] = useState('');
  // Long entries make a page shorter, so the start of each one so far is kept.
  const [{ query, starts }, setView] = useState({ query: '', starts: [0] });
  const [chosen, setChosen] = useState(new Map<string, Link>());
  const [outcome, setOutcome] = useState('');
  const [changes, setChanges] = useState(0);
  const forgetting = useAction();
  const offset = starts.at(-1) ?? 0;
  const { value, problem } = useLoaded(
    async () => ({ query, ...(await host('history.list', { query, offset, limit: PAGE })) }),
    { key: JSON.stringify([query, offset, changes, bookmarks.to, bookmarks.delivered]) },
  );
  const { total = 0, links = [] } = value ?? {};

  useEffect(() => {
    if (typed === query) return;
    const timer = setTimeout(() => setView({ query: typed, starts: [0] }), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);

  async function onChanged(text: string): Promise<void> {
    setChosen(new Map());
    setView({ query, starts: [0] });
    setChanges((count) => count + 1);
    setOutcome(text);
    await reload();
  }

  function choose(link: Link, isChosen: boolean): void {
    const next = new Map(chosen);
    if (isChosen) next.set(bookmarkKey(link), link);
    else next.delete(bookmarkKey(link));
    setChosen(next);
  }

  function forget(count: number, which: Params<'history.forget'>): void {
    if (!confirm(`Forget ${counted(count, 'bookmark')}? Any that a browser still has will be mailed again.`)) return;
    forgetting.run(async () => {
      const { forgotten } = await host('history.forget', which);
      await onChanged(`${counted(forgotten, 'bookmark')} forgotten. A sync that finds them sends them again.`);
    });
  }

  return (
    <>
      <Card title="History">
        <p class="muted">
          These count as sent to {bookmarks.to}, newest first. Forget one to have it mailed again; that deletes nothing
          in your mailbox or your library.
        </p>
        <input
          class="search"
          type="search"
          aria-label="Search the history"
          placeholder="Search the history"
          value={typed}
          onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        />
        <ProblemNote problem={forgetting.problem ?? problem} />
        {value && total === 0 && <p class="muted">{value.query ? 'Nothing matches.' : 'Nothing has been sent yet.'}</p>}
        <ul key={offset} class="list scrolling history">
          {links.map((link) => (
            <li key={bookmarkKey(link)}>
              <Check checked={chosen.has(bookmarkKey(link))} onValue={(isChosen) => choose(link, isChosen)}>
                <span class="clip">{shorten(link.title, 200)}</span>{' '}
                <small class="clip">{shorten(link.url, 200)}</small>
              </Check>
            </li>
          ))}
        </ul>
        {total > links.length && (
          <div class="row">
            <small class="grow">
              {grouped(offset + 1)} to {grouped(offset + links.length)} of {grouped(total)}
            </small>
            <Button
              data-repeats
              disabled={offset === 0}
              onClick={() => setView({ query, starts: starts.slice(0, -1) })}
            >
              Newer
            </Button>
            <Button
              data-repeats
              disabled={offset + links.length >= total}
              onClick={() => setView({ query, starts: [...starts, offset + links.length] })}
            >
              Older
            </Button>
          </div>
        )}
        {value && total + chosen.size > 0 && (
          <div class="row">
            <Button
              primary={chosen.size > 0}
              disabled={chosen.size === 0 || forgetting.busy}
              onClick={() => forget(chosen.size, { links: [...chosen.values()] })}
            >
              Forget {chosen.size > 0 && grouped(chosen.size)} selected
            </Button>
            {total > 1 && (
              <Button disabled={forgetting.busy} onClick={() => forget(total, { query: value.query })}>
                Forget all {grouped(total)}
                {value.query && ' that match'}
              </Button>
            )}
          </div>
        )}
        <p role="status">{outcome}</p>
      </Card>
      <CountAsSent onChanged={onChanged} />
      <EarlierHistory key={changes} onChanged={onChanged} />
    </>
  );
}
