const FULL = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium' });
const THIS_YEAR = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric' });
const EARLIER = new Intl.DateTimeFormat(undefined, { month: 'short', year: 'numeric' });

export const fullDate = (iso: string): string => FULL.format(new Date(iso));

export function shortDate(iso: string): string {
  const date = new Date(iso);
  return (date.getFullYear() === new Date().getFullYear() ? THIS_YEAR : EARLIER).format(date);
}
