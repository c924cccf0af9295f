import type { Bookmark } from '../../native-host/protocol/bookmark.ts';
import { seededRandom } from './mail.ts';

const TOPICS = [
  {
    folder: 'Toolbar/Cooking',
    sites: 'slowkitchen breadnotes weeknight pantry',
    things: { Baking: 'sourdough focaccia brioche bagels', Dinners: 'ramen risotto dal goulash' },
    tags: 'recipes vegetarian weekend quick',
    titles: [
      'The only % recipe you need',
      'How to make % at home',
      'Five mistakes that ruin %',
      'Better % in half the time',
    ],
    notes: ['Made this twice. Use less salt.', 'For when the family visits.'],
  },
  {
    folder: 'Toolbar/Work',
    sites: 'devjournal handbook querylog compiled',
    things: { Databases: 'SQLite Postgres indexes replication', Web: 'CSS TypeScript caching accessibility' },
    tags: 'reference howto performance talks',
    titles: [
      'A practical guide to %',
      'What I wish I had known about %',
      'Notes on % in production',
      'Debugging %, step by step: a long story of one very short outage',
    ],
    notes: ['The second half explains our slow report.', 'Share with the team.'],
  },
  {
    folder: 'Other/Travel',
    sites: 'nighttrains footpaths atlas',
    things: { Europe: 'Lisbon Kraków Trieste Bergen', Asia: 'Kyoto Hanoi Taipei Busan' },
    tags: 'trips trains maps',
    titles: ['Three days in %', 'Getting to % by train', 'A walking map of %', 'Where to eat in %'],
    notes: ['Book two months ahead.', 'Closed on Mondays.'],
  },
  {
    folder: 'Other/Home',
    sites: 'greenplot mendit',
    things: { Garden: 'tomatoes roses compost herbs', Repairs: 'bicycles radiators windows chairs' },
    tags: 'diy spring',
    titles: ['Looking after % through the winter', 'A beginner’s year with %', 'Common problems with %'],
    notes: ['Try this in March.'],
  },
];

/** A library as a person might have it after years, newest first. All its sites are made up. */
export function lifelikeLibrary(count: number): Bookmark[] {
  const random = seededRandom();
  const any = <T>(items: readonly T[]): T => items[Math.floor(random() * items.length)];
  return Array.from({ length: count }, (_, number) => {
    const topic = any(TOPICS);
    const [folder, things] = any(Object.entries(topic.things));
    const thing = any(things.split(' '));
    const title = any(topic.titles).replace('%', thing);
    return {
      title,
      url: `https://${any(topic.sites.split(' '))}.example/${number}/${title.toLowerCase().replace(/\W+/g, '-').slice(0, 30)}`,
      folder: [...topic.folder.split('/'), folder],
      tags: [any(topic.tags.split(' ')), thing.toLowerCase()].filter(() => random() < 0.7),
      note: random() < 0.3 ? any(topic.notes) : '',
      added: new Date(Date.UTC(2025, 9, 1) - number * 86_400_000).toISOString().replace('.000', ''),
      ...(random() < 0.2 && number < 200 && { readLater: true }),
    };
  });
}
