import type { VNode } from 'preact';
import { Accounts } from './accounts.tsx';
import { Activity } from './activity.tsx';
import { MailboxCheck } from './check.tsx';
import { Collect } from './collect.tsx';
import { GmailGuide } from './gmail-guide.tsx';
import { History } from './history.tsx';
import { Import } from './import.tsx';
import { Move } from './move/move.tsx';
import type { SectionProps } from './overview.ts';
import { Settings } from './settings.tsx';
import { Upload } from './upload.tsx';

export interface Group {
  title: string;
  /** Only the three jobs have one, and stand out by it. */
  purpose?: string;
  /** By the name after `#`. A group opens on its first section. */
  sections: Record<string, [title: string, Section?: (props: SectionProps) => VNode]>;
}

export const GROUPS: Group[] = [
  { title: 'Get started', sections: { start: ['Get started'] } },
  {
    title: 'Bookmarks',
    purpose: 'Kept in your mailbox',
    sections: { import: ['Import bookmarks', Import], history: ['History', History] },
  },
  {
    title: 'Collect mail',
    purpose: 'From your other accounts',
    sections: { collect: ['Collect mail', Collect], gmail: ['Bring into Gmail', GmailGuide] },
  },
  {
    title: 'Move old mail',
    purpose: 'Files, or a whole account',
    sections: { upload: ['Upload old mail', Upload], move: ['Move or back up', Move] },
  },
  {
    title: 'Activity',
    sections: { activity: ['Recent activity', Activity], check: ['Check my mailbox', MailboxCheck] },
  },
  { title: 'Settings', sections: { settings: ['Settings', Settings], accounts: ['Accounts', Accounts] } },
];

export const SECTIONS: Group['sections'] = Object.assign({}, ...GROUPS.map(({ sections }) => sections));
