import type { Listed } from './sources/source.ts';

/** Each reconnection shows the same messages again, perhaps under other UIDs. This tells which are met for the first time. */
export function createCounter() {
  /** By content: the most copies that any connection has shown, and how many this one has. */
  const copies = new Map<string, { most: number; now: number }>();
  let items = new WeakSet<Listed>();
  let met = 0;
  return {
    met: (): number => met,
    hasMet: (id: string): boolean => copies.has(id),

    reconnect(): void {
      items = new WeakSet();
      for (const count of copies.values()) count.now = 0;
    },

    isFirstMeeting(item: Listed, id: string): boolean {
      if (items.has(item)) return false;
      items.add(item);
      const count = copies.get(id) ?? { most: 0, now: 0 };
      copies.set(id, count);
      if (++count.now <= count.most) return false;
      count.most++;
      met++;
      return true;
    },
  };
}
