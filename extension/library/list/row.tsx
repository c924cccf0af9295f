import type { VNode } from 'preact';
import type { Highlights, Hit } from '../../../native-host/protocol/results.ts';
import { labelsOf, shorten } from '../../../native-host/protocol/wording.ts';
import { siteOf } from '../../shared/site-icons.ts';
import { marked } from '../../ui/marked.tsx';
import { shortDate } from '../parts/dates.ts';
import { Icon } from '../parts/icon.tsx';
import { PageLink } from '../parts/page-link.tsx';
import { SiteIcon } from '../parts/site-icon.tsx';
import { ROW_HEIGHT } from './rows.ts';

const SHOWN_TAGS = 3;
const LEAD = 24;

/** From shortly before the first match, so that it is in view. */
function fromMatch(text: string, marks: Highlights) {
  const start = Math.max(0, (marks[0]?.[0] ?? 0) - LEAD);
  const shifted = marks.map(([from, to]): [number, number] => [from - start, to - start]);
  return [start > 0 && '…', marked(text.slice(start), shifted)];
}

/** What explains the match, if the title does not. Else the note. */
function detailOf(hit: Hit) {
  const { title, url, note, marks, passage } = hit;
  if (passage) return marked(passage.text, passage.marks);
  if (marks.note.length > 0) return fromMatch(note, marks.note);
  if (marks.title.length === 0 && marks.labels.length > 0) return fromMatch(labelsOf(hit), marks.labels);
  if (marks.title.length === 0 && marks.url.length > 0 && title) return fromMatch(url, marks.url);
  return note.slice(0, 200);
}

interface Props {
  hit: Hit;
  position: number;
  isCurrent: boolean;
  isPicked: boolean;
  onPoint(event: MouseEvent): void;
  onPick(event: MouseEvent): void;
  onTag(tag: string): void;
}

export function Row({ hit, position, isCurrent, isPicked, onPoint, onPick, onTag }: Props): VNode {
  const { title, url, tags, marks, link, readLater } = hit;
  const [date, detail] = [hit.removed ?? hit.added, detailOf(hit)];
  return (
    <tr
      aria-rowindex={position + 1}
      aria-selected={isPicked}
      aria-current={isCurrent}
      style={{ top: `${position * ROW_HEIGHT}px`, height: `${ROW_HEIGHT}px` }}
      onClick={onPoint}
    >
      <td class="pick">
        <SiteIcon url={url} />
        <input
          type="checkbox"
          tabIndex={-1}
          aria-label={`Select ${shorten(title || url, 100)}`}
          checked={isPicked}
          onClick={onPick}
        />
      </td>
      <td id={`hit-${position}`}>
        <p>
          <strong class="clip">
            <PageLink url={url} tabIndex={-1}>
              {title ? marked(title, marks.title) : marked(url, marks.url)}
            </PageLink>
          </strong>
          {readLater && (
            <span class="later" role="img" aria-label="To read later" title="To read later">
              <Icon name="later" />
            </span>
          )}
          {link && <small class={`link-state ${link.is}`}>{link.is}</small>}
          {date && <small class="date">{shortDate(date)}</small>}
        </p>
        <p class="muted">
          <span class="clip grow">
            {siteOf(url) || url.slice(0, 60)}
            {detail.length > 0 && ' · '}
            {detail}
          </span>
          <span class="row-tags">
            {tags.slice(0, SHOWN_TAGS).map((tag) => (
              <button key={tag} type="button" class="clip" tabIndex={-1} onClick={() => onTag(tag)}>
                #{tag}
              </button>
            ))}
            {tags.length > SHOWN_TAGS && `+${tags.length - SHOWN_TAGS}`}
          </span>
        </p>
      </td>
    </tr>
  );
}
