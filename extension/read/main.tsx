import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { type Bookmark, isOpenable } from '../../native-host/protocol/bookmark.ts';
import { counted, shorten } from '../../native-host/protocol/wording.ts';
import { pageUrl } from '../shared/pages.ts';
import { ProblemNote } from '../ui/controls.tsx';
import { useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { showPage } from '../ui/page.ts';

const CHARACTERS_A_MINUTE = 1300;

function Article({ entry: { url, title, note, added }, text }: { entry: Bookmark; text: string | null }): VNode {
  const site = URL.parse(url)?.hostname || shorten(url, 80);
  const paragraphs = text?.split('\n\n') ?? [];
  const facts = [
    added && `Added ${new Date(added).toLocaleDateString(undefined, { dateStyle: 'long' })}`,
    text && `${counted(Math.ceil(text.length / CHARACTERS_A_MINUTE), 'minute')} to read`,
  ];
  useEffect(() => {
    document.title = title || site;
  }, [title, site]);
  return (
    <article>
      <header class="stack">
        <h1 dir="auto">{shorten(title, 300) || site}</h1>
        <p class="muted">
          {isOpenable(url) ? (
            <a href={url} rel="noreferrer">
              {site}
            </a>
          ) : (
            site
          )}
          {facts.map((fact) => fact && ` · ${fact}`)}
        </p>
        {note && (
          <p class="note" dir="auto">
            {note}
          </p>
        )}
      </header>
      {paragraphs.slice(paragraphs[0] === title ? 1 : 0).map((paragraph, at) => (
        <p key={at} dir="auto">
          {paragraph}
        </p>
      ))}
      {!text && <p>No text of this page is kept. Open the page and save it, and its text will be here.</p>}
    </article>
  );
}

function Reading({ url }: { url: string }): VNode {
  const { value, problem } = useLoaded(() =>
    Promise.all([host('library.entry', { url }), host('library.text', { url })]),
  );
  const [entry, text = null] = value ?? [];
  return (
    <div class="reading">
      <nav>
        <a href={pageUrl('library')}>Library</a>
      </nav>
      <main>
        <ProblemNote problem={problem} />
        {entry && <Article entry={entry} text={text} />}
        {entry === null && (
          <article>
            <h1>This page is not in the library</h1>
            <p class="muted">{shorten(url, 200)}</p>
          </article>
        )}
      </main>
    </div>
  );
}

showPage(<Reading url={new URLSearchParams(location.search).get('url') ?? ''} />);
